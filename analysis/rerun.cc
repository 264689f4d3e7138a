#include "analysis/rerun.h"

#include "core/base/error.h"

namespace finsum {
namespace {

// In the provenance, before the name of a data set.
constexpr std::string_view kRerunKey = "rerun of ";

template <typename Item>
void Replace(const std::vector<Item>& fresh, std::string Item::*name, std::vector<Item>* all) {
  for (const Item& item : fresh) {
    const auto old = std::ranges::find(*all, item.*name, name);
    if (old == all->end())
      Reject("the published results do not have {}, so the whole study must be published",
             item.*name);
    *old = item;
  }
}

// Which levels depart from the text is a matter of reading, and no run depends on it.
void TakeReadings(const std::vector<FactorInfo>& fresh, std::vector<FactorInfo>* factors) {
  for (FactorInfo& factor : *factors) {
    const auto same = std::ranges::find(fresh, factor.name, &FactorInfo::name);
    if (same != fresh.end()) Replace(same->levels, &LevelInfo::name, &factor.levels);
  }
}

}  // namespace

Results WithRerun(Results published, const Results& rerun) {
  TakeReadings(rerun.protocols.factors, &published.protocols.factors);
  Replace(rerun.data, &DataInfo::name, &published.data);
  Replace(rerun.panels, &Panel::id, &published.panels);
  Replace(rerun.protocols.panels, &Panel::id, &published.protocols.panels);
  Replace(rerun.spectra, &Spectrum::data, &published.spectra);
  Replace(rerun.theory, &TheoryReport::data, &published.theory);
  std::erase_if(published.rounding, [&](const RoundingRange& range) {
    return rerun.FindPanel(range.panel) != nullptr;
  });
  published.rounding.insert(published.rounding.end(), rerun.rounding.begin(), rerun.rounding.end());
  for (const DataInfo& data : rerun.data) {
    published.provenance[std::string(kRerunKey) + data.name] =
        fmt::format("an {} ({}), at commit {:.7}", rerun.provenance.at("cpu"),
                    rerun.provenance.at("vectors"), rerun.provenance.at("commit"));
  }
  return published;
}

std::vector<std::string> DescribeReruns(const Results& results) {
  std::map<std::string, std::vector<std::string>> by_origin;
  for (const auto& [key, origin] : results.provenance) {
    if (key.starts_with(kRerunKey)) by_origin[origin].push_back(key.substr(kRerunKey.size()));
  }
  std::vector<std::string> sentences;
  sentences.reserve(by_origin.size());
  for (const auto& [origin, names] : by_origin)
    sentences.push_back(fmt::format("All runs on {} are from {}.", Join(names), origin));
  return sentences;
}

}  // namespace finsum
