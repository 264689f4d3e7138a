"""What the estimators for classes share."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import scipy.sparse
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from finsum import _core
from finsum._arrays import Array, Matrix, Rows, row_weights
from finsum._estimators.base import LinearModel, as_dense, as_sparse, start_from
from finsum._estimators.parameters import choice, number, positive
from finsum._run import Run


def l1_share(penalty: Any, l1_ratio: Any) -> float:
    """`penalty` is scikit-learn's older way to say it, and wins where it is given."""
    if choice("penalty", penalty, ("deprecated", "l1", "l2", "elasticnet", None)) in ("l1", "l2"):
        return float(penalty == "l1")
    return 0.0 if l1_ratio is None else number("l1_ratio", l1_ratio, 0, 1)


class Decides(ClassifierMixin, LinearModel):
    classes_: Any

    def decision_function(self, X: Matrix) -> Array:
        margins = self._margins(X)
        return margins.ravel() if margins.shape[1:] == (1,) else margins

    def _classes_of(self, margins: Array) -> Any:
        return self.classes_[(margins > 0).astype(int) if margins.ndim == 1 else margins.argmax(1)]

    def predict(self, X: Matrix) -> Any:
        return self._classes_of(self.decision_function(X))


class Classifier(Decides):
    """It is made of one fit, or of one for each class against the rest."""

    def _like_liblinear(self) -> bool:
        """LIBLINEAR penalises the intercept, and weighs only the one class against the rest."""
        return bool(self.solver == "liblinear")

    def _intercept_column(self) -> float:
        """The value in the extra column that stands for a penalised intercept, or else 0."""
        if not (self.fit_intercept and self._like_liblinear()):
            return 0
        return positive("intercept_scaling", self.intercept_scaling)

    def _rows(self, x: Matrix, y: Any, sample_weight: Any) -> Rows:
        """Sets `classes_`, of which the rows' targets are places."""
        x, y = self._validate(x, y)
        if y.dtype.kind not in "iubU" and not (y.dtype.kind == "f" and (np.rint(y) == y).all()):
            check_classification_targets(y)
        labels = np.unique(y)
        if len(labels) < 2:
            raise ValueError(f"two classes are needed, and y has only one class: {labels}")
        self.classes_ = labels
        places = np.searchsorted(labels, y).astype(np.float64)
        return Rows(x, places, row_weights(sample_weight, len(y)), labels=())

    def _widened(self, rows: Rows) -> Rows:
        if not (value := self._intercept_column()):
            return rows
        x, column = rows.x, np.full((rows.x.shape[0], 1), value)
        if scipy.sparse.issparse(x):
            return replace(rows, x=scipy.sparse.hstack([x, type(x)(column)], x.format))
        return replace(rows, x=np.hstack([x, column]))

    def _class_factors(self, rows: Rows) -> list[float]:
        labels = self.classes_.tolist()
        if isinstance(self.class_weight, Mapping):
            unknown = set(self.class_weight) - set(labels)
            if unknown and set(labels) - set(self.class_weight):
                raise ValueError(f"class_weight names classes that y lacks: {unknown}")
            return [number("a class weight", self.class_weight.get(one, 1)) for one in labels]
        if choice("class_weight", self.class_weight, (None, "balanced")) is None:
            return []
        totals = np.bincount(np.asarray(rows.y, int), rows.weights)
        return _core.balancing_factors(totals.tolist())

    def _plans(self, rows: Rows, loss: str) -> list[dict[str, Any]]:
        """One for each fit, without its penalties."""
        plan = self._plan(loss, keep_weightless_classes=True)
        if self._intercept_column():
            plan["intercept"] = False
            if plan["penalty_factors"] is not None:
                plan["penalty_factors"].append(1.0)
            if plan.pop("nonnegative"):
                plan["lower"] = [0.0] * self.n_features_in_ + [-math.inf]
        weights = [f"{k}={factor!r}" for k, factor in enumerate(self._class_factors(rows))]
        if loss == "multinomial" or len(self.classes_) == 2:
            return [plan | {"class_weights": weights}]
        own = self._like_liblinear()
        return [
            plan | {"positive": [str(k)], "class_weights": weights[k : k + 1] if own else weights}
            for k in range(len(self.classes_))
        ]

    def _with_intercepts(self, solved: Array) -> Array:
        """From the library's weights and intercepts, on the last axis, to the model's."""
        if not (value := self._intercept_column()):
            return solved
        return np.concatenate([solved[..., :-2], value * solved[..., -2:-1]], -1)

    def _solve(self, rows: Rows, plans: list[dict[str, Any]], earlier: Array | None) -> Any:
        """Fits each plan, and returns the iterations of each."""
        if earlier is not None and (value := self._intercept_column()):
            earlier = np.column_stack([earlier[:, :-1], earlier[:, -1] / value, 0 * earlier[:, 0]])
        starts = [None] * len(plans) if earlier is None else np.split(earlier, len(plans))
        runs = [
            Run.of(rows, plan | {"start": start_from(plan["loss"], start)})
            for plan, start in zip(plans, starts)
        ]
        solved = np.vstack([np.column_stack([run.weights, run.intercepts]) for run in runs])
        self._adopt(self._with_intercepts(solved))
        return self._account(runs)

    def _adopt(self, weights: Array) -> None:
        self.coef_ = np.ascontiguousarray(weights[:, :-1], self._dtype)
        self.intercept_ = weights[:, -1].astype(self._dtype)
        if self._like_liblinear() and not self.fit_intercept:
            self.intercept_ = 0.0

    def sparsify(self) -> Self:
        check_is_fitted(self, "coef_")
        self.coef_ = as_sparse(self.coef_)
        return self

    def densify(self) -> Self:
        check_is_fitted(self, "coef_")
        self.coef_ = as_dense(self.coef_)
        return self


def on_sum(l2: float, l1: float) -> dict[str, str]:
    """Penalties on the summed loss, as the library takes them."""
    return {"l2": f"{l2!r}/n", "l1": f"{l1!r}/n"}
