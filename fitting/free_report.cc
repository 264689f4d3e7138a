#include "fitting/free_report.h"

#include <set>

#include "core/base/error.h"
#include "core/base/strings.h"
#include "core/objective/duality_gap.h"
#include "datasets/text.h"

namespace finsum {
namespace {

constexpr std::size_t kMostNamed = 10;

std::vector<Index> Involved(const std::vector<Combination>& parts) {
  std::set<Index> features;
  for (const Combination& part : parts) {
    features.insert(part.feature);
    features.insert(part.partners.begin(), part.partners.end());
  }
  return {features.begin(), features.end()};
}

}  // namespace

std::string NameFeatures(const Layout& layout, const std::vector<Index>& features) {
  std::vector<std::string> names;
  for (const Index j : features) {
    if (names.size() == kMostNamed)
      return fmt::format("{} and {} more", Join(names), features.size() - kMostNamed);
    names.push_back(Quoted(layout.FeatureName(j)));
  }
  return Join(names);
}

std::string DependenceNote(const Prepared& prepared) {
  const std::vector<Combination>& dependent = prepared.basis.dependent;
  if (dependent.empty()) return {};
  std::vector<std::string> clauses;
  for (const Combination& part : dependent) {
    if (clauses.size() == kMostNamed) {
      clauses.push_back(fmt::format("and {} more", dependent.size() - kMostNamed));
      break;
    }
    clauses.push_back(NameFeatures(prepared.layout, {part.feature}) +
                      (part.partners.empty()
                           ? " is constant"
                           : " follows from " + NameFeatures(prepared.layout, part.partners)));
  }
  return fmt::format(
      "some unpenalised columns are linearly dependent, to the rounding of their values: {}. Their "
      "weights are not unique, so {}",
      Join(clauses, "; "),
      prepared.null_space     ? "those of least norm are given"
      : dependent.size() == 1 ? "that of the first named is held at 0"
                              : "each such one is held at 0");
}

std::string UnderdeterminedNote(const Prepared& prepared, bool least_norm) {
  return fmt::format(
      "{} rows cannot determine {} unpenalised features, whose columns are linearly dependent, so "
      "the "
      "weights are not unique{}",
      prepared.data->total_rows(), prepared.data->features(),
      least_norm ? "; those of least norm are given"
      : prepared.least_norm()
          ? "; the data is too large or too badly scaled to find those of least norm"
          : "");
}

std::string ExplainUncertified(const Prepared& prepared) {
  return fmt::format(
      "progress has ended, but nothing is proven: without a penalty the certificate factorises a "
      "matrix with a side for each weight, there are {}, and its limit is {}; any l2 above 0 needs "
      "no such matrix",
      prepared.data->columns(), kMostCertifiedWeights);
}

std::string ExplainUnproven(const Prepared& prepared) {
  const FreeBasis& basis = prepared.basis;
  constexpr const char* kRemedy =
      "leave one out, give them a penalty, or centre them before "
      "taking powers";
  if (!basis.undecided.empty()) {
    std::vector<Index> held;
    for (const Combination& part : basis.undecided) held.push_back(part.feature);
    return fmt::format(
        "double precision cannot tell whether the unpenalised columns {} are linearly dependent, "
        "so "
        "the fit is made without {} and proves nothing; {}",
        NameFeatures(prepared.layout, Involved(basis.undecided)),
        NameFeatures(prepared.layout, held), kRemedy);
  }
  std::vector<Combination> near = basis.replaced;
  for (const auto* parts : {&basis.dependent, &basis.bounded})
    std::copy_if(parts->begin(), parts->end(), std::back_inserter(near),
                 [](const Combination& part) { return part.size > 0; });
  if (!near.empty())
    return fmt::format(
        "the unpenalised columns {} are so nearly dependent that double precision cannot settle "
        "their weights to the tolerance; {}",
        NameFeatures(prepared.layout, Involved(near)), kRemedy);
  std::vector<Index> far;
  for (Index j = 0; j < std::ssize(prepared.centres); ++j) {
    const double size = prepared.data->extras().column_sizes[j];
    if (size > 0 && MeanDwarfsSpread(prepared.centres[j] / prepared.scaling.Divisor(j), size))
      far.push_back(j);
  }
  return fmt::format(
      "double precision cannot hold the intercept to the tolerance; subtract a typical value from "
      "{}",
      far.empty() ? "the targets" : NameFeatures(prepared.layout, far));
}

}  // namespace finsum
