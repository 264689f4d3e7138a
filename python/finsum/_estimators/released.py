"""The top-level estimators whose meaning is not quite scikit-learn's."""

from typing import Any, Self

import numpy as np

from finsum._arrays import Matrix
from finsum._estimators import huber, logistic_cv, svc
from finsum._estimators.classifier import l1_share
from finsum._estimators.parameters import number, refuse
from finsum._run import TOLERANCE


class HuberRegressor(huber.HuberRegressor):
    """Its scale is fixed at 1, so epsilon is in the units of y."""

    def _threshold(self) -> dict[str, Any]:
        return {"huber_threshold": number("epsilon", self.epsilon, 1e-60, 1e60)}


class LinearSVC(svc.LinearSVC):
    """Its intercept is free, and a class's weight applies to its rows in every one of the fits."""

    def _like_liblinear(self) -> bool:
        refuse(self.intercept_scaling != 1, "intercept_scaling here; use finsum.svm.LinearSVC")
        return False


class LogisticRegressionCV(logistic_cv.LogisticRegressionCV):
    """By default its attributes have the newer shapes, but `n_iter_` is that of the last fit."""

    def __init__(
        self,
        *,
        Cs: Any = 10,
        l1_ratios: Any = None,
        fit_intercept: bool = True,
        cv: Any = None,
        dual: bool = False,
        penalty: str | None = "deprecated",
        scoring: Any = None,
        solver: str = "auto",
        tol: float = TOLERANCE,
        max_iter: float | None = 100,
        class_weight: Any = None,
        verbose: int = 0,
        refit: bool = True,
        intercept_scaling: float = 1,
        multi_class: str = "deprecated",
        random_state: Any = None,
        use_legacy_attributes: Any = False,
        positive: bool = False,
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None, **params: Any) -> Self:
        super().fit(X, y, sample_weight, **params)
        if not self.use_legacy_attributes:
            self.l1_ratios_ = np.array([l1_share(self.penalty, one) for one in self.l1_ratios_])
            self.n_iter_ = max(1, int(np.ceil(self.n_passes_)))
        return self
