#include "experiments/rounding.h"

#include "analysis/regression.h"
#include "core/base/threads.h"

namespace finsum {
namespace {

// A range rests on this many reruns at the least, shared between the seeds that need it.
constexpr Index kLeastReruns = 15;
constexpr int kWidths[] = {512, 256, 64};

// While it lives, the kernels are so many places further round kWidths.
class OtherWidth {
 public:
  explicit OtherWidth(Index places) {
    const std::string_view name = VectorInstructions();
    own_ = name.starts_with("AVX3") ? 0 : name == "AVX2" ? 1 : 2;
    LimitVectorBits(kWidths[(own_ + places) % std::ssize(kWidths)]);
  }
  OtherWidth(const OtherWidth&) = delete;
  OtherWidth& operator=(const OtherWidth&) = delete;
  ~OtherWidth() { LimitVectorBits(kWidths[own_]); }

 private:
  Index own_;
};

std::shared_ptr<const Dataset> Perturbed(const Dataset& data, std::uint64_t seed) {
  Matrix x = data.view().Explicit();
  Random random(seed);
  x.Transform([&](Index j, double value) {
    const auto units = static_cast<double>(j < data.features() ? random.Below(3) - 1 : 0);
    return value * (1 + units * std::numeric_limits<double>::epsilon());
  });
  return std::make_shared<Dataset>(MatrixView(std::move(x)), data.intercept(), data.targets(),
                                   data.weights(), data.extras());
}

struct Subject {
  const FinishedRuns* method;
  const Curve* curve;
  std::vector<Curve> reruns;
  Index wanted = 1;
};

// Each round has its own perturbation and width.
void Rerun(const Dataset& data, int jobs, std::vector<Subject>* subjects) {
  while (true) {
    std::vector<Subject*> due;
    for (Subject& subject : *subjects) {
      if (std::ssize(subject.reruns) < subject.wanted) due.push_back(&subject);
    }
    if (due.empty()) return;
    const Index round = std::ssize(due[0]->reruns) + 1;
    const std::shared_ptr<const Dataset> perturbed = Perturbed(data, round);
    const OtherWidth width(round);
    RunTasks(std::ssize(due), jobs, [&](Index k) {
      due[k]->reruns.push_back(due[k]->method->race->Rerun(*due[k]->curve, perturbed, kComparedTo));
    });
  }
}

}  // namespace

std::vector<RoundingRange> MeasureRounding(const std::vector<FinishedRuns>& finished, int jobs) {
  std::vector<Subject> subjects;
  for (const FinishedRuns& method : finished) {
    for (const Curve& curve : *method.curves) {
      if (!method.deterministic || &curve == method.curves->data())
        subjects.push_back({&method, &curve});
    }
  }
  if (subjects.empty()) return {};
  const Dataset& data = *finished[0].race->problem().data;
  Rerun(data, jobs, &subjects);
  std::erase_if(subjects, [](const Subject& subject) {
    return !RoundingChanges(*subject.curve, subject.reruns[0]);
  });
  std::map<const FinishedRuns*, Index> seeds;
  for (const Subject& subject : subjects) ++seeds[subject.method];
  for (Subject& subject : subjects)
    subject.wanted = CeilDivide(kLeastReruns, seeds[subject.method]);
  Rerun(data, jobs, &subjects);

  std::vector<RoundingRange> ranges;
  const FinishedRuns* last = nullptr;
  for (const Subject& subject : subjects) {
    if (std::exchange(last, subject.method) != subject.method)
      ranges.push_back({last->race->panel().id, subject.curve->method});
    for (const Curve& curve : *last->curves) {
      if (last->deterministic || &curve == subject.curve) ranges.back().seeds.push_back(curve.seed);
    }
    Widen(*subject.curve, &ranges.back());
    for (const Curve& rerun : subject.reruns) Widen(rerun, &ranges.back());
  }
  return ranges;
}

}  // namespace finsum
