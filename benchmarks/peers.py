"""Times finsum's `auto` beside scikit-learn, LIBLINEAR and glmnet, to one accuracy."""

import argparse
import statistics
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sklearn

from contenders import Contender, Glmnet, Liblinear, Timing, scikit_learn
from harness import Table, Worker, markdown, processor, report, say
from problems import Array, Data, Problem

ACCURACY = 1e-10
REPEATS = 3
# Label: catalogue name and column scaling.
DATA = {
    "cod-rna": ("cod-rna", "none"),
    "a9a": ("a9a", "none"),
    "covtype": ("covtype", "none"),
    "covtype-scaled": ("covtype", "min-max"),
    "synthetic-c": ("synthetic-c", "none"),
    "synthetic-r": ("synthetic-r", "none"),
    "news20": ("news20", "none"),
}


@dataclass
class Outcome:
    data: str
    l2: str
    l1: str
    method: str
    seconds: float
    # None if no peer arrived within the limit, which peer_seconds then is.
    peer: str | None
    peer_seconds: float


def seconds_to_accuracy(
    contender: Contender, accurate: Callable[[Array], bool], limit: float
) -> float | None:
    """The median time at the loosest tolerance that is accurate, to half a decade."""
    times: dict[float, float | None] = {}

    def too_loose(exponent: float) -> bool:
        timing = contender.run(10**-exponent, limit)
        loose = timing is not None and not accurate(timing[1])
        if not loose:
            times[exponent] = timing[0] if timing else None
        return loose

    low, high = contender.exponents[0] - 0.5, float(contender.exponents[0])
    while too_loose(high):
        if high >= contender.exponents[-1]:
            return None
        low, high = high, high + 2
    while high - low > 0.5:
        middle = (low + high) / 2
        low, high = (middle, high) if too_loose(middle) else (low, middle)
    first = times[high]
    if first is None:
        return None
    # Fits of many seconds vary little, and repeating them would double the whole run.
    repeats = [contender.run(10**-high, 2 * limit) for _ in range(REPEATS - 1) if first < 3]
    return statistics.median([first] + [timing[0] for timing in repeats if timing])


def race(
    problem: Problem, worker: Worker, peers: list[Contender], limit: float
) -> tuple[str, float, str | None, float]:
    method = ""

    def finsum(tolerance: float, _: float) -> Timing:
        nonlocal method
        answer = worker.ask("fit auto", problem.l2, problem.l1, tolerance, 5000, 1)
        method = answer["method"].split(" ")[0]
        return answer["seconds"], np.array(answer["weights"])

    best = np.array(worker.ask("fit auto", problem.l2, problem.l1, 1e-15, 5000, 1)["weights"])
    optimum = problem.objective(best)
    allowed = ACCURACY * (problem.objective(0 * best) - optimum)
    if problem.error_bound(best) > allowed / 100:
        raise RuntimeError("NumPy cannot certify the reference optimum")

    def accurate(w: Array) -> bool:
        return w.shape == best.shape and problem.objective(w) - optimum <= allowed

    ours = seconds_to_accuracy(Contender("finsum", finsum, range(4, 16)), accurate, limit)
    if ours is None:
        raise RuntimeError("finsum did not reach the accuracy")
    fastest = None
    for peer in peers:
        # Only the fastest matters, so a peer is stopped once it is behind the leader.
        seconds = seconds_to_accuracy(peer, accurate, limit)
        say(f"  {peer.name}: " + (f"{seconds:.4f} s" if seconds else f"not within {limit:.3g} s"))
        if seconds and seconds < limit:
            fastest, limit = peer.name, seconds
    return method, ours, fastest, limit


def race_on(label: str, limit: float) -> list[Outcome]:
    outcomes = []
    with tempfile.TemporaryDirectory() as folder, Worker(*DATA[label], Path(folder)) as worker:
        data = Data.load(Path(folder), worker.facts)
        liblinear, glmnet = Liblinear(data), Glmnet(data)
        for l1 in [0.0] if data.dense is None else [0.0, 0.1]:
            for l2 in [1, 0.01]:
                say(f"{label}, l2 = {l2}/n, l1 = {l1}/n")
                problem = Problem(data, l2 / data.rows, l1 / data.rows)
                peers = [*scikit_learn(problem), *liblinear.contenders(problem)]
                # The likely leader goes first, which keeps the others' runs short.
                place = 0 if l1 and data.loss == "logistic" else len(peers)
                peers[place:place] = glmnet.contenders(problem)
                result = race(problem, worker, peers, limit)
                outcomes.append(Outcome(label, f"{l2}/n", f"{l1}/n" if l1 else "0", *result))
                say(f"  finsum: {outcomes[-1].seconds:.4f} s")
        glmnet.close()
    return outcomes


def tabulate(outcomes: list[Outcome]) -> Table:
    rows = [["Data", "l2", "l1", "`auto` chose", "Seconds", "Fastest peer", "Seconds", "Ratio"]]
    for one in outcomes:
        over = "" if one.peer else "> "
        rows.append(
            [one.data, one.l2, one.l1, one.method, f"{one.seconds:.3g}", one.peer or "none in time"]
            + [f"{over}{one.peer_seconds:.3g}", f"{over}{one.peer_seconds / one.seconds:.1f}"]
        )
    return rows


def summarise(outcomes: list[Outcome]) -> Table:
    groups = {
        "L2, all but news20": [one for one in outcomes if one.l1 == "0" and one.data != "news20"],
        "Elastic net": [one for one in outcomes if one.l1 != "0"],
        "L2, news20": [one for one in outcomes if one.data == "news20"],
    }
    rows = [["Problems", "Geometric mean of the ratios", "Least ratio"]]
    for name, members in groups.items():
        ratios = [one.peer_seconds / one.seconds for one in members]
        over = "" if all(one.peer for one in members) else "> "
        if ratios:
            mean = statistics.geometric_mean(ratios)
            rows.append([name, f"{over}{mean:.1f}", f"{min(ratios):.1f}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", nargs="+", choices=list(DATA), default=list(DATA))
    parser.add_argument("--limit", type=float, default=5, help="seconds that one fit may take")
    parser.add_argument("--publish", action="store_true", help="rewrite the table in the docs")
    arguments = parser.parse_args()
    outcomes = [one for label in arguments.data for one in race_on(label, arguments.limit)]
    with Worker("synthetic-c:100x2") as worker:
        setting = f"{processor()}, {worker.facts['vectors']}; {worker.facts['blas']}"
    text = (
        f"Measured on one thread of {setting}; scikit-learn {sklearn.__version__}.\n\n"
        f"{markdown(summarise(outcomes))}\n{markdown(tabulate(outcomes))}"
    )
    report("performance.md", "peers", text, arguments.publish)


if __name__ == "__main__":
    main()
