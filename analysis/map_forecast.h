#pragma once

#include "analysis/map.h"

namespace finsum {

struct Forecast {
  Family family = Family::kRowSteps;
  // The next family's cost over that one's.
  double margin = 1;
  // As in Standing.
  double lead = 1;
};

// From the nearest cells of the map.
Forecast ForecastAt(const MethodMap& map, const MapPlace& place, Contest contest);
// What one would say without looking at the data: the family that wins the most cells, and
// MB-SVRP's mean lead.
Forecast OverallForecast(const MethodMap& map, Contest contest);

// Of a rule, on the map's test problems.
struct ForecastScore {
  Index problems = 0;
  Index right = 0;
  // Geometric means of the chosen family's cost over the best one's, and of the factor by which
  // MB-SVRP's lead was missed.
  double regret = 1;
  double lead_error = 1;
};
ForecastScore ScoreForecasts(const MethodMap& map, Contest contest);
ForecastScore ScoreOverallForecast(const MethodMap& map, Contest contest);

// The forecasts for a place and how well such forecasts do, in plain words.
std::string DescribeForecasts(const MethodMap& map, const MapPlace& place);

}  // namespace finsum
