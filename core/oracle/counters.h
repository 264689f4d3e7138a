#pragma once

#include "core/base/memory.h"

namespace finsum {

struct Counters {
  // Loss derivatives computed. A stored derivative is free.
  Index gradients = 0;
  // Rows taken from the data set, for a full pass or a fresh batch.
  Index samples = 0;
  // Loss values computed, always together with their derivatives.
  Index values = 0;
  // Rows that entered a Hessian or a Hessian product, once for each use. A row's projection on one
  // direction counts half.
  Index hessian_rows = 0;
  Index prox_calls = 0;
  // Reductions between processes, and the bytes of their results.
  Index rounds = 0;
  Index bytes = 0;

  // Effective passes over `rows` rows.
  double Passes(Index rows) const {
    return static_cast<double>(gradients + hessian_rows) / static_cast<double>(rows);
  }

  Counters Plus(const Counters& more) const { return Since(Counters().Since(more)); }
  Counters Since(const Counters& start) const {
    return {gradients - start.gradients,
            samples - start.samples,
            values - start.values,
            hessian_rows - start.hessian_rows,
            prox_calls - start.prox_calls,
            rounds - start.rounds,
            bytes - start.bytes};
  }

  friend bool operator==(const Counters&, const Counters&) = default;
};

}  // namespace finsum
