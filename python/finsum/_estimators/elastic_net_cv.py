"""The choice among the points of the elastic net's paths."""

import numbers
from typing import Any, Self

import numpy as np
from sklearn.model_selection import check_cv

from finsum._arrays import Matrix
from finsum._estimators import folds
from finsum._estimators.base import Regressor, numeric_rows
from finsum._estimators.paths import AlphaPath, check_hints, counted_or_listed, enet_path
from finsum._estimators.paths import lasso_path
from finsum._run import TOLERANCE, warn_if_short


class ElasticNetCV(Regressor):
    """ElasticNet with the alpha, and the l1_ratio among those given, of least held-out error."""

    path: Any = staticmethod(enet_path)

    def __init__(
        self,
        *,
        l1_ratio: Any = 0.5,
        eps: float = 1e-3,
        n_alphas: Any = "deprecated",
        alphas: Any = 100,
        fit_intercept: bool = True,
        precompute: Any = "auto",
        max_iter: float | None = 1000,
        tol: float = TOLERANCE,
        cv: Any = None,
        copy_X: bool = True,
        verbose: int = 0,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def get_metadata_routing(self) -> Any:
        return folds.router(self)

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None, **params: Any) -> Self:
        check_hints(self.precompute, self.selection)
        x, y = self._validate(X, y, y_numeric=True)
        rows = numeric_rows(x, y, sample_weight)
        keywords, _ = folds.route(self, "fit", None, sample_weight, params)
        splits = folds.splits_of(check_cv(self.cv), x, y, keywords)
        plan = self._plan("squared", splits=folds.for_library(splits))
        alphas = counted_or_listed(self.n_alphas, self.alphas)
        ratios = np.ravel(self.l1_ratio)
        runs = [AlphaPath(rows, plan, alphas, self.eps, ratio, keep=False) for ratio in ratios]
        best = int(np.argmin([run.points["held_out"].min() for run in runs]))
        self.n_iter_ = self._adopt(runs[best], True).item()
        warn_if_short([*runs[:best], *runs[best + 1 :]], "max_iter")
        self.alpha_, self.l1_ratio_ = runs[best].alphas[runs[best].chosen], ratios[best]
        several_grids = len(runs) > 1 and isinstance(alphas, numbers.Integral)
        self.alphas_ = np.array([run.alphas for run in runs]) if several_grids else runs[0].alphas
        self.mse_path_ = np.squeeze([2 * run.fold_scores for run in runs]).astype(self._dtype)
        return self


class LassoCV(ElasticNetCV):
    """Lasso with the alpha of least held-out error."""

    l1_ratio = 1.0
    path = staticmethod(lasso_path)

    def __init__(
        self,
        *,
        eps: float = 1e-3,
        n_alphas: Any = "deprecated",
        alphas: Any = 100,
        fit_intercept: bool = True,
        precompute: Any = "auto",
        max_iter: float | None = 1000,
        tol: float = TOLERANCE,
        cv: Any = None,
        copy_X: bool = True,
        verbose: int = False,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())
