#include "experiments/race.h"

#include "analysis/cost.h"
#include "core/base/error.h"
#include "registry/registry.h"

namespace finsum {
namespace {

// Tuned values are confirmed on one more seed, or on several where the data is small. There the
// seeds differ the most, and cost the least.
constexpr double kValuesToConfirmOn = 1e6;
constexpr double kMostConfirmingSeeds = 4;

// Names a tuning result by all that it depends on, but for the code.
std::string EntryName(const Panel& panel, const Method& method, const RunKey& key) {
  std::vector<std::string> tuned = method.tune;
  std::sort(tuned.begin(), tuned.end());
  std::vector<std::string> parts = {panel.id, panel.fingerprint, method.solver,
                                    "tune " + Join(tuned, " ")};
  for (const auto& [name, value] : key.settings) parts.push_back(fmt::format("{}={}", name, value));
  for (const auto& [name, value] : method.tune_near)
    parts.push_back(fmt::format("{} near {}", name, value));
  if (method.start_distance > 0) parts.push_back(fmt::format("start {}", method.start_distance));
  parts.push_back(fmt::format("seed {}, {} passes", key.seed, key.max_passes));
  return Join(parts, "; ");
}

}  // namespace

Race::Race(const Study& study, const RaceOptions& options, const Store& store, WorkCounts& counts,
           Problem problem, Panel panel, std::string exact_fingerprint)
    : study_(study),
      options_(options),
      store_(store),
      counts_(counts),
      problem_(std::move(problem)),
      panel_(std::move(panel)),
      exact_fingerprint_(std::move(exact_fingerprint)) {
  for (const auto& [id, method] : study.methods) method_mutexes_[id];
}

const Reference& Race::reference() {
  const std::lock_guard lock(mutex_);
  if (!reference_) reference_ = SolveReference(problem_);
  if (!(reference_->range() > 1e-12 * reference_->optimum)) {
    Reject("{}: w = 0 is optimal, so there is nothing to compare; use a smaller penalty",
           panel_.id);
  }
  return *reference_;
}

Panel Race::panel() {
  Panel panel = panel_;
  panel.objective_at_zero = reference().objective_at_zero;
  panel.optimum = reference().optimum;
  panel.floor = reference().floor();
  return panel;
}

RunKey Race::KeyFor(const std::string& id, const Settings& settings, std::uint64_t seed,
                    double max_passes) const {
  const Method& method = study_.methods.at(id);
  return {panel_.id,
          exact_fingerprint_,
          problem_.l2,
          problem_.l1,
          id,
          method.solver,
          settings,
          seed,
          method.start_distance,
          max_passes,
          method.budget_in_samples};
}

Curve Race::Trace(const Problem& problem, const RunKey& key, const TraceLimits& limits) {
  RunSetup setup = {.settings = key.settings, .seed = key.seed};
  if (key.start_distance > 0) {
    const Vector& optimum = reference().minimizer;
    Vector direction(optimum.size());
    Random random(~key.seed);
    for (double& value : direction) value = random.Normal();
    Combine(1, optimum,
            key.start_distance * std::sqrt(SquaredNorm(optimum) / SquaredNorm(direction)),
            direction, &setup.start);
  }
  Curve curve =
      RecordTrace(problem, reference(), study_.methods.at(key.method).spec(), setup, limits);
  curve.method = key.method;
  return curve;
}

Tuning Race::TuneAround(const std::string& id, const Settings& fixed, const Tuning* stored) {
  const Method& method = study_.methods.at(id);
  const SolverSpec& spec = method.spec();
  reference();
  const Stopwatch clock;
  const Settings defaults = Driver(problem_, spec, {.settings = fixed}).used_options();
  std::vector<OptionSpec> tuned;
  Settings center;
  for (OptionSpec option : spec.options) {
    if (std::count(method.tune.begin(), method.tune.end(), option.name) == 0) continue;
    // No count is worth tuning beyond the number of rows.
    if (option.kind == OptionSpec::Kind::kInteger) {
      option.maximum = std::clamp(static_cast<double>(problem_.data->total_rows()), option.minimum,
                                  option.maximum);
    }
    center[option.name] =
        defaults.contains(option.name) ? defaults.at(option.name) : option.default_text;
    tuned.push_back(option);
  }
  const auto runner = [&](std::uint64_t seed) {
    return [&, seed](Settings values, const TraceLimits& limits) {
      values.insert(fixed.begin(), fixed.end());
      return Trace(problem_, KeyFor(id, values, seed, limits.max_passes), limits);
    };
  };
  const double values =
      problem_.data->mean_row_length() * static_cast<double>(problem_.data->total_rows());
  const double further =
      std::clamp(std::floor(kValuesToConfirmOn / values), 1.0, kMostConfirmingSeeds);
  std::vector<TrialRunner> seeds, fresh;
  for (std::uint64_t seed = study_.tuning_seed; fresh.size() < kSteadinessRuns; ++seed) {
    if (std::count(study_.seeds.begin(), study_.seeds.end(), seed) == 0)
      (static_cast<double>(seeds.size()) <= further ? seeds : fresh).emplace_back(runner(seed));
  }
  if (stored != nullptr && StillSteady(tuned, *stored, study_.max_passes, fresh)) return *stored;
  Tuning tuning = method.tune_near.empty()
                      ? Tune(tuned, center, study_.max_passes, seeds, fresh)
                      : TuneNear(tuned, method.tune_near, study_.max_passes, seeds[0], fresh[0]);
  ++counts_.tuned;
  tuning.seconds = clock.seconds();
  return tuning;
}

Settings Race::SettingsFor(const std::string& id) {
  const Method& method = study_.methods.at(id);
  Settings settings = method.settings;
  for (const auto& [option, from] : method.inherit) {
    const Settings theirs = SettingsFor(from);
    if (theirs.contains(option)) settings[option] = theirs.at(option);
  }
  if (method.tune.empty()) return settings;

  const RunKey key = KeyFor(id, settings, study_.tuning_seed, study_.max_passes);
  const std::string entry = EntryName(panel_, method, key);
  const std::lock_guard one_tuner(method_mutexes_.at(id));
  const Tuning* stored =
      options_.stored_tuning != nullptr && options_.stored_tuning->contains(entry)
          ? &options_.stored_tuning->at(entry)
          : nullptr;
  std::optional<Tuning> tuning =
      stored != nullptr && !options_.recheck ? *stored : store_.FindTuning(key, entry);
  if (!tuning && !options_.tune) return settings;
  if (!tuning) {
    tuning = TuneAround(id, settings, stored);
    store_.SaveTuning(key, entry, *tuning);
  }
  for (const auto& [option, value] : tuning->chosen) settings[option] = value;
  const std::lock_guard lock(mutex_);
  tuning_[entry] = *tuning;
  return settings;
}

std::vector<Curve> Race::Run(const std::string& id, double accuracy, Index seeds) {
  const Settings settings = SettingsFor(id);
  std::vector<Curve> curves;
  for (const std::uint64_t seed : options_.seeds) {
    if (std::ssize(curves) == seeds) break;
    if (!curves.empty() && study_.methods.at(id).deterministic) {
      curves.emplace_back(Curve(curves[0])).seed = seed;
      continue;
    }
    RunKey key = KeyFor(id, settings, seed, options_.max_passes);
    key.accuracy = accuracy;
    key.alone = options_.alone;
    std::optional<Curve> curve = store_.FindRun(key);
    ++(curve ? counts_.reused : counts_.run);
    if (!curve)
      store_.SaveRun(key, curve.emplace(Trace(problem_, key,
                                              {key.max_passes, key.budget_in_samples, accuracy})));
    curves.push_back(*curve);
  }
  return curves;
}

Curve Race::Rerun(const Curve& curve, std::shared_ptr<const Dataset> data, double accuracy) {
  const RunKey key =
      KeyFor(curve.method, SettingsFor(curve.method), curve.seed, options_.max_passes);
  Problem problem = problem_;
  problem.data = std::move(data);
  return Trace(problem, key, {key.max_passes, key.budget_in_samples, accuracy});
}

}  // namespace finsum
