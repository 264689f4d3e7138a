#pragma once

// A released name for this header.
#include "core/base/arithmetic.h"
#include "core/run/solver.h"
