"""The other programs, each as a function from a tolerance to its answer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import adelie
import celer
import cyanure.estimators
import glum
import numpy as np
import skglm
from liblinear import liblinearutil
from sklearn import linear_model

from problems import Answer, Array, Data, Problem

UNLIMITED = 10**7
GLMNET_FAMILIES = {
    "logistic": "binomial",
    "squared": "gaussian",
    "poisson": "poisson",
    "multinomial": "multinomial",
}
# The most columns at which a method that forms a d × d matrix is tried.
GRAM_COLUMNS = 5000
# The one tolerance of a method that takes none.
DIRECT = range(1, 2)


@dataclass
class Contender:
    name: str
    # The layout is made before the clock starts, so each program gets the one that suits it.
    x: Array
    fit: Callable[[Array, float], Answer]
    # The decades of tolerance to search, from loose to tight.
    exponents: range = range(1, 17)


def estimator(problem: Problem, build: Callable[..., Any]) -> Callable[[Array, float], Answer]:
    def fit(x: Array, tolerance: float) -> Answer:
        model = build(tol=tolerance, fit_intercept=problem.intercept).fit(x, problem.y)
        intercept = np.ravel(model.intercept_) if problem.intercept else np.zeros(1)
        return np.reshape(model.coef_, (len(intercept), -1)), intercept

    return fit


def refitted(
    problem: Problem, build: Callable[..., Any], parameters: Callable[[float], dict[str, float]]
) -> Callable[[Array, float], Answer]:
    """A path with several outputs, by an estimator that starts from its last fit."""

    def fit(x: Array, tolerance: float) -> Answer:
        model, weights, intercepts = build(tol=tolerance, warm_start=True), [], []
        for strength in problem.strength:
            model.set_params(**parameters(strength)).fit(x, problem.y)
            weights.append(model.coef_.copy())
            intercepts.append(np.ravel(model.intercept_).copy())
        return np.concatenate(weights), np.concatenate(intercepts)

    return fit


def last_point(fit: Callable[..., Answer], outputs: int, *arguments: Any) -> Answer:
    weights, intercepts = fit(*arguments)
    return weights[-outputs:], intercepts[-outputs:]


def centred_path(problem: Problem, run: Callable[..., Any]) -> Callable[[Array, float], Answer]:
    """The path functions of scikit-learn and celer leave the intercept to their caller."""

    def fit(x: Array, tolerance: float) -> Answer:
        means, mean = np.ravel(x.mean(0)), problem.y.mean()
        sparse = {"X_offset": means, "X_scale": np.ones_like(means)} if problem.data.sparse else {}
        x = x if sparse else x - means
        weights = run(x, problem.y - mean, alphas=problem.strength, tol=tolerance, **sparse)[1].T
        return weights, mean - weights @ means

    return fit


def scikit_learn(problem: Problem) -> Iterator[Contender]:
    data, strength, ratio = problem.data, problem.strength[0], problem.l1_ratio
    outputs = problem.outputs if problem.loss == "multinomial" else 1
    narrow = data.x.shape[1] * outputs <= GRAM_COLUMNS

    def contender(name: str, x: Array, model: Callable[..., Any], **options: Any) -> Contender:
        build = partial(model, max_iter=UNLIMITED, random_state=1, **options)
        exponents = DIRECT if name == "cholesky" else Contender.exponents
        return Contender(f"scikit-learn {name}", x, estimator(problem, build), exponents)

    if problem.loss == "poisson":
        for solver in ["lbfgs"] + ["newton-cholesky"] * narrow:
            build = partial(
                linear_model.PoissonRegressor, alpha=strength, solver=solver, max_iter=UNLIMITED
            )
            yield Contender(f"scikit-learn {solver}", data.by_rows, estimator(problem, build))
    elif problem.loss != "squared" and not problem.is_path:
        solvers = ["lbfgs", "newton-cg"] + ["newton-cholesky"] * narrow if ratio == 0 else []
        options = {"C": 1 / (problem.rows * strength), "l1_ratio": ratio}
        for solver in solvers + ["saga"]:
            model = partial(linear_model.LogisticRegression, solver=solver)
            yield contender(solver, data.by_rows, model, **options)
    elif problem.loss == "multinomial":
        options = {"solver": "saga", "l1_ratio": ratio, "max_iter": UNLIMITED, "random_state": 1}
        build = partial(linear_model.LogisticRegression, **options)
        fit = refitted(problem, build, lambda one: {"C": 1 / (problem.rows * one)})
        yield Contender("scikit-learn saga", data.by_rows, fit)
    elif problem.loss == "squared" and ratio == 0:
        direct = not (data.sparse and problem.intercept)
        for solver in ["sparse_cg", "lsqr"] + ["cholesky"] * direct:
            model = partial(linear_model.Ridge, solver=solver, alpha=problem.rows * strength)
            yield contender(solver, data.by_rows, model)
    elif problem.loss == "squared":
        for gram in [False] + [True] * (narrow and not data.sparse):
            name, options = "Gram" if gram else "CD", {"l1_ratio": ratio, "precompute": gram}
            if problem.is_path:
                run = partial(linear_model.enet_path, max_iter=UNLIMITED, **options)
                yield Contender(f"scikit-learn {name}", data.by_columns, centred_path(problem, run))
            else:
                model = partial(linear_model.ElasticNet, alpha=strength)
                yield contender(name, data.by_columns, model, **options)


def celer_(problem: Problem) -> Iterator[Contender]:
    # Its logistic regression has no intercept.
    if problem.loss != "squared" or problem.l1_ratio == 0:
        return
    options = {"l1_ratio": problem.l1_ratio, "max_iter": 1000, "prune": True}
    if problem.is_path:
        fit = centred_path(problem, partial(celer.celer_path, pb="lasso", **options))
    else:
        fit = estimator(problem, partial(celer.ElasticNet, problem.strength[0], **options))
    yield Contender("celer", problem.data.by_columns, fit)


def skglm_(problem: Problem) -> Iterator[Contender]:
    if problem.l1_ratio == 0 or problem.outputs > 1:
        return
    kind = skglm.SparseLogisticRegression if problem.loss == "logistic" else skglm.ElasticNet
    build = partial(kind, l1_ratio=problem.l1_ratio, max_iter=1000, warm_start=True)

    def fit(x: Array, tolerance: float) -> Answer:
        model, weights, intercepts = build(tol=tolerance, fit_intercept=problem.intercept), [], []
        if problem.is_path and problem.loss == "squared":
            found = model.path(x, problem.y, problem.strength)[1].T
            return found[:, :-1], found[:, -1]
        for model.alpha in problem.strength:
            model.fit(x, problem.y)
            weights.append(np.ravel(model.coef_).copy())
            intercepts.append(np.ravel(model.intercept_)[0])
        return np.array(weights), np.array(intercepts)

    yield Contender("skglm", problem.data.by_columns, fit)


def adelie_(problem: Problem) -> Iterator[Contender]:
    def fit(strengths: Array, x: Array, tolerance: float) -> Answer:
        family = getattr(adelie.glm, GLMNET_FAMILIES[problem.loss])
        state = adelie.grpnet(
            adelie.matrix.sparse(x) if problem.data.sparse else x,
            family((problem.y + 1) / 2 if problem.loss == "logistic" else problem.y),
            groups=problem.data.starts if problem.grouped else None,
            alpha=problem.l1_ratio,
            lmda_path=strengths,
            intercept=problem.intercept,
            tol=tolerance,
            irls_tol=tolerance,
            max_iters=UNLIMITED,
            early_exit=False,
            progress_bar=False,
        )
        return state.betas.toarray(), np.asarray(state.intercepts)

    # It takes a feature's weights for several outputs only as a group.
    if problem.outputs > 1:
        return
    x, exponents = problem.data.by_columns, range(5, 23)
    yield Contender("adelie", x, partial(fit, problem.strength), exponents)
    if problem.l1_ratio > 0 and not problem.is_path:
        along = partial(last_point, partial(fit, problem.approached().strength), 1)
        yield Contender("adelie along a path", x, along, exponents)


def glum_(problem: Problem) -> Iterator[Contender]:
    def fit(x: Array, tolerance: float) -> Answer:
        logistic = problem.loss == "logistic"
        model = glum.GeneralizedLinearRegressor(
            alpha=list(problem.strength) if problem.is_path else problem.strength[0],
            alpha_search=problem.is_path,
            l1_ratio=problem.l1_ratio,
            family=GLMNET_FAMILIES[problem.loss],
            fit_intercept=problem.intercept,
            gradient_tol=tolerance,
            max_iter=1000,
        ).fit(x, (problem.y + 1) / 2 if logistic else problem.y)
        if problem.is_path:
            return model.coef_path_, model.intercept_path_
        return model.coef_[None], np.array([model.intercept_])

    if problem.data.x.shape[1] <= GRAM_COLUMNS and problem.outputs == 1:
        yield Contender("glum", problem.data.by_columns, fit)


def cyanure_(problem: Problem) -> Iterator[Contender]:
    if problem.is_path or problem.loss == "poisson":
        return
    l2, l1 = problem.l2[0], problem.l1[0]
    penalty = "l2" if l1 == 0 else "l1" if l2 == 0 else "elasticnet"
    options = {"penalty": penalty, "lambda_1": l1 or l2, "lambda_2": l2 if l1 else 0}
    kind: Callable[..., Any] = cyanure.estimators.Regression
    if problem.loss != "squared":
        loss = "logistic" if problem.loss == "logistic" else "multiclass-logistic"
        kind = partial(cyanure.estimators.Classifier, loss=loss)
    build = partial(kind, verbose=False, n_threads=1, max_iter=10**4, **options)

    def fit(x: Array, tolerance: float) -> Answer:
        weights, intercepts = estimator(problem, build)(x, tolerance)
        # It has a column for each class.
        return weights.reshape(x.shape[1], -1).T, intercepts

    yield Contender("Cyanure", problem.data.by_rows, fit)


def liblinear(problem: Problem) -> Iterator[Contender]:
    if problem.loss not in ("logistic", "squared") or problem.outputs > 1:
        return
    logistic, ratio = problem.loss == "logistic", problem.l1_ratio
    cost = 1 / (problem.rows * problem.strength[0] * (1 if logistic else 2))

    def fit(solver: int, x: Array, tolerance: float) -> Answer:
        # -R leaves the intercept without a penalty.
        words = f"-q -s {solver} -c {cost} -p 0 -e {tolerance}" + " -B 1 -R" * problem.intercept
        model = liblinearutil.train(problem.y, x, words)
        w = np.ctypeslib.as_array(model.w, (x.shape[1] + problem.intercept,))
        w = w * (model.get_labels()[0] if logistic else 1)
        return w[None, : x.shape[1]], w[-1:] * problem.intercept

    primal, dual = (0, 7) if logistic else (11, 12)
    solvers = [primal] + [dual] * (not problem.intercept) if ratio == 0 else []
    for solver in [] if problem.is_path else solvers + [6] * (logistic and ratio == 1):
        yield Contender(f"LIBLINEAR -s {solver}", problem.data.csr, partial(fit, solver))


def python_peers(problem: Problem) -> list[Contender]:
    """Likely leaders come first, which keeps the others' runs short."""
    order = [scikit_learn, liblinear, cyanure_, glum_, adelie_]
    if problem.l1_ratio > 0:
        order = [adelie_, celer_, skglm_, scikit_learn, liblinear, glum_, cyanure_]
    return [contender for peer in order for contender in peer(problem)]


def warm_up() -> None:
    """Lets Numba compile the kernels of skglm and LIBLINEAR before any clock runs."""
    random = np.random.default_rng(0)
    x = random.normal(size=(30, 5))
    dense = Data(x, x[:, 0] + x[:, 1], np.sign(x[:, 0] + x[:, 1]))
    for data in [dense, Data(dense.csr, dense.numbers, dense.classes)]:
        for loss in ["squared", "logistic"]:
            for l1, intercept in [([0.1, 0.05], True), ([0.05], True), ([0.05], False)]:
                problem = Problem(data, loss, 0 * np.array(l1), np.array(l1), intercept)
                for contender in [*skglm_(problem), *liblinear(problem)]:
                    contender.fit(contender.x, 1e-6)
