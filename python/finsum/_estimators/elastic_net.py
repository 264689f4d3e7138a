"""Least squares with an L1 penalty, on each weight or on each feature's weights together."""

from typing import Any, Self

import numpy as np
from sklearn.base import MultiOutputMixin
from sklearn.utils import Tags
from sklearn.utils.metadata_routing import UNUSED

from finsum._arrays import Matrix
from finsum._estimators.base import Regressor, as_sparse, numeric_rows, start_from
from finsum._estimators.parameters import elastic_penalties
from finsum._estimators.paths import check_hints, enet_path
from finsum._run import TOLERANCE, Run


class ElasticNet(MultiOutputMixin, Regressor):
    """Minimises ‖y − Xw‖²/(2n) + alpha·(l1_ratio·‖w‖₁ + (1 − l1_ratio)·‖w‖²/2)."""

    __metadata_request__fit = {"check_input": UNUSED}
    path = staticmethod(enet_path)

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        l1_ratio: float = 0.5,
        fit_intercept: bool = True,
        precompute: Any = False,
        max_iter: float | None = 1000,
        copy_X: bool = True,
        tol: float = TOLERANCE,
        warm_start: bool = False,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None, check_input: bool = True) -> Self:
        check_hints(self.precompute, self.selection)
        x, y = self._validate(X, y, y_numeric=True, multi_output=True)
        grid = [elastic_penalties(self.alpha, self.l1_ratio)]
        counts = self._adopt(self._solve(numeric_rows(x, y, sample_weight), grid), y.ndim == 1)
        self.n_iter_ = counts.item() if len(counts) == 1 else counts.tolist()
        return self

    @property
    def sparse_coef_(self) -> Any:
        return as_sparse(np.atleast_2d(self.coef_))


class Lasso(ElasticNet):
    """Minimises ‖y − Xw‖²/(2n) + alpha·‖w‖₁."""

    l1_ratio = 1.0

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        precompute: Any = False,
        max_iter: float | None = 1000,
        copy_X: bool = True,
        tol: float = TOLERANCE,
        warm_start: bool = False,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())


class MultiTaskElasticNet(ElasticNet):
    """ElasticNet with the norm of each feature's weights, over the targets, in place of |w|."""

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        l1_ratio: float = 0.5,
        fit_intercept: bool = True,
        max_iter: float | None = 1000,
        copy_X: bool = True,
        tol: float = TOLERANCE,
        warm_start: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None) -> Self:  # type: ignore[override]
        check_hints(False, self.selection)
        x, y = self._validate(X, y, y_numeric=True, multi_output=True)
        if y.ndim == 1:
            raise ValueError("y has one axis; for a single target, use ElasticNet or Lasso")
        rows = numeric_rows(x, y, sample_weight)
        l2, l1 = elastic_penalties(self.alpha, self.l1_ratio, rows.width)
        start = start_from("squared", self._earlier(rows.width))
        run = Run.of(rows, self._plan("squared", l2=l2, l1=l1, groups="features", start=start))
        self.n_iter_ = self._adopt(run, False, squeezed=False).item()
        # The gap at which the fit may stop, on the summed loss.
        self.eps_ = self.tol * float(run.fits["scale"][0]) * len(y)
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.single_output = False
        return tags


class MultiTaskLasso(MultiTaskElasticNet):
    """Lasso with the norm of each feature's weights, over the targets, in place of |w|."""

    l1_ratio = 1.0

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        max_iter: float | None = 1000,
        copy_X: bool = True,
        tol: float = TOLERANCE,
        warm_start: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())
