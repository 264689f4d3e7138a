"""Solvers written in Python."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from finsum import _core
from finsum._arrays import Array, as_vector
from finsum._oracle import Oracle

CAPABILITIES = {"l1", "zero_l2", "intercept", "multinomial", "any_penalty", "unbounded_curvature"}
CAPABILITIES |= {"bounds", "blocks", "several_targets"}


@dataclass(frozen=True)
class Option:
    """A positive number that a solver reads. Its default may be a function of the oracle.

    With `tune`, a comparison searches a grid whose neighbours have that ratio.
    """

    default: float | Callable[[Oracle], float]
    tune: float | None = None
    integer: bool = False
    minimum: float = 1e-100
    maximum: float = 1e100


class Solver:
    """A fresh object is made for each run. The runner scores `w` and decides when to stop."""

    # By default the class's name.
    name: ClassVar[str] = ""
    options: ClassVar[Mapping[str, Option]] = {}
    # Which of CAPABILITIES it has, beyond a smooth problem with l2 > 0.
    supports: ClassVar[Set[str]] = frozenset()
    # False for a method whose error falls only as a power of the work, such as plain SGD.
    converges_linearly: ClassVar[bool] = True

    oracle: Oracle
    # The options' values in this run.
    settings: dict[str, Any]
    # The start, and then the iterate.
    w: Array
    random: np.random.Generator

    def setup(self) -> None:
        """Runs once before the first step. Its work is counted and timed."""

    def step(self) -> bool | None:
        """One stage, epoch or iteration. Return False if no more progress is possible."""
        raise NotImplementedError


def _declare(name: str, option: Option) -> dict[str, Any]:
    if option.tune is not None and not option.tune > 1:
        raise ValueError(f"the option {name} has tune={option.tune}; it must be above 1")
    least = max(option.minimum, 1) if option.integer else option.minimum
    most = min(option.maximum, 1e15) if option.integer else option.maximum
    limits = {"minimum": least, "maximum": most, "grid_ratio": option.tune}
    return {"name": name, "integer": option.integer, **limits}


def spec_of(kind: type[Solver]) -> _core.SolverSpec:
    if not (isinstance(kind, type) and issubclass(kind, Solver)):
        raise ValueError(f"{kind!r} is neither a solver's name nor a subclass of finsum.Solver")
    if unknown := set(kind.supports) - CAPABILITIES:
        raise ValueError(f"{kind.__name__} supports {unknown}; the choices are {CAPABILITIES}")

    def make(
        access: _core.Access, start: bytearray, seed: int, read: Callable[[str, float], float]
    ) -> Callable[[], tuple[bool, Array]]:
        solver = kind()
        solver.oracle, solver.w = Oracle(access), np.frombuffer(start)
        solver.random, solver.settings = np.random.default_rng(seed), {}
        for name, option in kind.options.items():
            default = option.default(solver.oracle) if callable(option.default) else option.default
            value = read(name, default)
            solver.settings[name] = round(value) if option.integer else value
        solver.setup()

        def step() -> tuple[bool, Array]:
            # The tuner tries steps that diverge, and the runner reports that itself.
            with np.errstate(over="ignore", invalid="ignore"):
                moving = solver.step()
            return moving is None or bool(moving), as_vector(solver.w)

        return step

    options = [_declare(name, option) for name, option in kind.options.items()]
    supports = dict.fromkeys(kind.supports, True) | {"converges_linearly": kind.converges_linearly}
    return _core.SolverSpec(kind.name or kind.__name__, make, options, supports)


def check_solver(solver: type[Solver], max_passes: float | None = None) -> None:
    """Runs the conformance suite of the built-in solvers. Failures raise one AssertionError.

    `max_passes` is the budget for each problem: by default 100,000, or 10,000 for a solver that
    does not converge linearly.
    """
    if max_passes is not None and not max_passes >= 1:
        raise ValueError(f"max_passes is {max_passes!r}; it must be 1 or more")
    spec = spec_of(solver)
    failures = [
        f"{check}: {failure}"
        for check in _core.check_names()
        for failure in _core.run_check(check, spec, max_passes)
    ]
    if failures:
        raise AssertionError("\n".join(failures))
