#pragma once

#include "core/objective/loss_function.h"

namespace finsum {

// Those of all losses, each once.
const std::vector<LossParameter>& AllLossParameters();

// With two dashes in front, and dashes for underscores.
std::string FlagOf(const LossParameter& parameter);

// Throws InputError for a name that the loss lacks, or a value outside its range.
void RequireSuitable(Loss loss, const LossParameters& given);

// A value for each of the loss's own parameters, and for no others.
LossParameters Completed(Loss loss, const LossParameters& given);

// The tables of the losses and their parameters that the docs hold.
std::string LossReference();

}  // namespace finsum
