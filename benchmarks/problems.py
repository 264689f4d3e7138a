"""The benchmark's problems as NumPy arrays, and the one formula that judges every answer."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
import scipy.special

Array = Any


@dataclass
class Data:
    loss: str
    folder: Path
    csr: Array
    targets: Array
    # None if it would be mostly zeros and too large.
    dense: Array | None

    @staticmethod
    def load(folder: Path, facts: dict[str, Any]) -> "Data":
        def read(name: str, kind: type) -> Array:
            return np.fromfile(folder / name, kind)

        shape = (facts["rows"], facts["columns"])
        offsets = read("offsets", np.int64).astype(np.int32)
        parts = (read("values", np.float64), read("indices", np.int32), offsets)
        csr = scipy.sparse.csr_matrix(parts, shape)
        dense = csr.toarray() if shape[0] * shape[1] <= 1e8 else None
        return Data(facts["loss"], folder, csr, read("targets", np.float64), dense)

    @property
    def rows(self) -> int:
        return int(self.csr.shape[0])

    def layouts(self) -> dict[str, Array]:
        """Each storage that might suit a peer; the benchmark keeps the faster."""
        found = {} if self.dense is None else {"dense": self.dense}
        if self.csr.nnz < 0.5 * self.csr.shape[0] * self.csr.shape[1]:
            found["sparse"] = self.csr
        return found


@dataclass
class Problem:
    data: Data
    l2: float
    l1: float

    def objective(self, w: Array) -> float:
        z, y = self.data.csr @ w, self.data.targets
        losses = np.logaddexp(0, -y * z) if self.data.loss == "logistic" else (z - y) ** 2 / 2
        return float(np.mean(losses) + self.l2 / 2 * (w @ w) + self.l1 * math.fsum(np.abs(w)))

    def error_bound(self, w: Array) -> float:
        """A bound on F(w) - F*, from strong convexity and the smallest subgradient."""
        z, y = self.data.csr @ w, self.data.targets
        slopes = -y * scipy.special.expit(-y * z) if self.data.loss == "logistic" else z - y
        gradient = self.data.csr.T @ slopes / self.data.rows + self.l2 * w
        at_zero = np.maximum(np.abs(gradient) - self.l1, 0)
        smallest = np.where(w == 0, at_zero, gradient + self.l1 * np.sign(w))
        return float(smallest @ smallest / (2 * self.l2))
