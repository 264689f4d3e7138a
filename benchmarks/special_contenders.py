"""The other programs on the group lasso, on Gamma and Tweedie, and with no penalty."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import glum
import numpy as np
import scipy.linalg
import scipy.sparse
import skglm
import tabmat
from sklearn import linear_model

from contenders import DIRECT, GLMNET_FAMILIES, UNLIMITED, Contender, adelie_, estimator
from problems import POWERS, Answer, Array, Data, Problem


def skglm_groups(problem: Problem) -> Iterator[Contender]:
    sizes = problem.group_sizes
    starts = np.r_[0, np.cumsum(sizes)].astype(np.int32)
    members = np.arange(starts[-1], dtype=np.int32)
    logistic = problem.loss == "logistic"
    datafit = skglm.datafits.LogisticGroup if logistic else skglm.datafits.QuadraticGroup
    solver = skglm.solvers.GroupProxNewton if logistic else skglm.solvers.GroupBCD

    def fit(x: Array, tolerance: float) -> Answer:
        penalty = skglm.penalties.WeightedGroupL2(1.0, np.sqrt(sizes), starts, members)
        method = solver(tol=tolerance, max_iter=1000, fit_intercept=True, warm_start=True)
        model = skglm.GeneralizedLinearEstimator(datafit(starts, members), penalty, method)
        weights, intercepts = [], []
        for model.penalty.alpha in problem.strength:
            model.fit(x, problem.y)
            weights.append(np.ravel(model.coef_).copy())
            intercepts.append(np.ravel(model.intercept_)[0])
        return np.array(weights), np.array(intercepts)

    yield Contender("skglm", problem.data.by_columns, fit)


def scikit_learn(problem: Problem) -> Iterator[Contender]:
    x = problem.data.by_rows
    if problem.loss == "squared":
        exponents = Contender.exponents if problem.data.sparse else DIRECT
        fit = estimator(problem, linear_model.LinearRegression)
        yield Contender("scikit-learn LinearRegression", x, fit, exponents)
        return
    model: Callable[..., Any] = partial(linear_model.LogisticRegression, C=np.inf)
    if problem.loss in POWERS:
        options = {"power": POWERS[problem.loss], "link": "log", "alpha": problem.strength[0]}
        model = partial(linear_model.TweedieRegressor, **options)
    for solver in ["newton-cholesky", "lbfgs"] + ["newton-cg"] * (problem.loss == "logistic"):
        build = partial(model, solver=solver, max_iter=UNLIMITED)
        yield Contender(f"scikit-learn {solver}", x, estimator(problem, build))


def glum_(problem: Problem) -> Iterator[Contender]:
    family = GLMNET_FAMILIES.get(problem.loss) or glum.TweedieDistribution(POWERS[problem.loss])
    y = (problem.y + 1) / 2 if problem.loss == "logistic" else problem.y

    def fit(solver: str, x: Array, tolerance: float) -> Answer:
        model = glum.GeneralizedLinearRegressor(
            alpha=problem.strength[0],
            l1_ratio=0,
            family=family,
            link="log" if problem.loss in POWERS else "auto",
            solver=solver,
            gradient_tol=tolerance,
            max_iter=1000,
        ).fit(x, y)
        return model.coef_[None], np.array([model.intercept_])

    # It is built for categories, which it holds as codes.
    frame = problem.data.frame
    x = problem.data.by_columns if frame is None else tabmat.from_df(frame, drop_first=True)
    for solver in ["auto", "lbfgs"]:
        yield Contender(f"glum {solver}", x, partial(fit, solver))


def lapack(problem: Problem) -> Iterator[Contender]:
    """Three of its drivers, and the normal equations, which keep half the digits."""

    def by_driver(driver: str, x: Array, _: float) -> Answer:
        if driver == "gels":
            work = int(scipy.linalg.lapack.dgels_lwork(*x.shape, 1)[0])
            found = scipy.linalg.lapack.dgels(x, problem.y, lwork=work)[1][: x.shape[1]]
        else:
            found = scipy.linalg.lstsq(x, problem.y, check_finite=False, lapack_driver=driver)[0]
        return found[None, :-1], found[-1:]

    def by_cholesky(x: Array, _: float) -> Answer:
        gram = (x.T @ x).toarray() if problem.data.sparse else x.T @ x
        found = scipy.linalg.lapack.dposv(gram, x.T @ problem.y)[1]
        return found[None, :-1], found[-1:]

    ones = np.ones((problem.rows, 1))
    if problem.data.sparse:
        x = scipy.sparse.hstack([problem.data.x, ones], format="csr")
    else:
        x = np.asfortranarray(np.c_[problem.data.x, ones])
    if problem.bare:
        yield Contender("LAPACK posv", x, by_cholesky, DIRECT)
    for driver in [] if problem.data.sparse or problem.bare else ["gels", "gelsy", "gelsd"]:
        yield Contender(f"LAPACK {driver}", x, partial(by_driver, driver), DIRECT)


def special_peers(problem: Problem) -> list[Contender]:
    """Empty for a problem that the usual peers take."""
    order: list[Callable[[Problem], Iterator[Contender]]] = []
    if problem.grouped:
        order = [adelie_, skglm_groups]
    elif problem.bare:
        order = [lapack]
    elif problem.loss in POWERS or problem.strength[0] == 0:
        order = [lapack] if problem.loss == "squared" else []
        order += [glum_, scikit_learn]
    return [contender for peer in order for contender in peer(problem)]


def warm_up_groups() -> None:
    """Lets Numba compile skglm's group kernels before any clock runs."""
    x = np.random.default_rng(0).normal(size=(30, 6))
    numbers, l1 = x[:, 0] + x[:, 1], np.array([0.1, 0.05])
    for matrix, loss in [(x, "squared"), (x, "logistic"), (scipy.sparse.csr_matrix(x), "squared")]:
        data = Data(matrix, numbers, np.sign(numbers), starts=np.array([0, 3]))
        for contender in skglm_groups(Problem(data, loss, 0 * l1, l1, grouped=True)):
            contender.fit(contender.x, 1e-6)
