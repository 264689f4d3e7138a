"""Least squares, with no penalty or with L2."""

from typing import Any, Self

import numpy as np
import scipy.linalg
import scipy.sparse
import sklearn.linear_model
from sklearn.base import MultiOutputMixin
from sklearn.preprocessing import LabelBinarizer
from sklearn.utils import Tags, column_or_1d, compute_sample_weight

from finsum._arrays import Array, Matrix, Rows
from finsum._estimators.base import LeastSquares, Regressor, numeric_rows
from finsum._estimators.classifier import Decides
from finsum._estimators.parameters import DIRECT_SOLVERS, THEIR_SOLVERS, number
from finsum._run import TOLERANCE


def singular_values(rows: Rows, centred: bool) -> Array:
    x = rows.x.astype(np.float64, copy=False)
    x = x - np.average(x, 0, rows.weights) if centred else x
    if rows.weights is not None:
        x = x * np.sqrt(rows.weights)[:, None]
    if len(x) > x.shape[1]:
        # The Gram matrix is several times faster, and above this ratio leaves eight digits.
        least_ratio = 1e-8
        squares: Array = np.linalg.eigvalsh(x.T @ x)[::-1]
        if squares[-1] > least_ratio * squares[0]:
            return np.sqrt(squares)
    values: Array = scipy.linalg.svdvals(x, check_finite=False)
    return values


class LinearRegression(MultiOutputMixin, Regressor):
    """Minimises ‖y − Xw‖². Of several minimisers it gives the least in norm."""

    def __init__(
        self,
        *,
        fit_intercept: bool = True,
        copy_X: bool = True,
        tol: float = 1e-6,
        n_jobs: int | None = None,
        positive: bool = False,
    ) -> None:
        self._keep(locals())

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None) -> Self:
        x, y = self._validate(X, y, y_numeric=True, multi_output=True)
        rows = numeric_rows(x, y, sample_weight)
        # In scikit-learn `tol` stops no dense fit, so a loose one must not stop this.
        run = self._solve(rows, [(0.0, 0.0)], tol=min(number("tol", self.tol), TOLERANCE))
        self._adopt(run, y.ndim == 1, squeezed=False)
        if not (self.positive or scipy.sparse.issparse(x)):
            self.singular_ = singular_values(rows, self.fit_intercept).astype(self._dtype)
            self.rank_ = int(np.count_nonzero(self.singular_ > self.tol * self.singular_[0]))
        return self


# RANSACRegressor knows how many rows a fit needs only for an instance of that class.
sklearn.linear_model.LinearRegression.register(LinearRegression)


class RidgeModel(LeastSquares):
    # Whether scikit-learn would solve the last fit directly, and so ignore `max_iter`.
    _direct = False

    def _iteration_limit(self) -> Any:
        return None if self._direct else self.max_iter

    def _fit(self, rows: Rows, alpha: Any, flat: bool) -> Self:
        alphas = [number("alpha", one) for one in np.ravel(alpha)]
        if len(alphas) not in (1, rows.width):
            raise ValueError(f"there are {len(alphas)} alphas for {rows.width} targets")
        grid = [(one, 0.0) for one in alphas]
        usual = self.solver == "auto" and not scipy.sparse.issparse(rows.x)
        self._direct = usual or self.solver in DIRECT_SOLVERS
        # Users of a direct solver count on all the digits, unless they say otherwise.
        exact = self._direct and (self.tol == TOLERANCE or not usual)
        counts = self._adopt(self._solve(rows, grid, grid_on_sum=True, exact=exact), flat)
        self.solver_ = self.solver
        if self.solver in ("lsqr", "sag", "saga"):
            self.n_iter_ = counts
        else:
            self.n_iter_ = None if self.solver in THEIR_SOLVERS else int(counts.max())
        return self


class Ridge(MultiOutputMixin, Regressor, RidgeModel):
    """Minimises ‖y − Xw‖² + alpha·‖w‖². There may be an alpha for each target."""

    def __init__(
        self,
        alpha: Any = 1.0,
        *,
        fit_intercept: bool = True,
        copy_X: bool = True,
        max_iter: float | None = None,
        tol: float = TOLERANCE,
        positive: bool = False,
        random_state: Any = None,
        warm_start: bool = False,
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None) -> Self:
        x, y = self._validate(X, y, y_numeric=True, multi_output=True)
        return self._fit(numeric_rows(x, y, sample_weight), self.alpha, y.ndim == 1)


class RidgeClassifier(Decides, RidgeModel):
    """Ridge on a target of ±1 for each class, or for each of several labels."""

    def __init__(
        self,
        alpha: Any = 1.0,
        *,
        fit_intercept: bool = True,
        copy_X: bool = True,
        max_iter: float | None = None,
        tol: float = TOLERANCE,
        class_weight: Any = None,
        positive: bool = False,
        random_state: Any = None,
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None) -> Self:
        x, y = self._validate(X, y, multi_output=True)
        self._signs = LabelBinarizer(neg_label=-1).fit(y)
        self.classes_ = self._signs.classes_
        rows = numeric_rows(x, self._signs.transform(y), sample_weight)
        if not self._has_several_labels():
            y = column_or_1d(y, warn=True)
        if self.class_weight:
            factors = compute_sample_weight(self.class_weight, y)
            rows.weights = factors if rows.weights is None else factors * rows.weights
        self._fit(rows, self.alpha, False)
        self._facts = None
        return self

    def _has_several_labels(self) -> bool:
        return bool(self._signs.y_type_.startswith("multilabel"))

    def predict(self, X: Matrix) -> Any:
        margins = self.decision_function(X)
        return 1 * (margins > 0) if self._has_several_labels() else self._classes_of(margins)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags
