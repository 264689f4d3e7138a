#include "cli/forecast.h"

#include "analysis/map_forecast.h"
#include "analysis/map_place.h"
#include "analysis/results_json.h"
#include "analysis/spectrum.h"
#include "experiments/map_study.h"

namespace finsum {

Json DescribeSpectrum(const Problem& problem, const Vector& w, const Spectrum& spectrum,
                      bool default_shifts) {
  Json json = spectrum;
  const std::string bounds = AdviseOnSpectrum(problem, w, spectrum);
  json["advice"] = bounds;
  const std::optional<MethodMap> map = default_shifts ? PublishedMap() : std::nullopt;
  const std::optional<MapPlace> place = map ? PlaceOnMap(problem, spectrum) : std::nullopt;
  if (!map || !place) return json;
  json["advice"] = bounds + "\n\n" + DescribeForecasts(*map, *place);
  json["place"] = {{"condition_over_rows", place->condition}, {"coherence", place->coherence}};
  for (const Contest contest : kContests) {
    const Forecast forecast = ForecastAt(*map, *place, contest);
    json["forecasts"].push_back({{"methods", contest.paper_only ? "paper" : "all"},
                                 {"counting", CountingName(contest.counting)},
                                 {"family", FamilyName(forecast.family)},
                                 {"margin", forecast.margin},
                                 {"mb_svrp_lead", forecast.lead}});
  }
  return json;
}

}  // namespace finsum
