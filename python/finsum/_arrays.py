"""A caller's arrays in the forms that the library borrows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from sklearn.utils import check_array

Array: TypeAlias = NDArray[np.float64]
# An array, a SciPy sparse matrix or a data frame.
Matrix: TypeAlias = Any

FLOATS = (np.float64, np.float32)

# The library finds values that are not finite in a pass that it makes anyway.
MATRIX_CHECKS: dict[str, Any] = {
    "accept_sparse": ("csr", "csc"),
    "dtype": FLOATS,
    "ensure_all_finite": False,
}


@dataclass
class Rows:
    x: Matrix
    y: Array | None = None
    weights: Array | None = None
    offsets: Array | None = None
    # For classes: empty if `y` holds the labels themselves, or else the words that it indexes.
    labels: Sequence[str] | None = None
    names: list[str] | None = None
    # If there are several targets, `y` holds those of one row after another.
    target_names: Sequence[str] = ()

    @property
    def width(self) -> int:
        return len(self.target_names) or 1


def is_ready(x: Matrix) -> bool:
    """Whether it needs none of scikit-learn's checks, which take longer than a small fit."""
    plain = type(x) is np.ndarray and x.ndim == 2 and x.dtype in FLOATS
    return bool(plain and x.size > 0 and x.flags.aligned)


def borrowable(x: Matrix) -> Matrix:
    """For a matrix that has passed MATRIX_CHECKS. Well-placed values are not copied."""
    if not scipy.sparse.issparse(x):
        return x if x.flags.aligned else x.copy()
    parts = (x.data, x.indices, x.indptr)
    return x if all(part.flags.c_contiguous and part.flags.aligned for part in parts) else x.copy()


def as_matrix(x: Matrix) -> Matrix:
    return x if is_ready(x) else borrowable(check_array(x, **MATRIX_CHECKS))


def as_vector(values: Any) -> Array:
    vector = np.ascontiguousarray(values, np.float64)
    return vector if vector.flags.aligned else vector.copy()


def one_for_each_row(values: Any, rows: int, name: str) -> Array | None:
    if values is None:
        return None
    given = np.asarray(values)
    vector = as_vector(np.full(rows, given) if given.ndim == 0 else given)
    if vector.shape != (rows,):
        raise ValueError(f"{name} has the shape {vector.shape}, and there are {rows} rows")
    return vector


def row_weights(values: Any, rows: int) -> Array | None:
    weights = one_for_each_row(values, rows, "sample_weight")
    if weights is not None and not (np.isfinite(weights).all() and weights.min() >= 0):
        raise ValueError("Negative values in data passed to sample_weight, or ones not finite")
    if weights is not None and not weights.any():
        raise ValueError("every sample weight is zero")
    return weights
