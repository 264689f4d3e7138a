"""The data that `fit`, `compare` and the analyses take: arrays, data frames, files and names."""

import os
import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any, TypedDict, Unpack

import numpy as np
import scipy.sparse

from finsum import _core
from finsum._arrays import Matrix, Rows, as_matrix, as_vector, one_for_each_row, row_weights


class Reading(TypedDict, total=False):
    """For a file, or a data frame that holds its own target. They are the program's flags."""

    target: str
    targets: Sequence[str]
    target_file: str | os.PathLike[str]
    weight_column: str
    offset_column: str
    ignore: Sequence[str]
    categorical: Sequence[str]
    numeric: Sequence[str]
    na_values: Sequence[str]
    missing: str
    data_dir: str | os.PathLike[str]


class Modelling(Reading, total=False):
    loss: str
    intercept: bool
    scale: str
    normalize: str
    positive: Sequence[Any]
    class_weight: str | None
    # For type checkers. A loss's parameters are accepted whether or not they are listed here.
    huber_threshold: float | str
    huber_epsilon: float
    power: float
    theta: float
    # One for each feature, or those of some columns by name.
    penalty_factors: Any
    nonnegative: bool
    # One number, one for each feature, or those of some columns by name.
    lower: Any
    upper: Any
    # A label for each feature, "columns", "features", or a file's name.
    groups: Any
    # These two are for arrays.
    sample_weight: Any
    offset: Any


def is_name(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def is_frame(data: Any) -> bool:
    return hasattr(data, "to_csv") and hasattr(data, "columns")


def read_table(data: Any, options: dict[str, Any]) -> _core.Table:
    if options.get("missing", "error") not in ("error", "mean"):
        raise ValueError(f"missing is {options['missing']!r}; it must be 'error' or 'mean'")
    paths = {key: os.fspath(options[key]) for key in ("target_file", "data_dir") if key in options}
    options = options | paths | {"fill_gaps": options.get("missing") == "mean"}
    if is_name(data):
        return _core.read(os.fspath(data), None, options)
    # As text, so that a frame's columns mean just what a file's do.
    spellings = options.get(
        "na_values", options["expected"].gaps if "expected" in options else None
    )
    text = data.to_csv(index=False, na_rep="NA" if spellings is None else "")
    return _core.read("the data frame", text, options)


def _require_known(options: Any, known: Any, others: Sequence[str] = ()) -> None:
    if unknown := set(options) - {*known.__annotations__, *others}:
        raise TypeError(f"unexpected keyword arguments: {', '.join(sorted(unknown))}")


def _from_arrays(x: Matrix, y: Any, options: dict[str, Any]) -> Rows:
    if misplaced := set(options) & set(Reading.__annotations__):
        raise ValueError(f"{min(misplaced)} is for a file, or a data frame given without y")
    rows = Rows(as_matrix(x), names=[*map(str, x.columns)] if is_frame(x) else None)
    given, y, count = y, np.asarray(y), rows.x.shape[0]
    if y.ndim == 2 and len(y) == count and y.size > 0 and options["loss"] == "squared":
        names = given.columns if is_frame(given) else [f"y{k + 1}" for k in range(y.shape[1])]
        rows.target_names, y = [*map(str, names)] if y.shape[1] > 1 else (), y.ravel()
    elif y.shape != (count,):
        raise ValueError(f"y has the shape {y.shape}, and there are {count} rows")
    if _core.classifies(options["loss"]):
        rows.labels = ()
        if y.dtype.kind not in "fiu":
            words, y = np.unique(y.astype(str), return_inverse=True)
            composed = [unicodedata.normalize("NFC", word) for word in words]
            words, places = np.unique(composed, return_inverse=True)
            rows.labels, y = words.tolist(), places[y]
    rows.y = as_vector(y)
    rows.weights = row_weights(options.get("sample_weight"), count)
    rows.offsets = one_for_each_row(options.get("offset"), count, "offset")
    return rows


def _pose_bounds(side: str, options: dict[str, Any]) -> None:
    bounds = options.pop(side, None)
    if isinstance(bounds, dict):
        options[f"named_{side}"] = [f"{name}={bound}" for name, bound in bounds.items()]
    elif np.ndim(bounds) > 0:
        options[side] = as_vector(bounds).tolist()
    elif bounds is not None:
        options[f"named_{side}"] = [str(bounds)]


def _group_numbers(groups: Any) -> Any:
    if groups is None or is_name(groups):
        return groups and os.fspath(groups)
    labels = np.asarray(groups, object)
    if labels.ndim != 1 or not all(isinstance(label, Hashable) for label in labels):
        raise ValueError("groups must hold a label for each feature")
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(label, len(numbers)) for label in labels]


def pose(data: Any, y: Any, given: Modelling) -> tuple[Rows | _core.Table, dict[str, Any]]:
    """The rows, and the options as the library takes them."""
    _require_known(given, Modelling, _core.loss_parameters)
    options: dict[str, Any] = dict(given)
    usual = _core.catalogue_defaults(data) if isinstance(data, str) else {}
    if options.get("loss", usual.get("loss")) == usual.get("loss"):
        options = usual | options
    if "loss" not in options:
        raise ValueError("a loss is needed, such as 'logistic', 'multinomial' or 'squared'")
    if options.get("class_weight") not in (None, "balanced"):
        raise ValueError("class_weight must be None or 'balanced'")
    options["balance_classes"] = options.get("class_weight") == "balanced"
    options["positive"] = [str(label) for label in options.get("positive", [])]
    factors = options.pop("penalty_factors", None)
    if isinstance(factors, dict):
        options["named_factors"] = [f"{name}={factor}" for name, factor in factors.items()]
    elif factors is not None:
        options["penalty_factors"] = as_vector(factors).tolist()
    _pose_bounds("lower", options)
    _pose_bounds("upper", options)
    options["groups"] = _group_numbers(options.get("groups"))
    if y is not None:
        return _from_arrays(data, y, options), options
    if not (is_name(data) or is_frame(data)):
        raise ValueError("y is needed, unless the data is a file, a catalogue name or a data frame")
    if "sample_weight" in options or "offset" in options:
        raise ValueError("for a table, give weight_column or offset_column")
    return read_table(data, options), options


def load(data: str | os.PathLike[str], **options: Unpack[Reading]) -> tuple[Matrix, Any]:
    """X and y of a catalogue set or a file. Words become indicators, and gaps NaN if allowed."""
    _require_known(options, Reading)
    contents = read_table(data, dict(options)).contents()
    (rows, columns), values = contents["shape"], np.frombuffer(contents["values"])
    if "sparse" in contents:
        indices, offsets = map(np.frombuffer, contents["sparse"], (np.int32, np.int64))
        x = scipy.sparse.csr_matrix((values, indices, offsets), (rows, columns))
    else:
        x = np.ascontiguousarray(values.reshape(rows, -1)[:, :columns])
    y = np.frombuffer(contents["targets"])
    y = y.reshape(rows, -1) if len(y) > rows else y
    return x, np.array(contents["words"])[y.astype(int)] if "words" in contents else y
