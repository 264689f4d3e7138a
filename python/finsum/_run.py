"""One call of the library's fitting pipeline."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from finsum import _core
from finsum._arrays import Array, Rows

# The numbers that the library gives for each point of a path, in its order.
_FIELDS = "l2 l1 objective gap scale passes converged held_out standard_error".split()
POINT = np.dtype([(name, np.float64) for name in _FIELDS])


class Run:
    def __init__(self, rows: Rows | _core.Table, plan: dict[str, Any], keep_path: bool = False):
        outcome = _core.fit(rows, plan, np.zeros if keep_path else None)
        self.model: _core.Model = outcome["model"]
        self.points = np.frombuffer(outcome["points"], POINT)
        self.chosen: int = outcome["chosen"]
        self.passes: float = outcome["passes"]
        self.method: str = outcome["method"]
        self.notes: list[str] = outcome["notes"]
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
            gap = point["gap"] / point["scale"]
            return f"the fit ended as {self.model.status}, at a relative duality gap of {gap:.2g}"
        others = self._outcome["unconverged"]
        return f"{others} fits of the path or its folds stopped early" if others else None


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
