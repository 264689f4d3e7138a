"""One call of the library's fitting pipeline."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from finsum import _core
from finsum._arrays import Array, Rows

TOLERANCE = 1e-8
MAX_PASSES = 10_000

# The numbers that the library gives for each point of a path, in its order.
_FIELDS = "l2 l1 objective gap scale passes converged held_out standard_error".split()
POINT = np.dtype([(name, np.float64) for name in _FIELDS])


class Run:
    @staticmethod
    def of(rows: Rows | _core.Table, plan: dict[str, Any], keep_path: bool = False) -> "Run":
        run = Run()
        run._fit(rows, plan, keep_path)
        return run

    @staticmethod
    def each_target(rows: Rows, plan: dict[str, Any]) -> "Run":
        """Its points are those of the targets."""
        run = Run()
        run._take(_core.fit_each_target(rows, plan))
        run.fits, run.chosen = run.points, int(run.points["converged"].argmin())
        return run

    def _fit(self, rows: Rows | _core.Table, plan: dict[str, Any], keep_path: bool) -> None:
        self._take(_core.fit(rows, plan, np.zeros if keep_path else None))

    def _take(self, outcome: dict[str, Any]) -> None:
        self.model: _core.Model = outcome["model"]
        self.points = np.frombuffer(outcome["points"], POINT)
        self.chosen: int = outcome.get("chosen", 0)
        # The points that make up the model.
        self.fits = self.points[self.chosen : self.chosen + 1]
        self.passes: float = outcome["passes"]
        self.notes: list[str] = outcome.get("notes", [])
        self.summary: str = outcome.get("summary", "")
        self.warnings: list[str] = outcome["warnings"]
        self.intercepts: Array = np.frombuffer(self.model.intercepts())
        self._outcome = outcome

    @property
    def weights(self) -> Array:
        """A row for each output."""
        return np.frombuffer(self.model.weights()).reshape(-1, len(self.intercepts)).T

    @property
    def path(self) -> Array:
        """By point, output and feature, with the intercept as the last feature."""
        flat: Array = self._outcome["path"]
        return flat.reshape(len(self.points), -1, len(self.intercepts)).transpose(0, 2, 1)

    @property
    def fold_scores(self) -> Array:
        return np.frombuffer(self._outcome["fold_scores"]).reshape(len(self.points), -1)

    def shortfall(self) -> str | None:
        if self.model.status != "converged":
            point = self.points[self.chosen]
            gap = point["gap"] / point["scale"] if point["scale"] else np.inf
            return f"the fit ended as {self.model.status}, at a relative duality gap of {gap:.2g}"
        others = self._outcome.get("unconverged")
        return f"{others} fits of the path or its folds stopped early" if others else None


class FoldPaths:
    """The path along the plan's grid, on the training rows of each of its splits."""

    def __init__(self, rows: Rows, plan: dict[str, Any]) -> None:
        flat, points = _core.solve_folds(rows, plan, np.zeros)
        self.points = np.frombuffer(points, POINT).reshape(len(plan["splits"]), -1)
        # By fold, point, output and feature, with the intercept as the last feature.
        self.weights: Array = flat.reshape(*self.points.shape, rows.x.shape[1] + 1, -1).swapaxes(
            2, 3
        )
        if short := np.count_nonzero(self.points["converged"] == 0):
            advice = "scale the features, or raise max_iter or tol"
            remark = f"{short} fits of the folds stopped early; {advice}"
            warnings.warn(remark, ConvergenceWarning, stacklevel=4)


def warn_if_short(runs: Iterable[Run], limit: str) -> None:
    for run in runs:
        remarks = list(run.warnings)
        if shortfall := run.shortfall():
            # A warning has explained these.
            known = dict.fromkeys(["unproven", "uncertified", "separated"], "")
            known["max-seconds"] = "; raise max_seconds"
            usual = f"; scale the features, or raise {limit} or tol"
            remarks.append(shortfall + known.get(run.model.status, usual))
        for remark in remarks:
            warnings.warn(remark, ConvergenceWarning, stacklevel=4)
        if remarks:
            return
