"""The formats that the library has Python open for it."""

import os
from typing import Any

import numpy as np
import scipy.sparse

from finsum._frames import as_frame


def _sparse_rows(path: str) -> Any:
    matrix = scipy.sparse.load_npz(path)
    if matrix.ndim != 2 or matrix.dtype.kind not in "fiub":
        raise ValueError(f"it has the shape {matrix.shape} and the type {matrix.dtype}")
    # SciPy's conversions trust the indices.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix.tocsr().astype(np.float64, copy=False)


def _arrow_table(path: str, kind: str) -> Any:
    import pyarrow.feather
    import pyarrow.parquet

    # An open file keeps pyarrow from taking the name for an address.
    with open(path, "rb") as file:
        if kind == "parquet":
            table = pyarrow.parquet.ParquetFile(file).read()
        else:
            table = pyarrow.feather.read_table(file)
    table.validate(full=True)
    return as_frame(table)


def open_file(path: bytes, kind: str) -> Any:
    """A frame for "parquet" and "feather", and a CSR matrix for "npz"."""
    name = os.fsdecode(path)
    try:
        return _sparse_rows(name) if kind == "npz" else _arrow_table(name, kind)
    except ImportError:
        raise ValueError(f"a {kind.title()} file needs pyarrow: pip install pyarrow") from None
    # The readers of archives and of compressed data have many kinds of error.
    except Exception as error:
        raise ValueError(f"this {kind} file is cut, damaged or of another kind: {error}") from None
