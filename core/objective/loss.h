#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>

namespace finsum {

// A loss by name; docs/fitting.md has the formulas. LossFunction is what it stands for.
enum class Loss {
#define FINSUM_LOSS(Name) k##Name,
#include "core/objective/loss_list.inc"
#undef FINSUM_LOSS
};

std::string_view LossName(Loss loss);
Loss ParseLoss(std::string_view name);

// log(1 + exp(t)) without overflow.
inline double Softplus(double t) { return std::max(t, 0.0) + std::log1p(std::exp(-std::abs(t))); }
// An overflow of exp gives 1/∞ = 0, which is the right limit.
inline double Sigmoid(double t) { return 1 / (1 + std::exp(-t)); }

// One row at a time, for a loss of one output with its default parameters. The margin is x·w.
double LossValue(Loss loss, double margin, double target);
double LossDerivative(Loss loss, double margin, double target);
double LossCurvature(Loss loss, double margin, double target = 1);

// The largest second derivative for any target, which may be infinite. The traits of
// Oracle::loss_function have the bound for a problem's own targets.
double CurvatureBound(Loss loss);

// The dual variable (minus a loss derivative) that maximises the dual along one coordinate:
// the root of α = −loss′(margin + coupling·(α − dual)), where coupling = ‖x‖²/(λn).
double MaximizeDualCoordinate(Loss loss, double margin, double target, double dual,
                              double coupling);

}  // namespace finsum
