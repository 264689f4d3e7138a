"""Regression that resists outliers."""

from typing import Any, Self

import numpy as np

from finsum._arrays import Matrix
from finsum._estimators.base import Regressor, numeric_rows, start_from
from finsum._estimators.parameters import number
from finsum._run import TOLERANCE, Run


class HuberRegressor(Regressor):
    """Minimises Σ (σ + σ·H(r/σ)) + alpha·‖w‖² over the weights and the residuals' scale σ.

    H(z) is z² up to |z| = epsilon, and then linear.
    """

    _keeps_single = False

    def __init__(
        self,
        *,
        epsilon: float = 1.35,
        max_iter: float | None = 100,
        alpha: float = 1e-4,
        warm_start: bool = False,
        fit_intercept: bool = True,
        tol: float = TOLERANCE,
        positive: bool = False,
        random_state: Any = None,
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def _threshold(self) -> dict[str, Any]:
        return {"huber_threshold": "auto", "huber_epsilon": number("epsilon", self.epsilon, 1)}

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None) -> Self:
        x, y = self._validate(X, y, y_numeric=True)
        plan = self._plan("huber", l2=f"{number('alpha', self.alpha)!r}/n", **self._threshold())
        plan["start"] = start_from("huber", self._earlier(1))
        run = Run.of(numeric_rows(x, y, sample_weight), plan)
        self.n_iter_ = self._adopt(run, True).item()
        self.scale_ = np.float64(run.model.facts()["huber_scale"] or 1)
        self.outliers_ = np.abs(y - x @ self.coef_ - self.intercept_) > self.scale_ * self.epsilon
        return self
