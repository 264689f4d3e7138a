"""Sets `mb-svrp-auto` beside `newton-sampled` on one-hot tables with many rare levels."""

import argparse
import itertools
import math
import statistics
from typing import Any

import numpy as np
import scipy.sparse

import finsum
from harness import markdown, report, say

ACCURACY = 1e-10
MOST_PASSES = 1500
SOLVERS = ["mb-svrp-auto", "newton-sampled"]
# Rows, factors, and the most levels of one.
SHAPES = [(3000, 8, 150), (20_000, 6, 400)]


def table(shape: tuple[int, int, int], seed: int) -> tuple[Any, Any]:
    """Indicators of levels whose frequencies follow Zipf's law, and a noisy signal."""
    rows, factors, most_levels = shape
    random = np.random.default_rng(seed)
    parts = []
    for levels in np.geomspace(5, most_levels, factors).astype(int):
        shares = np.arange(1.0, levels + 1) ** -random.uniform(1, 1.8)
        drawn = random.choice(levels, rows, p=shares / shares.sum())
        places = np.unique(drawn, return_inverse=True)[1]
        parts.append(scipy.sparse.csr_array((np.ones(rows), (np.arange(rows), places))))
    x = scipy.sparse.hstack(parts, format="csr")
    signal = x @ random.normal(size=x.shape[1])
    return x, 2 * signal / signal.std() + random.logistic(size=rows)


def costs(results: dict[str, Any], solver: str, kind: str) -> float:
    """The median over the seeds, which is infinite for a run that did not arrive."""

    def cost(curve: dict[str, Any]) -> float:
        points = zip(curve[kind], curve["suboptimality"])
        return float(next((spent for spent, left in points if left <= ACCURACY), math.inf))

    curves = results["panels"][0]["curves"]
    return statistics.median(cost(curve) for curve in curves if curve["method"] == solver)


def row(
    shape: tuple[int, int, int], standardised: bool, share: float | None, seed: int
) -> list[str]:
    """`share` is that of the rarer class, or None for least squares."""
    x, signal = table(shape, seed)
    y = signal if share is None else signal > np.quantile(signal, 1 - share)
    results = finsum.compare(
        x.toarray() if standardised else x,
        y,
        loss="squared" if share is None else "logistic",
        l2="0.01/n",
        intercept=True,
        scale="standardize" if standardised else "none",
        solvers=SOLVERS,
        max_passes=MOST_PASSES,
    ).results
    passes, arithmetic, seconds = (
        [costs(results, solver, kind) for solver in SOLVERS]
        for kind in ("passes", "arithmetic", "seconds")
    )
    return [
        f"{x.shape[0]:,} × {x.shape[1]:,}",
        "standardised" if standardised else "0 or 1",
        "a number" if share is None else f"classes, {share:.0%} in one",
        " and ".join(f"{count:.0f}" if count < math.inf else "unfinished" for count in passes),
        *(f"{ours / theirs:.2f}×" for ours, theirs in (arithmetic, seconds)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the tables")
    parser.add_argument("--publish", action="store_true", help="rewrite the table in the docs")
    arguments = parser.parse_args()
    rows = [["Table", "Columns", "Target", "Passes of each", "Arithmetic", "Seconds"]]
    for shape, standardised, share in itertools.product(SHAPES, (False, True), (None, 0.5, 0.03)):
        rows.append(row(shape, standardised, share, arguments.seed))
        say(": ".join(rows[-1]))
    report("solvers.md", "rare_levels", markdown(rows), arguments.publish)


if __name__ == "__main__":
    main()
