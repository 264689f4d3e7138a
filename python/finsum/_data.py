"""The data that `fit`, `compare` and the analyses take: arrays, data frames, files and names."""

import os
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypedDict, Unpack

import numpy as np
import scipy.sparse

from finsum import _core
from finsum._arrays import Matrix, Rows, as_matrix, as_vector, one_for_each_row, row_weights
from finsum._frames import as_frame, is_frame


class Reading(TypedDict, total=False):
    """For a file, or a data frame. They are the program's flags."""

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
    weights: str | os.PathLike[str]
    fold_column: str
    fold_file: str | os.PathLike[str]
    drop_bad_rows: bool
    format: str
    delimiter: str
    decimal: str
    header: bool
    skip_lines: int
    index_base: int


class Modelling(Reading, total=False):
    loss: str
    intercept: bool
    scale: str
    normalize: str
    positive: Sequence[Any]
    class_weight: str | Mapping[Any, float] | None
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


_CHOICES: dict[str, tuple[Any, ...]] = {
    "missing": ("error", "mean"),
    "format": ("auto", "libsvm", "csv", "arff", "npy"),
    "decimal": (".", ","),
    "index_base": (0, 1),
}


def is_name(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def read_table(data: Any, given: Mapping[str, Any]) -> _core.Table:
    options = {key: value for key, value in given.items() if value is not None}
    for key, choices in _CHOICES.items():
        if options.get(key, choices[0]) not in choices:
            raise ValueError(f"{key} is {options[key]!r}; it must be one of {choices}")
    if len(options.get("delimiter", ",")) != 1:
        raise ValueError(f"delimiter is {options['delimiter']!r}; it must be one character")
    for key in options.keys() & {"target_file", "data_dir", "weights", "fold_file"}:
        if not is_name(options[key]):
            raise ValueError(f"{key} must name a file; an array of weights is sample_weight")
        options[key] = os.fspath(options[key])
    for key in options.keys() & {"target", "weight_column", "offset_column", "fold_column"}:
        options[key] = str(options[key])
    for key in options.keys() & {"targets", "ignore", "categorical", "numeric", "na_values"}:
        options[key] = [*map(str, [options[key]] if np.isscalar(options[key]) else options[key])]
    options["fill_gaps"] = options.get("missing") == "mean"
    if is_name(data):
        return _core.read(os.fspath(data), options)
    return _core.read_frame(as_frame(data), options)


def require_known(options: Any, known: Any, others: Sequence[str] = ()) -> None:
    if unknown := set(options) - {*known.__annotations__, *others}:
        raise TypeError(f"unexpected keyword arguments: {', '.join(sorted(unknown))}")


def _features(x: Any, options: dict[str, Any]) -> Rows:
    """Of data whose targets are given apart."""
    reading = options.keys() & Reading.__annotations__.keys()
    clashing = {"target", "targets", "target_file", "drop_bad_rows", "weight_column", "weights"}
    if misplaced := reading & clashing:
        raise ValueError(f"{min(misplaced)} is for a file or a data frame that is given without y")
    frame = as_frame(x) if is_frame(x) else None
    if is_name(x) or (frame and (reading or not frame.all_numeric())):
        return Rows(read_table(x, options | {"without_target": True}))
    if reading:
        raise ValueError(f"{min(reading)} is for a file or a data frame")
    return Rows(as_matrix(x), names=[one.name for one in frame.columns] if frame else None)


def _with_targets(rows: Rows, y: Any, options: dict[str, Any]) -> Rows:
    given, y, count = y, np.asarray(y), rows.x.shape[0]
    if y.ndim == 2 and len(y) == count and y.size > 0 and options["loss"] == "squared":
        names = [f"y{k + 1}" for k in range(y.shape[1])]
        if is_frame(given):
            names = [column.name for column in as_frame(given).columns]
        rows.target_names, y = names if y.shape[1] > 1 else (), y.ravel()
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
    require_known(given, Modelling, _core.loss_parameters)
    options: dict[str, Any] = dict(given)
    usual = _core.catalogue_defaults(data) if isinstance(data, str) else {}
    if options.get("loss", usual.get("loss")) == usual.get("loss"):
        options = usual | options
    if "loss" not in options:
        raise ValueError("a loss is needed, such as 'logistic', 'multinomial' or 'squared'")
    class_weight = options.get("class_weight")
    if isinstance(class_weight, Mapping):
        options["class_weights"] = [f"{label}={factor}" for label, factor in class_weight.items()]
    elif class_weight not in (None, "balanced"):
        raise ValueError("class_weight must be None, 'balanced', or a dict from labels to weights")
    options["balance_classes"] = class_weight == "balanced"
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
        return _with_targets(_features(data, options), y, options), options
    if not (is_name(data) or is_frame(data)):
        raise ValueError("y is needed, unless the data is a file, a catalogue name or a data frame")
    if "sample_weight" in options or "offset" in options:
        raise ValueError("for a table, give weight_column or offset_column")
    return read_table(data, options), options


def load(data: str | os.PathLike[str], **options: Unpack[Reading]) -> tuple[Matrix, Any]:
    """X and y of a catalogue set or a file. Words become indicators, and gaps NaN if allowed."""
    require_known(options, Reading)
    contents = read_table(data, {**options, "map_npy": False}).contents()
    (rows, columns), values = contents["shape"], np.frombuffer(contents["values"])
    if "sparse" in contents:
        indices, offsets = map(np.frombuffer, contents["sparse"], (np.int32, np.int64))
        x = scipy.sparse.csr_matrix((values, indices, offsets), (rows, columns))
    else:
        x = np.ascontiguousarray(values.reshape(rows, -1)[:, :columns])
    y = np.frombuffer(contents["targets"])
    y = y.reshape(rows, -1) if len(y) > rows else y
    return x, np.array(contents["words"])[y.astype(int)] if "words" in contents else y
