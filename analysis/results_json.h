#pragma once

#include "analysis/results.h"
#include "core/base/json_format.h"

namespace finsum {

// These two have fields that an older file lacks.
void to_json(Json& json, const Curve& curve);
void from_json(const Json& json, Curve& curve);
void to_json(Json& json, const LevelInfo& level);
void from_json(const Json& json, LevelInfo& level);

FINSUM_JSON_FIELDS(Panel, id, data, shown_name, loss, l2, l1, scale, fingerprint, objective_at_zero,
                   optimum, floor, curves)
FINSUM_JSON_FIELDS(FigureLayout, id, title, columns, panels, methods)
FINSUM_JSON_FIELDS(MethodInfo, label, tolerance)
FINSUM_JSON_FIELDS(DataInfo, name, shown_name, loss, rows, columns, zero_columns)
FINSUM_JSON_FIELDS(SpectrumPoint, lambda_tilde, effective_dimension, leverage,
                   effective_dimension_error, leverage_upper)
FINSUM_JSON_FIELDS(Spectrum, data, randomized, points)
FINSUM_JSON_FIELDS(TheoryLine, name, quantity, outcome, measured, bound, slack, detail, as_printed)
FINSUM_JSON_FIELDS(TheoryReport, data, setting, lines)
FINSUM_JSON_FIELDS(ScalingSeries, study, variable, method, cost, source, predicted_exponent, values,
                   costs)
FINSUM_JSON_FIELDS(FactorInfo, name, levels)
FINSUM_JSON_FIELDS(ProtocolRuns, data, protocols, panels, stand_ins)
FINSUM_JSON_FIELDS(Crossing, methods, lead, full, runs)
FINSUM_JSON_FIELDS(ProtocolStudy, factors, crossings, panels)

void to_json(Json& json, const Results& results);
void from_json(const Json& json, Results& results);

}  // namespace finsum
