"""`finsum fit` and `finsum predict` as functions."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from finsum import _core
from finsum._arrays import Array, Rows, as_matrix, one_for_each_row
from finsum._data import Modelling, is_frame, is_name, pose, read_table
from finsum._estimator import MAX_PASSES, TOLERANCE
from finsum._run import Run, warn_if_short


class Model:
    """A fitted model with its scaling and encoding. `fit` and `load_model` make one.

    It applies to arrays, and to data frames and files, whose columns it matches by name.
    """

    # Most models have none of these, and nor do those that earlier releases pickled.
    target_names: Sequence[str] = ()
    huber_scale: float | None = None
    standard_errors: Array | None = None
    intercept_standard_errors: Array | None = None

    def __init__(self, model: _core.Model) -> None:
        self._model, facts = model, model.facts()
        self.loss: str = facts["loss"]
        self.l2: float = facts["l2"]
        self.l1: float = facts["l1"]
        self.status: str = facts["status"]
        self.objective: float = facts["objective"]
        self.gap: float = facts["gap"]
        self.feature_names: list[str] = facts["names"]
        # Labels are text, as they are in a file.
        self.classes: list[str] = facts["labels"]
        # Empty unless there are several targets.
        self.target_names = facts["targets"]
        # None unless it was fitted.
        self.huber_scale = facts["huber_scale"]
        # For the features as given, with a row for each output.
        self.intercepts: Array = np.frombuffer(model.intercepts())
        self.weights: Array = np.frombuffer(model.weights()).reshape(-1, len(self.intercepts)).T
        errors, intercept_errors = model.errors()
        if intercept_errors:
            self.standard_errors = np.frombuffer(errors).reshape(-1, len(self.intercepts)).T
            self.intercept_standard_errors = np.frombuffer(intercept_errors)
        # From `fit` alone: what the reader decided, the work, and a record for each penalty.
        self.notes: list[str] = []
        self.passes: float | None = None
        self.path: list[dict[str, Any]] = []

    def _apply(self, data: Any, offset: Any, expected: bool) -> Array:
        rows: Rows | _core.Table
        if is_name(data) or (is_frame(data) and self.feature_names):
            if offset is not None:
                raise ValueError("a table's offsets come from its own column")
            rows = read_table(data, {"expected": self._model.layout})
        else:
            rows = Rows(as_matrix(data))
            rows.offsets = one_for_each_row(offset, rows.x.shape[0], "offset")
        values, notes = self._model.apply(rows, expected)
        for note in notes:
            warnings.warn(note, stacklevel=3)
        outputs = len(self.intercepts)
        return np.frombuffer(values).reshape((-1, outputs) if outputs > 1 else -1)

    def decision_function(self, data: Any, offset: Any = None) -> Array:
        return self._apply(data, offset, False)

    def predict(self, data: Any, offset: Any = None) -> Any:
        values = self._apply(data, offset, not self.classes)
        if not self.classes:
            return values
        return np.array(self.classes)[values.argmax(1) if values.ndim > 1 else 1 * (values > 0)]

    def predict_proba(self, data: Any, offset: Any = None) -> Array:
        if not self._model.facts()["probabilities"]:
            raise ValueError(f"the {self.loss} loss gives no probabilities")
        values = self._apply(data, offset, True)
        return values if values.ndim > 1 else np.column_stack([1 - values, values])

    def save(self, path: str | os.PathLike[str]) -> None:
        self._model.save(os.fspath(path))


def load_model(path: str | os.PathLike[str]) -> Model:
    return Model(_core.Model.load(os.fspath(path)))


def fit(
    data: Any,
    y: Any = None,
    *,
    l2: float | str | None = None,
    l1: float | str = 0,
    solver: str = "auto",
    options: Mapping[str, Any] | None = None,
    tol: float = TOLERANCE,
    max_passes: float = MAX_PASSES,
    max_seconds: float | None = None,
    seed: int = 1,
    threads: int = 1,
    start: Model | None = None,
    path: int | None = None,
    path_ratio: float | None = None,
    l1_ratio: float | None = None,
    cv: int | None = None,
    cv_score: str = "loss",
    one_se: bool = False,
    standard_errors: str | None = None,
    **problem: Unpack[Modelling],
) -> Model:
    """Fits as `finsum fit` does. The keywords are its flags, and a penalty may be "C/n"."""
    if cv is not None and cv < 2:
        raise ValueError(f"cv is {cv}; it must be 2 or more")
    rows, plan = pose(data, y, problem)
    plan |= {"l2": 0 if l2 is None else l2, "allow_no_penalty": l2 is not None}
    plan |= {"l1": l1, "solver": solver, "tol": tol, "max_passes": max_passes}
    plan |= {"seed": seed, "threads": threads, "start": start and start._model}
    plan |= {"path": path, "path_ratio": path_ratio, "l1_ratio": l1_ratio}
    plan |= {"cv": cv, "cv_score": cv_score, "one_se": one_se, "max_seconds": max_seconds}
    plan["standard_errors"] = standard_errors
    plan["options"] = {name: str(value) for name, value in (options or {}).items()}
    run = Run(rows, plan, keep_path=bool(path or cv))
    warn_if_short([run], "max_passes")
    model = Model(run.model)
    model.notes, model.passes = run.notes, run.passes
    shown = ["l2", "l1", "objective", "gap"] + ["held_out", "standard_error"] * bool(cv)
    for point, weights in zip(run.points, run.path) if path or cv else []:
        record = {"weights": weights[:, :-1], "intercepts": weights[:, -1]}
        model.path.append({name: float(point[name]) for name in shown} | record)
    return model
