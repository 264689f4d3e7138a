#include "experiments/job.h"

#include <deque>

#include "analysis/cost.h"
#include "analysis/scaling.h"
#include "analysis/spectrum.h"
#include "analysis/theory.h"
#include "core/base/error.h"
#include "core/base/threads.h"
#include "datasets/catalogue.h"
#include "datasets/fingerprint.h"
#include "experiments/map_study.h"
#include "experiments/provenance.h"
#include "experiments/race.h"
#include "experiments/rounding.h"
#include "fitting/fitted_scale.h"
#include "registry/registry.h"

namespace finsum {
namespace {

constexpr double kQuickPasses = 40;
// Figure 1 and the theory checks use the paper's weakest penalty.
constexpr double kWeakestL2TimesRows = 0.01;

DataInfo Describe(const PlannedData& planned, const DataSource& source, const Table& table) {
  std::vector<bool> used(table.features());
  for (Index i = 0; i < table.x.rows(); ++i) {
    table.x.ForEachInRow(i, [&](Index j, double value) {
      if (value != 0) used[table.by_columns ? i : j] = true;
    });
  }
  const bool stand_in = source.entry && FindEntry(planned.name) && source.name != planned.name;
  return {planned.name,
          stand_in ? source.name : planned.name,
          std::string(LossName(planned.prepare.loss)),
          table.rows(),
          table.features(),
          std::count(used.begin(), used.end(), false)};
}

class Job {
 public:
  Job(const Study& study, const JobOptions& options)
      : study_(study),
        options_(options),
        plan_(MakePlan(study, options.selection)),
        store_(options.store, options.merge) {
    study_.methods = plan_.methods;
    const bool quick = options.selection.quick;
    race_options_ = {
        .stored_tuning = options.stored_tuning,
        .tune = !quick,
        .seeds = quick ? std::vector{study.seeds[0]} : study.seeds,
        .max_passes = quick ? std::min(study.max_passes, kQuickPasses) : study.max_passes,
        .alone = options.publishing,
        .recheck = options.publishing};
    Results& results = outcome_.results;
    results = {.study = study.name,
               .title = study.title,
               .claims = study.paper,
               .provenance = Provenance(),
               .figures = plan_.figures,
               .protocols = plan_.protocols};
    const int together = options.publishing ? 1 : options.jobs;
    results.provenance["runs_at_a_time"] = std::to_string(together);
    for (const Crossing& crossing : plan_.protocols.crossings) {
      for (const std::string& id : crossing.methods)
        results.methods[id] = study.methods.at(id).info;
    }
    for (const FigureLayout& figure : plan_.figures) {
      for (const std::string& id : figure.methods) results.methods[id] = study.methods.at(id).info;
    }
    for (const PlannedData& data : plan_.data) {
      for (const PlannedPanel& panel : data.panels)
        total_work_ += Work(data) * static_cast<double>(panel.methods.size());
    }
  }

  JobOutcome Run() {
    for (const PlannedData& planned : plan_.data) {
      if (const std::optional<DataSource> source = SourceOf(planned)) {
        RunData(planned, *source);
      } else {
        MarkMissing(planned);
      }
    }
    if (plan_.scaling && whole()) {
      outcome_.results.scaling = RunScalingStudies(
          {.on_series = [&](const std::string& name) { Report(0, "scaling, " + name); }});
    }
    if (plan_.instances && whole()) outcome_.results.instances = CheckInstances();
    if (plan_.map && whole()) outcome_.map = RunMap(options_, store_, counts_, &outcome_.missing);
    double tuning_seconds = 0;
    for (const auto& [entry, tuning] : outcome_.tuning) tuning_seconds += tuning.seconds;
    outcome_.results.provenance["tuning_minutes"] = fmt::format("{:.0f}", tuning_seconds / 60);
    outcome_.runs = counts_.run;
    outcome_.reused = counts_.reused;
    outcome_.tuned = counts_.tuned;
    return outcome_;
  }

 private:
  // The first run several at a time, and then the others one by one.
  struct Tasks {
    std::vector<std::function<void()>> shared, alone;
  };

  bool whole() const { return options_.shards == 1; }

  std::optional<DataSource> SourceOf(const PlannedData& planned) const {
    const DataSpec& spec = study_.data.at(planned.name);
    return spec.table ? DataSource{.name = planned.name}
                      : FindSource(spec.location, options_.data_dir);
  }

  // A guess, for the time left, at what one method costs on this data.
  double Work(const PlannedData& planned) const {
    const std::optional<DataSource> source = SourceOf(planned);
    if (!source) return 0;
    if (source->entry)
      return static_cast<double>(source->entry->rows *
                                 (std::min<Index>(source->entry->columns, 2000) + 40));
    std::error_code error;
    const std::uintmax_t bytes = std::filesystem::file_size(source->path, error);
    return error ? 1 : static_cast<double>(bytes) / 4;
  }

  void Report(double work, const std::string& what) {
    const std::lock_guard lock(mutex_);
    done_work_ += work;
    if (options_.on_progress)
      options_.on_progress(total_work_ > 0 ? done_work_ / total_work_ : 1, what);
  }

  void AddInfo(const DataInfo& info) {
    std::vector<DataInfo>& all = outcome_.results.data;
    if (std::none_of(all.begin(), all.end(),
                     [&](const DataInfo& other) { return other.name == info.name; }))
      all.push_back(info);
  }

  void MarkMissing(const PlannedData& planned) {
    const std::string& name = study_.data.at(planned.name).location;
    if (std::count(outcome_.missing.begin(), outcome_.missing.end(), name) == 0)
      outcome_.missing.push_back(name);
    AddInfo({planned.name, planned.name, std::string(LossName(planned.prepare.loss))});
    for (const PlannedPanel& panel : planned.panels) {
      if (!panel.shown.empty()) outcome_.results.panels.push_back(panel.panel);
    }
    if (planned.spectrum) outcome_.results.spectra.push_back({.data = planned.name});
  }

  void AddNote(const std::string& note) {
    if (!Contains(outcome_.notes, note)) outcome_.notes.push_back(note);
  }

  // A table that is prepared in several ways is read once, which a pipe needs.
  Table TableFor(const PlannedData& planned, const DataSource& source) {
    const DataSpec& spec = study_.data.at(planned.name);
    if (spec.table) return *spec.table;
    ReadOptions read = spec.read;
    read.map_npy = true;
    if (!table_) table_ = LoadTable(source, read);
    const bool again = &planned != &plan_.data.back() && (&planned + 1)->name == planned.name;
    return again ? *table_ : *std::exchange(table_, {});
  }

  void RunData(const PlannedData& planned, const DataSource& source) {
    Report(0, "loading " + planned.name);
    Table table = TableFor(planned, source);
    const std::string fingerprint = table.has_targets ? ContentFingerprint(table) : "";
    DataInfo info = Describe(planned, source, table);
    if (source.entry && !source.entry->fingerprint.empty() &&
        source.entry->fingerprint != fingerprint) {
      AddNote(source.name +
              " differs from the catalogue's copy, so stored tuning and published "
              "curves do not apply to it");
    }
    AddInfo(info);
    const Prepared prepared = Prepare(std::move(table), planned.prepare);
    for (const std::string& note : prepared.notes) AddNote(note);
    const std::string exact_fingerprint = ExactFingerprint(*prepared.data);

    brief_ = !options_.selection.extended && prepared.data->view().values() > study_.brief_above;
    if (brief_ && std::ssize(race_options_.seeds) > kBriefSeeds)
      AddNote(
          fmt::format("{} is large, so its curves end at {:g} and it gets {} of the seeds, which "
                      "makes its verdicts look surer than they are; --extended runs it in full.",
                      info.shown_name, *std::rbegin(kKeptAccuracies), kBriefSeeds));

    Tasks tasks;
    if (whole()) AddAnalyses(planned, info.shown_name, prepared.data, &tasks.shared);
    std::deque<Race> races;
    std::deque<std::vector<std::vector<Curve>>> curves;
    for (const PlannedPanel& wanted : planned.panels) {
      Panel panel = wanted.panel;
      panel.shown_name = info.shown_name;
      panel.fingerprint = fingerprint;
      Problem problem = prepared.Pose(PenaltyValue(panel.l2, "l2").For(*prepared.data),
                                      PenaltyValue(panel.l1, "l1").For(*prepared.data));
      if (prepared.options.fits_scale()) {
        const double scale = FitScale(problem, {.tolerance = 1e-12}, 1).scale;
        problem = AtScale(problem, scale);
        AddNote(fmt::format("{}: the solvers race at the fitted scale, {:.6g}", panel.id, scale));
      }
      races.emplace_back(study_, race_options_, store_, counts_, problem, panel, exact_fingerprint);
      curves.emplace_back(wanted.methods.size());
    }
    // Method by method, so that threads seldom wait for the same optimum or tuning.
    for (std::size_t m = 0; m < study_.methods.size(); ++m) {
      for (std::size_t p = 0; p < races.size(); ++p) {
        if (m < curves[p].size())
          AddRuns(planned, planned.panels[p], m, races[p], &curves[p][m], &tasks);
      }
    }
    RunTasks(std::ssize(tasks.shared), options_.jobs, [&](Index task) { tasks.shared[task](); });
    for (const std::function<void()>& task : tasks.alone) task();
    if (options_.publishing) CheckRounding(planned, races, curves);

    for (std::size_t p = 0; whole() && p < races.size(); ++p) {
      Collect(planned.panels[p], races[p].panel(), curves[p]);
      outcome_.tuning.insert(races[p].tuning().begin(), races[p].tuning().end());
    }
  }

  void CheckRounding(const PlannedData& planned, std::deque<Race>& races,
                     const std::deque<std::vector<std::vector<Curve>>>& curves) {
    std::vector<FinishedRuns> shown;
    for (std::size_t p = 0; p < races.size(); ++p) {
      for (std::size_t m = 0; m < curves[p].size(); ++m) {
        const std::string& id = planned.panels[p].methods[m];
        if (planned.panels[p].shown.contains(id))
          shown.push_back({&races[p], &curves[p][m], study_.methods.at(id).deterministic});
      }
    }
    Report(0, "rerunning " + planned.name + " under other rounding");
    for (const RoundingRange& range : MeasureRounding(shown, options_.jobs))
      outcome_.results.rounding.push_back(range);
  }

  void Collect(const PlannedPanel& planned, Panel shown,
               const std::vector<std::vector<Curve>>& curves) {
    Panel crossed = shown;
    for (const std::vector<Curve>& seeds : curves) {
      for (const Curve& curve : seeds) {
        if (planned.shown.contains(curve.method)) shown.curves.push_back(curve);
        if (!planned.crossed.contains(curve.method)) continue;
        Curve& thin = crossed.curves.emplace_back(Thinned(curve));
        // The first seed's options stand for all.
        if (&curve != seeds.data()) thin.options.clear();
      }
    }
    if (!planned.shown.empty()) outcome_.results.panels.push_back(std::move(shown));
    if (!planned.crossed.empty()) outcome_.results.protocols.panels.push_back(std::move(crossed));
  }

  void AddRuns(const PlannedData& planned, const PlannedPanel& panel, std::size_t method,
               Race& race, std::vector<Curve>* curves, Tasks* tasks) {
    const std::string& id = panel.methods[method];
    const std::string what = panel.panel.id + ", " + id;
    if (const auto reason = study_.methods.at(id).spec().Declines(race.problem())) {
      if (panel.shown.contains(id) || panel.shown.empty())
        AddNote(fmt::format("{}, {}: left out, since {}", panel.panel.id,
                            panel.shown.empty() ? study_.methods.at(id).solver : id, *reason));
      return Report(Work(planned), what);
    }
    // Mixed, because a fixed stride would hand one shard every hard problem.
    const Index pair = pairs_++;
    const auto turn = static_cast<Index>((pair + Mix(pair / options_.shards) % options_.shards) %
                                         options_.shards);
    if (turn != options_.shard) {
      total_work_ -= Work(planned);
      return;
    }
    if (options_.publishing) {
      tasks->shared.emplace_back([this, &race, id, what] {
        race.SettingsFor(id);
        Report(0, "tuned " + what);
      });
    }
    // A curve that is not drawn need not go on to the floor.
    const double accuracy = panel.shown.contains(id) && !brief_ ? 0 : *std::rbegin(kKeptAccuracies);
    const Index seeds = brief_ ? kBriefSeeds : std::ssize(race_options_.seeds);
    auto& queue = options_.publishing ? tasks->alone : tasks->shared;
    queue.emplace_back([this, &race, id, what, curves, accuracy, seeds, work = Work(planned)] {
      *curves = race.Run(id, accuracy, seeds);
      Report(work, what);
    });
  }

  void AddAnalyses(const PlannedData& planned, const std::string& name,
                   const std::shared_ptr<const Dataset>& data,
                   std::vector<std::function<void()>>* tasks) {
    const Problem problem = {data, planned.prepare.loss,
                             kWeakestL2TimesRows / data->total_weight()};
    if (planned.spectrum) {
      tasks->emplace_back([=, this] {
        SpectrumOptions options;
        for (int k = 0; k <= 32; ++k) options.lambda_tildes.push_back(std::pow(10, -k / 4.0));
        outcome_.results.spectra
            .emplace_back(MeasureSpectrum(problem, SolveReference(problem).minimizer, options))
            .data = name;
      });
    }
    if (planned.theory)
      tasks->emplace_back([=, this] {
        outcome_.results.theory.emplace_back(CheckTheory(problem, {})).data = name;
      });
  }

  // With the methods that its protocols add.
  Study study_;
  const JobOptions& options_;
  Plan plan_;
  Store store_;
  RaceOptions race_options_;
  WorkCounts counts_;
  JobOutcome outcome_;
  std::optional<Table> table_;
  // Of the data in hand.
  bool brief_ = false;
  std::mutex mutex_;
  double total_work_ = 0;
  double done_work_ = 0;
  Index pairs_ = 0;
};

}  // namespace

JobOutcome RunStudy(const Study& study, const JobOptions& options) {
  return Job(study, options).Run();
}

}  // namespace finsum
