"""A solver's only view of the data."""

from functools import cached_property
from typing import Any

import numpy as np

from finsum import _core
from finsum._arrays import Array, as_vector


class Snapshot:
    """The result of a full pass. `objective` is None unless it came from `evaluate`."""

    def __init__(self, pass_: _core.Snapshot, with_value: bool) -> None:
        self._pass = pass_
        self.point: Array = np.frombuffer(pass_.point())
        self.objective = pass_.objective() if with_value else None

    @property
    def gradient(self) -> Array:
        return np.frombuffer(self._pass.gradient())


class Oracle:
    """Counts what is asked of it. Gradients and Hessians include the L2 term."""

    def __init__(self, access: _core.Access) -> None:
        self._access, constants = access, access.constants()
        self.rows: int = constants["rows"]
        self.columns: int = constants["columns"]
        # The weights from here on are intercepts.
        self.penalized: int = constants["penalized"]
        self.l2: float = constants["l2"]
        self.l1: float = constants["l1"]

    @cached_property
    def smoothness(self) -> float:
        """L, the largest curvature that one row's loss and the L2 term can have."""
        return self._access.smoothness()

    def full_gradient(self, w: Any) -> Snapshot:
        """Costs n gradients."""
        return Snapshot(self._access.full_pass(as_vector(w), False), False)

    def evaluate(self, w: Any) -> Snapshot:
        """The same, with the objective."""
        return Snapshot(self._access.full_pass(as_vector(w), True), True)

    def draw(self, size: int) -> _core.Batch:
        """Rows drawn uniformly with replacement, from the run's seeded generator.

        A slice of a batch is a batch, and so is each row that a loop over it gives.
        """
        return self._access.draw(size)

    def permutation(self) -> _core.Batch:
        return self._access.draw(None)

    def batch_gradient(self, batch: _core.Batch, w: Any) -> Array:
        """Costs a gradient a row."""
        return np.frombuffer(self._access.batch_gradient(batch, as_vector(w), None))

    def variance_reduced_gradient(self, batch: _core.Batch, w: Any, snapshot: Snapshot) -> Array:
        """∇f_B(w) − ∇f_B(snapshot) + ∇f(snapshot), at a gradient a row."""
        return np.frombuffer(self._access.batch_gradient(batch, as_vector(w), snapshot._pass))

    def variance_reduced_steps(
        self, batch: _core.Batch, step: float, snapshot: Snapshot, w: Any
    ) -> Array:
        """A proximal SVRG step for each row of the batch, in compiled code. Returns the end."""
        steps = self._access.row_steps(batch, step, snapshot._pass, as_vector(w), False)
        return np.frombuffer(steps)

    def table_steps(self, batch: _core.Batch, step: float, table: Snapshot, w: Any) -> Array:
        """The same, but each step writes its gradient back into the table, as in SAGA."""
        return np.frombuffer(self._access.row_steps(batch, step, table._pass, as_vector(w), True))

    def prox(self, step: float, w: Any) -> Array:
        """Of the L1 term and any sign constraint."""
        return np.frombuffer(self._access.prox(step, as_vector(w)))

    def curvature(self, at: Snapshot, batch: _core.Batch | None = None) -> _core.Curvature:
        """The Hessian of a batch, or of all rows, not yet formed. Each use costs its rows."""
        return self._access.curvature(at._pass, batch)

    def hessian_product(self, curvature: _core.Curvature, v: Any) -> Array:
        return np.frombuffer(self._access.hessian_product(curvature, as_vector(v)))

    def hessian_diagonal(self, curvature: _core.Curvature) -> Array:
        return np.frombuffer(self._access.hessian_product(curvature, None))

    def hessian(self, curvature: _core.Curvature) -> Array:
        padded = np.frombuffer(self._access.hessian(curvature)).reshape(self.columns, -1)
        return padded[:, : self.columns]
