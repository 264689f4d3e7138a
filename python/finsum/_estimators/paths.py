"""Paths of the elastic net."""

import numbers
from typing import Any

import numpy as np
from sklearn.utils import check_array

from finsum._arrays import MATRIX_CHECKS, Array, Matrix, Rows, borrowable, is_ready
from finsum._estimators.base import as_dense, numeric_rows, start_from
from finsum._estimators.parameters import choice, effort, elastic_penalties, is_unset
from finsum._estimators.parameters import iterations, number, refuse, seed, threads
from finsum._run import TOLERANCE, Run, warn_if_short

# The library starts a grid of its own at the right place only from this l1_ratio up.
LEAST_OWN_RATIO = 1e-3


def check_hints(precompute: Any, selection: Any) -> None:
    """They steer scikit-learn's solver, and change no model."""
    choice("selection", selection, ("cyclic", "random"))
    if isinstance(precompute, str):
        choice("precompute", precompute, ("auto",))


def counted_or_listed(n_alphas: Any, alphas: Any) -> Any:
    if is_unset(alphas) or (isinstance(alphas, numbers.Integral) and not is_unset(n_alphas)):
        return 100 if is_unset(n_alphas) else n_alphas
    return alphas


class AlphaPath(Run):
    """Along that many alphas from the least that keeps every weight at zero, or those given."""

    def __init__(
        self, rows: Rows, plan: dict[str, Any], alphas: Any, eps: Any, l1_ratio: Any, keep: bool
    ) -> None:
        ratio = number("l1_ratio", l1_ratio, 0, 1)
        if rows.width > 1:
            plan = plan | {"groups": "features"}
        counted = isinstance(alphas, numbers.Integral)
        if counted:
            refuse(ratio == 0, "an l1_ratio of 0 without a list of alphas, since none is the least")
            span = 1 / number("eps", eps, 1e-30, 1)
        if counted and ratio >= LEAST_OWN_RATIO and rows.width == 1:
            plan = plan | {"path": alphas, "path_ratio": span, "l1_ratio": ratio}
            self._fit(rows, plan, keep)
            self.alphas: Array = self.points["l1"] + self.points["l2"]
        else:
            if counted:
                first = Run.of(rows, plan | {"path": 1, "splits": None}).points["l1"][0]
                alphas = first * np.sqrt(rows.width) / ratio * np.geomspace(1, 1 / span, alphas)
            given = [number(f"alphas[{k}]", alpha) for k, alpha in enumerate(np.ravel(alphas))]
            refuse(not given, "an empty list of alphas")
            self.alphas = np.sort(given)[::-1]
            grid = [elastic_penalties(alpha, ratio, rows.width) for alpha in self.alphas]
            self._fit(rows, plan | {"grid": grid}, keep)
        if counted and span > 1 and len(self.alphas) > 1 and not np.ptp(self.points["objective"]):
            # No penalty lets a weight in, and this is how scikit-learn says so.
            self.alphas = np.full(len(self.alphas), np.finfo(np.float64).resolution)


def enet_path(
    X: Matrix,
    y: Any,
    *,
    l1_ratio: float = 0.5,
    eps: float = 1e-3,
    n_alphas: Any = "deprecated",
    alphas: Any = "warn",
    precompute: Any = "auto",
    Xy: Any = None,
    copy_X: bool = True,
    coef_init: Any = None,
    verbose: int = False,
    return_n_iter: bool = False,
    positive: bool = False,
    check_input: bool = True,
    tol: float = TOLERANCE,
    max_iter: float | None = 1000,
    random_state: Any = None,
    selection: str = "cyclic",
    do_screening: bool = True,
    solver: str = "auto",
    n_jobs: int | None = None,
    **params: Any,
) -> tuple[Any, ...]:
    """Returns the alphas, the weights with the alphas on their last axis, and the gaps.

    There is no intercept. Several targets share their support, as in MultiTaskElasticNet.
    """
    if params:
        raise ValueError(f"Unexpected parameters: {', '.join(sorted(params))}")
    check_hints(precompute, selection)
    x = X if is_ready(X) else check_array(X, **MATRIX_CHECKS)
    y = as_dense(check_array(y, accept_sparse=True, ensure_2d=False, input_name="y"))
    refuse(positive and y.ndim > 1, "positive=True with several targets")
    rows = numeric_rows(borrowable(x), y, None)
    plan = {"loss": "squared", "nonnegative": bool(positive), "allow_no_penalty": True}
    plan |= {"tol": number("tol", tol), "seed": seed(random_state)}
    plan |= {
        **effort("squared", solver, max_iter),
        "threads": threads(n_jobs),
        "refine_if_tiny": True,
    }
    if coef_init is not None:
        plan["start"] = start_from("squared", np.pad(np.atleast_2d(coef_init), [(0, 0), (0, 1)]))
    run = AlphaPath(rows, plan, counted_or_listed(n_alphas, alphas), eps, l1_ratio, keep=True)
    warn_if_short([run], "max_iter")
    weights = np.moveaxis(run.path[..., :-1], 0, -1).astype(x.dtype, copy=False)
    found = run.alphas, weights[0] if y.ndim == 1 else weights, run.points["gap"].copy()
    return (*found, iterations(run.points, max_iter).tolist()) if return_n_iter else found


def lasso_path(
    X: Matrix,
    y: Any,
    *,
    eps: float = 1e-3,
    n_alphas: Any = "deprecated",
    alphas: Any = "warn",
    precompute: Any = "auto",
    Xy: Any = None,
    copy_X: bool = True,
    coef_init: Any = None,
    verbose: int = False,
    return_n_iter: bool = False,
    positive: bool = False,
    **params: Any,
) -> tuple[Any, ...]:
    """`enet_path` with an l1_ratio of 1."""
    named = {name: value for name, value in locals().items() if name != "params"}
    return enet_path(l1_ratio=1.0, **named, **params)
