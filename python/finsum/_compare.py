"""`finsum compare` as a function, and its result."""

import html
import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from finsum import _core
from finsum._data import Modelling, is_name, pose
from finsum._solver import Solver, spec_of

COSTS = ("passes", "samples", "seconds", "arithmetic")
INTERPRETED = (
    "The seconds of a solver marked as interpreted include Python's, and its arithmetic leaves out"
    " NumPy's. Its passes compare exactly."
)


class Comparison:
    """`results` holds what results.json does, and `findings` the sentences that open the page.

    In a notebook it shows that page.
    """

    def __init__(self, results: str, notes: list[str]) -> None:
        self._text, self.notes = results, notes
        self.results: dict[str, Any] = json.loads(results)
        self.findings = _core.findings(results)

    def _label(self, curve: dict[str, Any]) -> str:
        return str(self.results["methods"][curve["method"]]["label"])

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each point of each curve."""
        import pandas

        return pandas.concat(
            [
                pandas.DataFrame(
                    {"l2": panel["l2"], "solver": curve["method"], "seed": curve["seed"]}
                    | {name: curve.get(name) for name in (*COSTS, "suboptimality")}
                    | {"interpreted": self._label(curve) != curve["method"]}
                )
                for panel in self.results["panels"]
                for curve in panel["curves"]
            ],
            ignore_index=True,
        )

    def plot(self, cost: str = "passes") -> Any:
        """Draws with matplotlib, and returns the axes: a list of them if there are several l2."""
        from matplotlib import pyplot

        if cost not in COSTS:
            raise ValueError(f"cost is {cost!r}; it must be one of {COSTS}")
        panels = self.results["panels"]
        size = (5 * len(panels), 4)
        row = pyplot.subplots(1, len(panels), figsize=size, squeeze=False, layout="tight")[1][0]
        colours = {method: f"C{k}" for k, method in enumerate(self.results["methods"])}
        for axes, panel in zip(row, panels):
            lines = {}
            for curve in panel["curves"]:
                colour = colours[curve["method"]]
                (line,) = axes.semilogy(curve[cost], curve["suboptimality"], color=colour)
                lines[self._label(curve).replace("$", r"\$")] = line
            axes.set(xlabel=cost, ylabel="relative suboptimality", title=f"l2 = {panel['l2']}")
            axes.legend(lines.values(), lines.keys())
        return row[0] if len(row) == 1 else list(row)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Writes the results, tables and figures, which needs gnuplot. Returns the page's path."""
        _core.write_page(self._text, self.notes, os.fspath(folder))
        return Path(folder) / "index.html"

    def _repr_html_(self) -> str:
        with tempfile.TemporaryDirectory() as folder:
            page = html.escape(self.save(folder).read_text(encoding="utf-8"))
        style = "width:100%;height:45em;border:0"
        return f'<iframe sandbox="allow-scripts" srcdoc="{page}" style="{style}"></iframe>'


def compare(
    data: Any,
    y: Any = None,
    *,
    l2: float | str | Sequence[float | str] | None = None,
    l1: float | str = 0,
    solvers: Sequence[str | type[Solver]] = (),
    protocols: bool = False,
    seeds: int | None = None,
    max_passes: float = 100,
    quick: bool = False,
    out: str | os.PathLike[str] | None = None,
    **problem: Unpack[Modelling],
) -> Comparison:
    """Tunes the solvers and races them, one run at a time. With `out` it also writes the page.

    With `protocols`, the first solver's lead is judged under every standard protocol. There are
    then five seeds by default, and otherwise three.
    """
    if seeds is None:
        seeds = 5 if protocols else 3
    penalties = [l2] if isinstance(l2, str | float | int) else [] if l2 is None else list(l2)
    if not ((penalties or l2 is None) and 1 <= seeds < 1000 and max_passes >= 1):
        raise ValueError("a comparison needs an l2, 1 to 999 seeds, and a pass at least")
    rows, options = pose(data, y, problem)
    options |= {"name": Path(data).name if is_name(data) else "data", "quick": quick}
    options |= {"l2": [*map(str, penalties)], "l1": str(l1), "max_passes": max_passes}
    options |= {"seeds": list(range(1, seeds + 1)), "protocols": protocols}
    specs = [solver if isinstance(solver, str) else spec_of(solver) for solver in solvers]
    with tempfile.TemporaryDirectory() as store:
        results, notes = _core.compare(rows, specs, options, store)
    interpreted = not all(isinstance(solver, str) for solver in solvers)
    comparison = Comparison(results, notes + [INTERPRETED] * interpreted)
    if out is not None:
        comparison.save(out)
    return comparison
