#pragma once

#include "baselines/newton/loop.h"

namespace finsum {

inline SolverSpec ProxNewton() {
  SolverSpec spec = Proximal(NewtonLoop::Spec());
  // Its working set bounds the matrix that it factorises.
  spec.largest_side.reset();
  return spec;
}

}  // namespace finsum
