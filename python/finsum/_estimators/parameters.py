"""From scikit-learn's parameters to the library's options."""

import math
import numbers
import os
from collections.abc import Collection
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from finsum._run import MAX_PASSES

DIRECT_SOLVERS = ("svd", "cholesky")
# Each stands for the model that it fits in scikit-learn, by whichever method is fastest here.
THEIR_SOLVERS = {*DIRECT_SOLVERS, "lsqr", "sparse_cg", "sag", "saga", "lbfgs", "liblinear"}
THEIR_SOLVERS |= {"newton-cg", "newton-cholesky"}
# One of scikit-learn's iterations can be a whole Newton step, with an inner solve.
PASSES_AN_ITERATION = 100


def shown(value: Any) -> str:
    return repr(value.item() if isinstance(value, np.generic) else value)


def number(name: str, value: Any, low: float = 0, high: float = math.inf) -> float:
    real = type(value) is float or isinstance(value, numbers.Real)
    if not (real and low <= value <= high and math.isfinite(value)):
        raise ValueError(
            f"{name} is {shown(value)}; it must be a finite number from {low} to {high}"
        )
    return float(value)


def positive(name: str, value: Any) -> float:
    """It may be infinite."""
    if not (isinstance(value, numbers.Real) and float(value) > 0):
        raise ValueError(f"{name} is {shown(value)}; it must be a number above 0")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.bool_ | np.integer):
        raise ValueError(f"{name} is {value!r}; it must be True or False")
    return bool(value)


def choice(name: str, value: Any, choices: Collection[str | None]) -> Any:
    if not (isinstance(value, str | None) and value in choices):
        raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(map(repr, choices))}")
    return value


def refuse(unsupported: bool, what: str) -> None:
    if unsupported:
        raise ValueError(f"finsum cannot honour {what}")


def is_unset(value: Any) -> bool:
    """scikit-learn has these words as the defaults of parameters that are about to change."""
    return value is None or (isinstance(value, str) and value in ("deprecated", "warn"))


def threads(n_jobs: int | None) -> int:
    if n_jobs is None:
        return 1
    return max(1, len(os.sched_getaffinity(0)) + 1 + n_jobs) if n_jobs < 0 else n_jobs


def seed(random_state: Any) -> int:
    if random_state is None or isinstance(random_state, numbers.Integral):
        return 1 if random_state is None else int(random_state)
    return int(check_random_state(random_state).randint(2**31))


def effort(loss: str, solver: Any, max_iter: Any) -> dict[str, Any]:
    """The method and its limits."""
    if not isinstance(solver, str):
        raise ValueError(f"solver is {solver!r}; it must be a name")
    method = "auto" if solver in THEIR_SOLVERS else solver.removeprefix("finsum:")
    if max_iter is None:
        return {"solver": method, "max_passes": MAX_PASSES}
    limit = number("max_iter", max_iter)
    if limit != 1:
        return {"solver": method, "max_passes": PASSES_AN_ITERATION * limit}
    # On the squared loss, one step of the fastest methods is most of a fit.
    sweep = loss == "squared" and method == "auto"
    return {"solver": "prox-svrg" if sweep else method, "max_steps": 1.0}


def iterations(points: Any, max_iter: Any) -> Any:
    """The passes, but equal to `max_iter` only where that ended the fit, as callers expect."""
    counts = np.ceil(points["passes"])
    if max_iter is not None:
        spent = points["passes"] >= (0 if max_iter == 1 else PASSES_AN_ITERATION * max_iter)
        within = np.minimum(counts, max(max_iter - 1, 1))
        counts = np.where(spent & (points["converged"] == 0), max_iter, within)
    return counts.astype(np.int32)


def elastic_penalties(alpha: Any, l1_ratio: Any, targets: int = 1) -> tuple[float, float]:
    """The l2 and l1. The library weighs a group of several targets by the root of its size."""
    strength, ratio = number("alpha", alpha), number("l1_ratio", l1_ratio, 0, 1)
    return strength * (1 - ratio), strength * ratio / math.sqrt(targets)
