#pragma once

#include "core/linalg/matrix.h"
#include "core/objective/penalty.h"

namespace finsum {

// Of an upper triangle.
double ColumnLength(const Matrix& root, Index column);

// The move that minimises gradient·move + ½‖root·move‖² + the penalty's corners at w + move, for a
// regular triangle. It is an active-set method that never forms rootᵀ·root. Its work is limited,
// after which the move still descends. `corners` gets the corner that each weight ends on, or NaN.
Vector RootStep(const Matrix& root, const Penalty& penalty, const Vector& w, const Vector& gradient,
                Vector* corners);

}  // namespace finsum
