"""finsum as a benchopt solver, for the benchmark of L2 logistic regression.

Copy this file into the benchmark's solvers/ folder. It has this name because a file called
finsum.py would hide the package.
"""

import warnings
from typing import Any

import numpy as np
from benchopt import BaseSolver
from benchopt.stopping_criterion import SufficientProgressCriterion
from sklearn.exceptions import ConvergenceWarning

import finsum


class Solver(BaseSolver):
    """Minimises Σ log(1 + exp(−y·x·beta)) + lmbd·‖beta‖²/2. An iteration is a pass."""

    name = "finsum"
    parameters = {"solver": ["auto", "mb-svrp"]}
    # One step of a solver may take several passes, so the objective can stand still for a while.
    stopping_criterion = SufficientProgressCriterion(patience=10)

    def set_objective(self, X: Any, y: Any, lmbd: float, fit_intercept: bool = False) -> None:
        self.X, self.y = X, y
        self.problem: dict[str, Any] = {"l2": lmbd / X.shape[0], "intercept": fit_intercept}

    def run(self, n_iter: int) -> None:
        effort: dict[str, Any] = {"solver": self.solver, "tol": 1e-15, "max_passes": n_iter}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.model = finsum.fit(self.X, self.y, loss="logistic", **self.problem, **effort)

    def get_result(self) -> dict[str, Any]:
        intercept: Any = self.model.intercepts if self.problem["intercept"] else []
        return {"beta": np.append(self.model.weights, intercept)}
