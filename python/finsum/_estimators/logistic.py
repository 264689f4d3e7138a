"""Logistic and multinomial regression."""

import math
from typing import Any, Self

import numpy as np
import scipy.special

from finsum._arrays import Array, Matrix
from finsum._estimators.classifier import Classifier, l1_share, on_sum
from finsum._estimators.parameters import choice, positive, refuse
from finsum._run import TOLERANCE


class LogisticRegression(Classifier):
    """Minimises C·Σ loss + l1_ratio·‖w‖₁ + (1 − l1_ratio)·‖w‖²/2.

    The loss is logistic for two classes, and multinomial for more.
    """

    def __init__(
        self,
        penalty: str | None = "deprecated",
        *,
        C: float = 1.0,
        l1_ratio: float | None = 0.0,
        dual: bool = False,
        tol: float = TOLERANCE,
        fit_intercept: bool = True,
        intercept_scaling: float = 1,
        class_weight: Any = None,
        random_state: Any = None,
        solver: str = "lbfgs",
        max_iter: float | None = 100,
        multi_class: str = "deprecated",
        verbose: int = 0,
        warm_start: bool = False,
        positive: bool = False,
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def _against_the_rest(self) -> bool:
        return self.multi_class == "ovr" or self._like_liblinear()

    def _halved(self) -> bool:
        """A multinomial model of two classes shows one of two opposite rows of weights."""
        return self.multi_class == "multinomial" and len(self.classes_) == 2

    def _loss(self) -> str:
        choice("multi_class", self.multi_class, ("deprecated", "auto", "ovr", "multinomial"))
        both = self.multi_class == "multinomial" and self._like_liblinear()
        refuse(both, "multi_class='multinomial' with solver='liblinear', which has no such model")
        return "logistic" if len(self.classes_) == 2 or self._against_the_rest() else "multinomial"

    def _penalties(self, c: Any, share: float) -> tuple[float, float]:
        """The l2 and l1 on the summed loss."""
        strength = 1 / positive("C", c)
        return strength * (1 - share) / (2 if self._halved() else 1), strength * share

    def _with_intercepts(self, solved: Array) -> Array:
        return solved / 2 if self._halved() else super()._with_intercepts(solved)

    def _solve(self, rows: Any, plans: list[dict[str, Any]], earlier: Array | None) -> Any:
        halved = self._halved()
        counts = super()._solve(
            rows, plans, 2 * earlier if halved and earlier is not None else earlier
        )
        if halved:
            self._facts = None
        return counts

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None) -> Self:
        share = l1_share(self.penalty, self.l1_ratio)
        if self.penalty == "elasticnet" and self.l1_ratio is None:
            raise ValueError("penalty='elasticnet' needs an l1_ratio")
        rows = self._rows(X, y, sample_weight)
        if self._like_liblinear():
            self._dtype = np.float64
        penalties = on_sum(*self._penalties(math.inf if self.penalty is None else self.C, share))
        plans = [plan | penalties for plan in self._plans(rows, self._loss())]
        earlier = self._earlier(1 if len(self.classes_) == 2 else len(self.classes_))
        self.n_iter_ = self._solve(self._widened(rows), plans, earlier)
        return self

    def predict_log_proba(self, X: Matrix) -> Array:
        margins = self.decision_function(X)
        if margins.ndim == 1:
            other = -margins if self._halved() else np.zeros_like(margins)
            margins = np.column_stack([other, margins])
        elif self._against_the_rest():
            margins = scipy.special.log_expit(margins)
        logs: Array = scipy.special.log_softmax(margins, axis=1)
        return logs

    def predict_proba(self, X: Matrix) -> Array:
        return np.exp(self.predict_log_proba(X))
