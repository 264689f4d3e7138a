"""`finsum spectrum` and `finsum check-theory` as functions."""

import json
from collections.abc import Sequence
from typing import Any, Unpack

from finsum import _core
from finsum._data import Modelling, pose


def spectrum(
    data: Any,
    y: Any = None,
    *,
    l2: float | str,
    lambda_tildes: Sequence[float] = (),
    seed: int = 1,
    **problem: Unpack[Modelling],
) -> dict[str, Any]:
    """The effective dimension and the leverage at each λ̃, and which methods should win."""
    rows, options = pose(data, y, problem)
    options |= {"l2": l2, "lambda_tildes": list(lambda_tildes), "seed": seed}
    return dict(json.loads(_core.spectrum(rows, options)))


def check_theory(
    data: Any,
    y: Any = None,
    *,
    l2: float | str,
    batch_size: int | None = None,
    draws: int | None = None,
    seed: int = 1,
    **problem: Unpack[Modelling],
) -> dict[str, Any]:
    """A line for each of the paper's statements, with what was measured and its bound."""
    rows, options = pose(data, y, problem)
    options |= {"l2": l2, "batch_size": batch_size, "draws": draws, "seed": seed}
    return dict(json.loads(_core.check_theory(rows, options)))
