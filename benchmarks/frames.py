"""How long a data frame takes to reach the solver."""

import argparse
import statistics
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas
import polars
import pyarrow

import finsum
from harness import markdown, processor, report, timed

ROWS = 1_000_000


def frames() -> dict[str, Any]:
    random = np.random.default_rng(0)
    levels = np.array([f"level {k}" for k in range(8)])
    makers: dict[str, Callable[[], Any]] = {
        "float": lambda: random.normal(size=ROWS),
        "integer": lambda: pandas.array(random.integers(0, 100, ROWS), "Int64"),
        "boolean": lambda: random.random(ROWS) < 0.3,
        "category": lambda: pandas.Categorical.from_codes(random.integers(0, 8, ROWS), levels),
        "text": lambda: levels[random.integers(0, 8, ROWS)],
    }
    mixes = {
        "50 of floats": {"float": 50},
        "30 of floats, 8 of nullable integers, 5 of booleans, 5 categories, 2 of text": dict(
            zip(makers, (30, 8, 5, 5, 2))
        ),
    }
    return {
        name: pandas.DataFrame(
            {f"{kind}{k}": makers[kind]() for kind, count in mix.items() for k in range(count)}
            | {"y": random.integers(0, 2, ROWS)}
        )
        for name, mix in mixes.items()
    }


def seconds(frame: Any) -> str:
    """Of a whole fit that may take no step, which also measures and scores the columns."""
    fit = partial(finsum.fit, frame, loss="logistic", l2=1, solver="lbfgs", max_passes=0)
    return f"{statistics.median(timed(fit)[0] for _ in range(7)):.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--publish", action="store_true", help="rewrite the table in the docs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = [["Columns of a million rows", "pandas", "polars", "pyarrow"]]
    for name, frame in frames().items():
        kinds = frame, polars.from_pandas(frame), pyarrow.Table.from_pandas(frame)
        rows.append([name, *map(seconds, kinds)])
    text = f"Measured on {processor()}.\n\n{markdown(rows)}"
    report("python.md", "frames", text, arguments.publish)


if __name__ == "__main__":
    main()
