"""What the estimators share."""

import inspect
import os
from typing import Any, ClassVar

import numpy as np
import scipy.sparse
import sklearn
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.extmath import safe_sparse_dot
from sklearn.utils.validation import check_is_fitted, validate_data

from finsum import _core
from finsum._arrays import FLOATS, MATRIX_CHECKS, Array, Matrix, Rows, as_vector, borrowable
from finsum._arrays import is_ready, row_weights
from finsum._estimators.parameters import effort, flag, iterations, number, seed
from finsum._estimators.parameters import threads
from finsum._run import Run, warn_if_short

PICKLE_VERSION = 2


def as_sparse(weights: Any) -> Any:
    """In the kind of sparse class that scikit-learn is set to give."""
    arrays = sklearn.get_config().get("sparse_interface") == "sparray"
    return (scipy.sparse.csr_array if arrays else scipy.sparse.csr_matrix)(weights)


def as_dense(weights: Any) -> Any:
    return weights.toarray() if scipy.sparse.issparse(weights) else weights


class LinearModel(BaseEstimator):
    coef_: Any
    intercept_: Any
    n_iter_: Any
    # Whether float32 rows give float32 weights.
    _keeps_single: ClassVar[bool] = True
    _dtype: Any = np.float64
    # What a model file needs beyond the weights. None if it cannot hold this estimator.
    _facts: dict[str, Any] | None

    def _keep(self, parameters: dict[str, Any]) -> None:
        """Stores a constructor's arguments unchanged, as scikit-learn asks."""
        for name in parameters.keys() - {"self"}:
            setattr(self, name, parameters[name])

    def __getstate__(self) -> dict[str, Any]:
        return dict(super().__getstate__(), _pickle_version=PICKLE_VERSION)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop("_pickle_version", 1)) > PICKLE_VERSION:
            raise ValueError(f"this pickle has version {version}, which needs a newer finsum")
        # An older pickle lacks the parameters that came later.
        later = inspect.signature(type(self).__init__).parameters.values() if version == 1 else ()
        defaults = {one.name: one.default for one in later if one.default is not one.empty}
        super().__setstate__(defaults | state)

    def _validate(self, x: Matrix, y: Any, **target_checks: bool) -> tuple[Matrix, Any]:
        plain_y = type(y) is np.ndarray and y.ndim == 1 and y.dtype.kind in "fiub"
        if is_ready(x) and plain_y and len(y) == len(x) and np.isfinite(y).all():
            self.n_features_in_ = x.shape[1]
            if "feature_names_in_" in vars(self):
                delattr(self, "feature_names_in_")
        else:
            x, y = validate_data(self, x, y, **MATRIX_CHECKS, **target_checks)
        self._dtype = x.dtype.type if self._keeps_single else np.float64
        return borrowable(x), as_dense(y)

    def _iteration_limit(self) -> Any:
        return vars(self).get("max_iter")

    def _plan(self, loss: str, **more: Any) -> dict[str, Any]:
        given = vars(self)
        factors = given.get("penalty_factors")
        return {
            "loss": loss,
            "intercept": flag("fit_intercept", self.fit_intercept),
            "nonnegative": flag("positive", given.get("positive", False)),
            "penalty_factors": None if factors is None else np.ravel(factors).tolist(),
            "allow_no_penalty": True,
            "always_least_norm": True,
            "tol": number("tol", self.tol),
            "refine_if_tiny": True,
            **effort(loss, given.get("solver", "auto"), self._iteration_limit()),
            "threads": threads(self.n_jobs),
            "seed": seed(given.get("random_state")),
            **more,
        }

    def _earlier(self, outputs: int) -> Array | None:
        """For a warm start: a row for each output, with the intercept last."""
        if not (vars(self).get("warm_start") and hasattr(self, "coef_")):
            return None
        weights = np.atleast_2d(as_dense(self.coef_))
        if weights.shape != (outputs, self.n_features_in_):
            return None
        return np.column_stack([weights, np.resize(getattr(self, "intercept_", 0.0), outputs)])

    def _account(self, runs: list[Run]) -> Any:
        """Records the gaps and the work, and returns the iterations of each fit."""
        points = runs[0].fits if len(runs) == 1 else np.concatenate([run.fits for run in runs])
        gaps = points["gap"].astype(self._dtype)
        single = float(gaps[0]) if self._dtype is np.float64 else gaps[0]
        self.dual_gap_ = single if len(gaps) == 1 else gaps
        self.n_passes_ = sum(run.passes for run in runs)
        self._facts = runs[0].model.facts() if len(points) == 1 else None
        warn_if_short(runs, "max_iter")
        counts = iterations(points, self._iteration_limit())
        # Callers expect none only of a warm start, or of a limit of none.
        may_be_none = vars(self).get("warm_start") or self._iteration_limit() == 0
        return counts if may_be_none else np.maximum(counts, 1)

    def _margins(self, x: Matrix) -> Array:
        check_is_fitted(self, "coef_")
        x = validate_data(self, x, reset=False, accept_sparse=("csr", "csc", "coo"), dtype=FLOATS)
        margins: Array = safe_sparse_dot(x, self.coef_.T, dense_output=True) + self.intercept_
        return margins

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a model that `finsum predict` and `finsum.load_model` open."""
        check_is_fitted(self, "coef_")
        if self._facts is None:
            raise ValueError("a model file holds one fit, and this estimator is made of several")
        facts: dict[str, Any] = self._facts | {
            "names": [str(name) for name in getattr(self, "feature_names_in_", [])],
            "labels": [str(label) for label in getattr(self, "classes_", [])],
        }
        weights = np.atleast_2d(as_dense(self.coef_))
        intercepts = as_vector(np.resize(self.intercept_, len(weights)))
        model = _core.Model(facts["loss"], as_vector(weights.T.ravel()), intercepts, facts)
        model.save(os.fspath(path))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def start_from(loss: str, earlier: Array | None) -> _core.Model | None:
    if earlier is None:
        return None
    return _core.Model(loss, as_vector(earlier[:, :-1].T.ravel()), as_vector(earlier[:, -1]), {})


def numeric_rows(x: Matrix, y: Any, sample_weight: Any) -> Rows:
    """`y` may have a column for each of several targets."""
    several = y.ndim > 1 and y.shape[1] > 1
    names = [f"y{k + 1}" for k in range(y.shape[1])] if several else []
    return Rows(x, as_vector(y).ravel(), row_weights(sample_weight, len(y)), target_names=names)


class LeastSquares(LinearModel):
    """The squared loss, on one target or on several."""

    def _solve(self, rows: Rows, grid: list[tuple[float, float]], **more: Any) -> Run:
        """There is one pair of l2 and l1, or one for each target. Each target is its own fit."""
        plan = self._plan("squared", start=start_from("squared", self._earlier(rows.width)), **more)
        if rows.width > 1:
            return Run.each_target(rows, plan | {"grid": grid})
        unit = "/n" if more.get("grid_on_sum") else ""
        return Run.of(rows, plan | {"l2": f"{grid[0][0]!r}{unit}", "l1": f"{grid[0][1]!r}{unit}"})

    def _adopt(self, run: Run, flat: bool, squeezed: bool = True) -> Any:
        """`flat` says that y had one axis. With `squeezed`, one target has none in `coef_`."""
        weights = np.ascontiguousarray(run.weights, self._dtype)
        intercepts = run.intercepts.astype(self._dtype)
        self.coef_ = weights[0] if flat or (squeezed and len(weights) == 1) else weights
        self.intercept_ = 0.0 if not self.fit_intercept else intercepts[0] if flat else intercepts
        return self._account([run])


class Regressor(RegressorMixin, LeastSquares):
    def predict(self, X: Matrix) -> Array:
        return self._margins(X)
