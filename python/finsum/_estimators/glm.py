"""Generalised linear models of the Tweedie family."""

import math
from typing import Any, Self

import numpy as np
from sklearn.metrics import d2_tweedie_score
from sklearn.utils import Tags

from finsum._arrays import Array, Matrix, one_for_each_row
from finsum._estimators.base import Regressor, numeric_rows, start_from
from finsum._estimators.parameters import choice, elastic_penalties, number, refuse
from finsum._run import TOLERANCE, Run


class GeneralizedLinear(Regressor):
    """Minimises half the mean deviance + alpha·‖w‖²/2.

    Beyond scikit-learn's parameters it has l1_ratio, as in ElasticNet, and an offset for each row.
    """

    _power: float

    def __init__(
        self,
        *,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        solver: str = "lbfgs",
        max_iter: float | None = 100,
        tol: float = TOLERANCE,
        warm_start: bool = False,
        verbose: int = 0,
        l1_ratio: float = 0.0,
        positive: bool = False,
        random_state: Any = None,
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def _loss(self) -> dict[str, Any]:
        named = {0: "squared", 1: "poisson", 2: "gamma"}.get(int(self._power))
        whole = self._power % 1 == 0
        return {"loss": named} if whole else {"loss": "tweedie", "power": self._power}

    def _get_loss(self) -> Any:
        """The same loss as an object of scikit-learn's, which its subclasses and tests ask for."""
        from sklearn import _loss

        if self._loss()["loss"] == "tweedie":
            return _loss.HalfTweedieLoss(power=self._power)
        kinds = _loss.HalfSquaredError, _loss.HalfPoissonLoss, _loss.HalfGammaLoss
        return kinds[int(self._power)]()

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None, offset: Any = None) -> Self:
        loss = self._loss()
        x, y = self._validate(X, y, y_numeric=True)
        rows = numeric_rows(x, y, sample_weight)
        rows.offsets = one_for_each_row(offset, len(y), "offset")
        l2, l1 = elastic_penalties(self.alpha, self.l1_ratio)
        start = start_from(loss["loss"], self._earlier(1))
        run = Run.of(rows, self._plan(l2=l2, l1=l1, start=start, **loss))
        self.n_iter_ = self._adopt(run, True).item()
        return self

    def predict(self, X: Matrix, offset: Any = None) -> Array:
        margins = self._margins(X)
        if (offsets := one_for_each_row(offset, len(margins), "offset")) is not None:
            margins += offsets
        return margins if self._power == 0 else np.exp(margins)

    def score(self, X: Matrix, y: Any, sample_weight: Any = None) -> float:
        """The share of the deviance that is explained."""
        means = self.predict(X)
        return float(d2_tweedie_score(y, means, sample_weight=sample_weight, power=self._power))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = vars(self).get("power") != 0
        return tags


class PoissonRegressor(GeneralizedLinear):
    """For counts, with a log link."""

    _power = 1.0


class GammaRegressor(GeneralizedLinear):
    """For amounts above zero, with a log link."""

    _power = 2.0


class TweedieRegressor(GeneralizedLinear):
    """With a power of 0 and the identity link, or a power from 1 to 2 and the log link."""

    def __init__(
        self,
        *,
        power: float = 0.0,
        link: str = "auto",
        alpha: float = 1.0,
        fit_intercept: bool = True,
        solver: str = "lbfgs",
        max_iter: float | None = 100,
        tol: float = TOLERANCE,
        warm_start: bool = False,
        verbose: int = 0,
        l1_ratio: float = 0.0,
        positive: bool = False,
        random_state: Any = None,
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def _loss(self) -> dict[str, Any]:
        self._power = power = number("power", self.power, -math.inf)
        link = choice("link", self.link, ("auto", "identity", "log"))
        if link == "auto":
            link = "log" if power > 0 else "identity"
        refuse(
            not (1 <= power <= 2 if link == "log" else power == 0),
            f"power={power} with the {link} link, since that loss is not convex at every margin",
        )
        return super()._loss()
