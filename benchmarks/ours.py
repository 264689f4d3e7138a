"""finsum as a user calls it from Python, with its checks and copies on the clock."""

from collections.abc import Callable
from typing import Any

import numpy as np

import finsum
from problems import POWERS, Answer, Problem

FOLDS = 10


def estimator(problem: Problem, **options: Any) -> Any:
    strength, ratio = problem.strength[0], problem.l1_ratio
    options["fit_intercept"] = problem.intercept
    if problem.loss == "poisson":
        return finsum.PoissonRegressor(alpha=strength, **options)
    if problem.loss != "squared":
        return finsum.LogisticRegression(C=1 / (problem.rows * strength), l1_ratio=ratio, **options)
    if ratio == 0:
        return finsum.Ridge(problem.rows * strength, **options)
    return finsum.ElasticNet(strength, l1_ratio=ratio, **options)


def our_fit(
    problem: Problem, accuracy: float, validated: bool = False, threads: int = 1
) -> Callable[[], Answer]:
    """Like each peer, it gets the layout that suits it: columns where the support is sought."""
    x = problem.data.by_columns if problem.l1_ratio >= 0.5 else problem.data.by_rows

    sizes = problem.group_sizes if problem.grouped else None
    groups = None if sizes is None else np.repeat(np.arange(len(sizes)), sizes)

    def plain() -> Answer:
        model = finsum.fit(
            x,
            problem.y,
            loss=problem.loss,
            intercept=problem.intercept,
            l2=problem.l2[0],
            tol=accuracy,
            threads=threads,
        )
        return model.weights, model.intercepts

    def single() -> Answer:
        model = estimator(problem, tol=accuracy, n_jobs=threads).fit(x, problem.y)
        return np.atleast_2d(model.coef_), np.ravel(model.intercept_)

    def path() -> Answer:
        points = finsum.fit(
            x,
            problem.y,
            loss=problem.loss,
            intercept=problem.intercept,
            l1=problem.l1[-1],
            path=len(problem.l1),
            path_ratio=problem.l1[0] / problem.l1[-1],
            groups=groups,
            cv=FOLDS if validated else None,
            tol=accuracy,
            threads=threads,
        ).path
        weights, intercepts = ([p[key] for p in points] for key in ("weights", "intercepts"))
        return np.concatenate(weights), np.concatenate(intercepts)

    has_estimator = problem.strength[0] > 0 and problem.loss not in POWERS
    return path if problem.is_path else single if has_estimator else plain
