"""A benchmark problem as NumPy arrays, and the one formula that judges every answer."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse
import scipy.special

Array = Any
# The weights and the intercepts, with a row for each output of one penalty after another. A lone
# intercept that is NaN stands for the best one.
Answer = tuple[Array, Array]
# The variance of these losses is in proportion to this power of the mean.
POWERS = {"gamma": 2.0, "tweedie": 1.5}


@dataclass
class Data:
    """Rows with a real target and with classes of ±1, so that one matrix serves every loss."""

    x: Array
    numbers: Array
    classes: Array
    # Several classes, from 0, and counts.
    groups: Array = None
    counts: Array = None
    # Positive amounts, and amounts that are mostly zero.
    amounts: Array = None
    claims: Array = None
    # The first column of each group of features, for the group lasso.
    starts: Array = None
    # The same matrix as a data frame with categories, if it came from one.
    frame: Array = None

    @property
    def sparse(self) -> bool:
        return bool(scipy.sparse.issparse(self.x))

    @cached_property
    def by_rows(self) -> Array:
        return self.x.tocsr() if self.sparse else np.ascontiguousarray(self.x)

    @cached_property
    def by_columns(self) -> Array:
        return self.x.tocsc() if self.sparse else np.asfortranarray(self.x)

    @cached_property
    def in_double(self) -> "Data":
        return self if self.x.dtype == np.float64 else replace(self, x=self.x.astype(np.float64))

    @cached_property
    def csr(self) -> Array:
        return scipy.sparse.csr_matrix(self.x)

    def subset(self, rows: Array) -> "Data":
        return Data(self.by_rows[rows], self.numbers[rows], self.classes[rows])


@dataclass
class Problem:
    """One pair of penalties, or a falling path of them."""

    data: Data
    loss: str
    l2: Array
    l1: Array
    intercept: bool = True
    grouped: bool = False
    # Whether the only peer is the normal equations, with no check of their rank or their answer.
    bare: bool = False

    @property
    def y(self) -> Array:
        names = {"logistic": "classes", "multinomial": "groups", "poisson": "counts"}
        names |= {"gamma": "amounts", "tweedie": "claims"}
        return getattr(self.data, names.get(self.loss, "numbers"))

    @property
    def rows(self) -> int:
        return len(self.y)

    @property
    def outputs(self) -> int:
        return int(self.y.max()) + 1 if self.loss == "multinomial" else self.y.size // self.rows

    @property
    def is_path(self) -> bool:
        return len(self.l1) > 1

    @property
    def strength(self) -> Array:
        return self.l1 + self.l2

    @property
    def l1_ratio(self) -> float:
        return float(self.l1[0] / self.strength[0]) if self.l1[0] > 0 else 0

    @property
    def group_sizes(self) -> Array:
        return np.diff(self.data.starts, append=self.data.x.shape[1])

    def corners(self, weights: Array) -> Array:
        if not self.grouped:
            return np.sum(np.abs(weights), 1)
        return np.sqrt(np.add.reduceat(weights**2, self.data.starts, 1)) @ np.sqrt(self.group_sizes)

    def largest_l1(self) -> float:
        """From here up, every weight that stands alone is zero."""
        y = np.eye(self.outputs)[self.y] if self.loss == "multinomial" else self.y
        y = (y + 1) / 2 if self.loss == "logistic" else y
        usual = y.mean(0) if self.intercept else 0.5 * (self.loss == "logistic")
        return float(np.max(np.abs(self.data.x.T @ (y - usual)))) / self.rows

    def approached(self) -> "Problem":
        """A short path that ends at this penalty, in steps of at most a half."""
        reach = max(self.largest_l1() / self.l1[0], 1)
        factors = np.geomspace(reach, 1, int(np.log2(reach)) + 2)
        return replace(self, l2=self.l2[0] * factors, l1=self.l1[0] * factors)

    def objectives(self, answer: Answer) -> Array:
        weights, intercepts = (np.asarray(part, np.float64) for part in answer)
        if self.outputs > 1:
            points = zip(*(np.split(part, len(self.l1)) for part in (weights, intercepts)))
            return np.array([self._joint(k, *point) for k, point in enumerate(points)])
        z = np.asarray(self.data.in_double.x @ weights.T).T
        lost = len(intercepts) == 1 and np.isnan(intercepts[0])
        z = z + (self._best_intercept(z[0]) if lost else intercepts[:, None])
        penalties = self.l2 / 2 * np.sum(weights**2, 1) + self.l1 * self.corners(weights)
        if self.loss == "poisson":
            losses = scipy.special.kl_div(self.y, np.exp(z))
        elif self.loss == "gamma":
            losses = np.expm1(np.log(self.y) - z) + z - np.log(self.y)
        elif self.loss == "tweedie":
            losses = 2 * (np.exp(z / 2) - np.sqrt(self.y)) ** 2 / np.exp(z / 2)
        elif self.loss == "logistic":
            losses = np.logaddexp(0, -self.y * z)
        else:
            losses = (z - self.y) ** 2 / 2
        return np.mean(losses, 1) + penalties

    def _best_intercept(self, z: Array) -> float:
        if self.loss != "logistic" or not np.isfinite(z).all():
            return float(np.mean(self.y - z))
        share, reach = np.mean(self.y > 0), np.abs(z).max() + 50
        return float(
            scipy.optimize.brentq(
                lambda c: scipy.special.expit(z + c).mean() - share, -reach, reach
            )
        )

    def _joint(self, point: int, weights: Array, intercepts: Array) -> float:
        z = np.asarray(self.data.in_double.x @ weights.T) + intercepts
        if self.loss == "multinomial":
            losses = scipy.special.logsumexp(z, 1) - z[np.arange(self.rows), self.y]
        else:
            losses = np.sum((z - self.y) ** 2, 1) / 2
        ridge, corners = np.sum(weights**2) / 2, np.sum(np.abs(weights))
        return float(losses.mean() + self.l2[point] * ridge + self.l1[point] * corners)


def error(objectives: Array, optima: Array) -> float:
    """The largest (F - F*)/F* along a path. Every program is judged by this."""
    worst = float(np.max(np.asarray(objectives) / optima - 1))
    return worst if np.isfinite(worst) else np.inf
