"""The other programs, each as a function from a tolerance to its seconds and its weights."""

import multiprocessing
import subprocess
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import liblinearutil
import numpy as np
import scipy
from sklearn.linear_model import ElasticNet, LogisticRegression, Ridge

from problems import Array, Data, Problem

# None if the time limit passed first.
Timing = tuple[float, Array] | None
UNLIMITED = 10**8
# Debian's LIBLINEAR binding uses a NumPy alias that SciPy has dropped.
scipy.ctypeslib = np.ctypeslib


@dataclass
class Contender:
    name: str
    run: Callable[[float, float], Timing]
    # The decades of tolerance to search, from loose to tight.
    exponents: range = range(1, 17)


def in_child(fit: Callable[[float], Array], tolerance: float, limit: float) -> Timing:
    """Runs in a fork, which can be stopped at the limit. Short fits are warmed up first."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def child() -> None:
        warnings.simplefilter("ignore")
        for _ in range(2):
            start = time.perf_counter()
            weights = fit(tolerance)
            seconds = time.perf_counter() - start
            sender.send((seconds, weights))

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    sender.close()
    timing: Timing = receiver.recv() if receiver.poll(limit + 0.05) else None
    if timing and timing[0] < 0.3:
        timing = min(timing[0], receiver.recv()[0]), timing[1]
    process.kill()
    process.join()
    return timing


def scikit_learn(problem: Problem) -> Iterator[Contender]:
    data, total = problem.data, problem.l2 + problem.l1
    ratio = problem.l1 / total

    def contender(name: str, model: Callable[..., Any], x: Array) -> Contender:
        def fit(tolerance: float) -> Array:
            built = model(tol=tolerance, fit_intercept=False, max_iter=UNLIMITED, random_state=1)
            return built.fit(x, data.targets).coef_.ravel()

        direct = name.startswith("Ridge cholesky")
        exponents = range(1, 2) if direct else Contender.exponents
        return Contender(f"scikit-learn {name}", partial(in_child, fit), exponents)

    logistic = partial(LogisticRegression, C=1 / (data.rows * total))
    for layout, x in data.layouts().items():
        if data.loss == "logistic" and problem.l1 > 0:
            model = partial(logistic, solver="saga", penalty="elasticnet", l1_ratio=ratio)
            yield contender(f"saga, {layout}", model, x)
        elif data.loss == "logistic":
            narrow = ["newton-cholesky"] if x.shape[1] <= 5000 else []
            for solver in narrow + ["lbfgs", "liblinear", "saga"]:
                yield contender(f"{solver}, {layout}", partial(logistic, solver=solver), x)
        elif problem.l1 > 0:
            columns = np.asfortranarray(x) if layout == "dense" else x.tocsc()
            for gram in [True, False] if layout == "dense" else [False]:
                model = partial(ElasticNet, alpha=total, l1_ratio=ratio, precompute=gram)
                yield contender(f"ElasticNet, {'Gram' if gram else layout}", model, columns)
        else:
            for solver in ["cholesky", "lsqr", "sparse_cg"]:
                model = partial(Ridge, alpha=data.rows * problem.l2, solver=solver)
                yield contender(f"Ridge {solver}, {layout}", model, x)


class Liblinear:
    """LIBLINEAR's own library. Building its row format counts as loading."""

    def __init__(self, data: Data) -> None:
        self._rows = liblinearutil.problem(data.targets, data.csr)

    def contenders(self, problem: Problem) -> Iterator[Contender]:
        logistic = problem.data.loss == "logistic"
        cost = 1 / (problem.data.rows * problem.l2 * (1 if logistic else 2))

        def fit(solver: int, tolerance: float) -> Array:
            model = liblinearutil.train(self._rows, f"-q -s {solver} -c {cost} -p 0 -e {tolerance}")
            weights = np.ctypeslib.as_array(model.w, (problem.data.csr.shape[1],)).copy()
            return weights * (model.get_labels()[0] if logistic else 1)

        for solver in [] if problem.l1 > 0 else [0, 7] if logistic else [11, 12]:
            yield Contender(f"LIBLINEAR -s {solver}", partial(in_child, partial(fit, solver)))


class Glmnet:
    """One R process that holds the data."""

    def __init__(self, data: Data) -> None:
        self._data = data
        command = ["Rscript", "benchmarks/glmnet.R", str(data.folder), str(data.csr.shape[1])]
        self._process = subprocess.Popen(
            command + list(data.layouts()), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self._answer()

    def close(self) -> None:
        self._process.communicate("")

    def _answer(self) -> list[float]:
        assert self._process.stdout
        line = self._process.stdout.readline()
        if not line:
            raise RuntimeError("R stopped; see its message above")
        return [float(word) for word in line.split()]

    def contenders(self, problem: Problem) -> Iterator[Contender]:
        logistic = self._data.loss == "logistic"
        # glmnet rescales Gaussian targets, which divides its ridge term by their size.
        ridge = problem.l2 * (1 if logistic else float(np.sqrt(np.mean(self._data.targets**2))))
        total, family = ridge + problem.l1, "binomial" if logistic else "gaussian"

        def run(layout: str, tolerance: float, limit: float) -> Timing:
            words = (layout, family, total, problem.l1 / total, tolerance, limit)
            print(*words, file=self._process.stdin, flush=True)
            numbers = self._answer()
            return (numbers[0], np.array(numbers[1:])) if numbers else None

        for layout in self._data.layouts():
            yield Contender(f"glmnet, {layout}", partial(run, layout), range(7, 27))
