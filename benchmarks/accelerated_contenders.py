"""The libraries that users pick for speed in the place of scikit-learn."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import snapml
from sklearnex import linear_model

from contenders import DIRECT, UNLIMITED, Contender, estimator
from problems import POWERS, Answer, Array, Problem


def intelex(problem: Problem) -> Iterator[Contender]:
    # It leaves L1, and sparse least squares, to scikit-learn.
    if problem.l1_ratio > 0 or problem.loss in ("poisson", *POWERS):
        return
    x, strength = problem.data.by_rows, problem.rows * problem.strength[0]
    if problem.loss != "squared":
        for solver in ["lbfgs", "newton-cg"]:
            options = {"solver": solver, "max_iter": UNLIMITED, "n_jobs": 1}
            cost = 1 / strength if strength else np.inf
            build = partial(linear_model.LogisticRegression, C=cost, **options)
            yield Contender(f"scikit-learn-intelex {solver}", x, estimator(problem, build))
    elif not problem.data.sparse:
        kind = partial(linear_model.Ridge, strength) if strength else linear_model.LinearRegression
        fit = estimator(problem, partial(kind, n_jobs=1))
        yield Contender("scikit-learn-intelex", x, fit, DIRECT)


def snap_ml(problem: Problem) -> Iterator[Contender]:
    # It fits several classes one against the rest, and has no elastic net.
    if problem.loss not in ("logistic", "squared") or problem.outputs > 1:
        return
    if problem.is_path or problem.l1_ratio not in (0, 1) or problem.strength[0] == 0:
        return
    logistic, lasso = problem.loss == "logistic", problem.l1_ratio == 1
    kind = snapml.LogisticRegression if logistic else snapml.LinearRegression

    def fit(dual: bool, scaling: float, x: Array, tolerance: float) -> Answer:
        model = kind(
            regularizer=problem.rows * problem.strength[0],
            penalty="l1" if lasso else "l2",
            dual=dual,
            fit_intercept=problem.intercept,
            intercept_scaling=scaling,
            tol=tolerance,
            max_iter=UNLIMITED,
            random_state=1,
        ).fit(x, problem.y)
        # The primal form fits an intercept, but reports it as zero.
        return np.reshape(model.coef_, (1, -1)), np.array([np.nan if problem.intercept else 0])

    # It penalises the intercept, but less as the constant column grows. That slows the dual form.
    yield Contender("Snap ML primal", problem.data.by_columns, partial(fit, False, 1e5))
    if not lasso:
        yield Contender("Snap ML dual", problem.data.by_rows, partial(fit, True, 10.0))


def accelerated_peers(problem: Problem) -> list[Contender]:
    return [] if problem.bare else [*intelex(problem), *snap_ml(problem)]
