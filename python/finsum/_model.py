"""`finsum fit` and `finsum predict` as functions."""

import numbers
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from finsum import _core
from finsum._arrays import Array, Rows, as_matrix, as_vector, one_for_each_row
from finsum._data import Modelling, Reading, is_name, pose, read_table, require_known
from finsum._frames import is_frame
from finsum._run import MAX_PASSES, TOLERANCE, Run, warn_if_short
from finsum._solver import Solver, spec_of


class Model:
    """A fitted model with its scaling and encoding. `fit` and `load_model` make one.

    It applies to arrays, and to data frames and files, whose columns it matches by name.
    """

    # Most models have none of these, and nor do those that earlier releases pickled.
    target_names: Sequence[str] = ()
    huber_scale: float | None = None
    standard_errors: Array | None = None
    intercept_standard_errors: Array | None = None
    _summary = ""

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

    def __repr__(self) -> str:
        return (self._summary or self._model.summary()).rstrip()

    def to_frame(self) -> Any:
        """The coefficients, in the data's units, and any standard errors, as a pandas frame."""
        import pandas

        features, columns, values = self._model.coefficients()
        index = pandas.Index(features, name="feature")
        return pandas.DataFrame(np.frombuffer(values).reshape(len(index), -1), index, columns)

    def _apply(self, data: Any, offset: Any, expected: bool, reading: Reading) -> Array:
        require_known(reading, Reading)
        rows: Rows | _core.Table
        if is_name(data) or (is_frame(data) and self.feature_names):
            if offset is not None:
                raise ValueError("a table's offsets come from its own column")
            rows = read_table(data, {**reading, "expected": self._model.layout})
        elif reading:
            raise ValueError(f"{min(reading)} is for a file or a data frame")
        else:
            rows = Rows(as_matrix(data))
            rows.offsets = one_for_each_row(offset, rows.x.shape[0], "offset")
        values, notes = self._model.apply(rows, expected)
        for note in notes:
            warnings.warn(note, stacklevel=3)
        outputs = len(self.intercepts)
        return np.frombuffer(values).reshape((-1, outputs) if outputs > 1 else -1)

    def decision_function(self, data: Any, offset: Any = None, **reading: Unpack[Reading]) -> Array:
        return self._apply(data, offset, False, reading)

    def predict(self, data: Any, offset: Any = None, **reading: Unpack[Reading]) -> Any:
        values = self._apply(data, offset, not self.classes, reading)
        if not self.classes:
            return values
        return np.array(self.classes)[values.argmax(1) if values.ndim > 1 else 1 * (values > 0)]

    def predict_proba(self, data: Any, offset: Any = None, **reading: Unpack[Reading]) -> Array:
        if not self._model.facts()["probabilities"]:
            raise ValueError(f"the {self.loss} loss gives no probabilities")
        values = self._apply(data, offset, True, reading)
        return values if values.ndim > 1 else np.column_stack([1 - values, values])

    def save(self, path: str | os.PathLike[str]) -> None:
        self._model.save(os.fspath(path))


def load_model(path: str | os.PathLike[str]) -> Model:
    return Model(_core.Model.load(os.fspath(path)))


def _validation(cv: Any, rows: int) -> dict[str, Any]:
    if cv is None or (isinstance(cv, numbers.Integral) and int(cv) >= 2):
        return {"cv": cv}
    if isinstance(cv, str) and cv == "loo":
        return {"leave_one_out": True}
    places = np.arange(rows)
    pairs = [] if isinstance(cv, str) or not isinstance(cv, Iterable) else list(cv)
    if not pairs:
        raise ValueError(f"cv is {cv!r}; it must be 2 or more, 'loo', or a list of splits")
    try:
        return {
            "splits": [(as_vector(places[kept]), as_vector(places[held])) for kept, held in pairs]
        }
    except (IndexError, TypeError, ValueError) as error:
        raise ValueError(f"each split of cv must be two masks or lists of rows: {error}") from None


def fit(
    data: Any,
    y: Any = None,
    *,
    l2: float | str | None = None,
    l1: float | str = 0,
    solver: str | type[Solver] = "auto",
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
    cv: int | str | Iterable[tuple[Any, Any]] | None = None,
    cv_score: str = "loss",
    one_se: bool = False,
    standard_errors: str | None = None,
    **problem: Unpack[Modelling],
) -> Model:
    """Fits as `finsum fit` does. The keywords are its flags, and a penalty may be "C/n"."""
    rows, plan = pose(data, y, problem)
    plan |= _validation(cv, (rows.x if isinstance(rows, Rows) else rows).shape[0])
    validated = cv is not None or bool(plan.get("fold_column") or plan.get("fold_file"))
    plan |= {"l2": 0 if l2 is None else l2, "allow_no_penalty": l2 is not None}
    plan |= {"l1": l1, "solver": solver, "tol": tol, "max_passes": max_passes}
    if not isinstance(solver, str):
        plan |= {"own_solver": spec_of(solver), "solver": solver.name or solver.__name__}
    plan |= {"seed": seed, "threads": threads, "start": start and start._model}
    plan |= {"path": path, "path_ratio": path_ratio, "l1_ratio": l1_ratio}
    plan |= {"cv_score": cv_score, "one_se": one_se, "max_seconds": max_seconds}
    plan |= {"standard_errors": standard_errors, "summary": True}
    plan["options"] = {name: str(value) for name, value in (options or {}).items()}
    run = Run.of(rows, plan, keep_path=bool(path or validated))
    warn_if_short([run], "max_passes")
    model = Model(run.model)
    model.notes, model.passes, model._summary = run.notes, run.passes, run.summary
    shown = ["l2", "l1", "objective", "gap"] + ["held_out", "standard_error"] * validated
    for point, weights in zip(run.points, run.path) if path or validated else []:
        record = {"weights": weights[:, :-1], "intercepts": weights[:, -1]}
        model.path.append({name: float(point[name]) for name in shown} | record)
    return model
