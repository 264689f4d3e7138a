"""The choice of Ridge's penalty."""

import warnings
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.model_selection import check_cv

from finsum import _core
from finsum._arrays import Array, Matrix, Rows
from finsum._estimators import folds
from finsum._estimators.base import Regressor, numeric_rows
from finsum._estimators.parameters import choice, number, positive, refuse
from finsum._estimators.ridge import Ridge, RidgeModel
from finsum._run import TOLERANCE, FoldPaths


class Echo(RegressorMixin, BaseEstimator):
    """Lets a scorer see predictions that are already made."""

    def predict(self, predictions: Array) -> Array:
        return predictions


class RidgeCV(MultiOutputMixin, Regressor, RidgeModel):
    """Ridge with the best of `alphas`: by exact leave-one-out, or by the folds of `cv`."""

    best_score_: Any

    def __init__(
        self,
        alphas: Any = (0.1, 1.0, 10.0),
        *,
        fit_intercept: bool = True,
        scoring: Any = None,
        cv: Any = None,
        gcv_mode: str | None = None,
        store_cv_results: bool = False,
        alpha_per_target: bool = False,
        solver: str = "auto",
        tol: float = TOLERANCE,
        max_iter: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self._keep(locals())

    def get_metadata_routing(self) -> Any:
        return folds.router(self, folds.scorer_of(self.scoring, "r2"))

    def _leave_one_out(self, rows: Rows, y: Any, plan: dict[str, Any], keywords: Any) -> Array:
        """Scores by alpha, and with alpha_per_target by target too."""
        weights = np.ones(len(y)) if rows.weights is None else rows.weights
        shape = (len(plan["grid"]), rows.width)
        keep = self.scoring is not None or bool(self.store_cv_results)
        squares, solved, doubt = _core.left_out_errors(rows, plan, keep)
        if doubt:
            warnings.warn(doubt, RuntimeWarning, stacklevel=3)
        if keep:
            errors = np.zeros((len(y), rows.width, shape[0]))
            errors[weights > 0] = np.frombuffer(solved).reshape(-1, *shape).swapaxes(1, 2)
            errors = errors.reshape(*y.shape, -1)
            results = (weights * errors.T**2).T if self.scoring is None else y[..., None] - errors
        if self.store_cv_results:
            self.cv_results_ = results.astype(self._dtype)
        if self.scoring is None:
            scores: Array = -weights.mean() * np.frombuffer(squares).reshape(shape)
            return scores if self.alpha_per_target else scores.mean(1, keepdims=True)
        scorer = folds.scorer_of(self.scoring, "r2")
        apart = self.alpha_per_target and y.ndim > 1
        parts: list[Any] = [np.s_[:, k] for k in range(rows.width)] if apart else [...]
        return np.array(
            [
                [scorer(Echo(), predictions[part], y[part], **keywords) for part in parts]
                for predictions in np.moveaxis(results, -1, 0)
            ]
        )

    def _by_folds(
        self, rows: Rows, y: Any, plan: dict[str, Any], splits: list[folds.Split], keywords: Any
    ) -> Array:
        paths = FoldPaths(rows, plan | {"splits": folds.for_library(splits)})
        scorer, model = folds.scorer_of(self.scoring, "r2"), Ridge()
        scores = np.zeros(paths.points.shape)
        for fold, (_, held_out) in enumerate(splits):
            x, own = rows.x[held_out], folds.on_rows(keywords, len(y), held_out)
            for k, point in enumerate(paths.weights[fold]):
                point = point[0] if rows.width == 1 else point
                model.coef_, model.intercept_ = point[..., :-1], point[..., -1]
                scores[fold, k] = scorer(model, x, y[held_out], **own)
        means: Array = scores.mean(0)[:, None]
        return means

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None, **params: Any) -> Self:
        choice("gcv_mode", self.gcv_mode, (None, "auto", "svd", "eigen"))
        x, y = self._validate(X, y, y_numeric=True, multi_output=True)
        rows = numeric_rows(x, y, sample_weight)
        check = positive if self.cv is None else number
        alphas = np.array([check(f"alphas[{k}]", a) for k, a in enumerate(np.ravel(self.alphas))])
        refuse(not len(alphas), "an empty list of alphas")
        scorer = folds.scorer_of(self.scoring, "r2")
        for_splitter, for_scorer = folds.route(self, "fit", scorer, rows.weights, params)
        # Each point starts from the one before, which suits falling penalties.
        order = np.argsort(-alphas, kind="stable")
        plan = self._plan("squared", grid_on_sum=True)
        if self.cv is None:
            plan["grid"] = [(alpha, 0.0) for alpha in alphas]
            scores = self._leave_one_out(rows, y, plan, for_scorer)
        else:
            for name in ("store_cv_results", "alpha_per_target"):
                if getattr(self, name):
                    raise ValueError(f"{name}=True needs cv=None")
            plan["grid"] = [(alpha, 0.0) for alpha in alphas[order]]
            splits = folds.splits_of(check_cv(self.cv), x, y, for_splitter)
            scores = self._by_folds(rows, y, plan, splits, for_scorer)[np.argsort(order)]
        places = np.where(np.isnan(scores), -np.inf, scores).argmax(0)
        chosen, best = alphas[places], scores[places, range(len(places))]
        self.alpha_, self.best_score_ = (chosen, best) if len(best) > 1 else (chosen[0], best[0])
        return self._fit(rows, self.alpha_, y.ndim == 1)
