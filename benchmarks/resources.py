"""Measures a SAGA pass, memory bandwidth, threads, parsing, peak memory and growth with n."""

import argparse
import bz2
import json
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression

from harness import Worker, markdown, processor, report, say
from problems import Array, Data

Rows = Iterator[list[str]]
LONG, LONGER = "synthetic-c:581012x54", "synthetic-c:5810120x54"


def median_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(3))


def fit(data: str, *options: str) -> dict[str, Any]:
    command = ["cli/finsum", "fit", data, "--l2", "0.01/n", "--json", *options]
    return dict(json.loads(subprocess.run(command, capture_output=True, check=False).stdout))


def scikit_saga_pass(data: Data, x: Array) -> float:
    """The difference of two epoch counts, so that set-up is not held against it."""

    def run(epochs: int) -> None:
        model = LogisticRegression(C=100, solver="saga", tol=0, max_iter=epochs)
        model.set_params(fit_intercept=False).fit(x, data.targets)

    return (median_seconds(partial(run, 5)) - median_seconds(partial(run, 1))) / 4


def saga_passes() -> Rows:
    for name in ["cod-rna", "covtype", "synthetic-c"]:
        with tempfile.TemporaryDirectory() as folder, Worker(name, export=Path(folder)) as worker:
            data = Data.load(Path(folder), worker.facts)
            ours = statistics.median(worker.ask("pass saga")["seconds"] for _ in range(5))
            theirs = min(scikit_saga_pass(data, x) for x in data.layouts().values())
            detail = f"{1e3 * ours:.3g} ms against {1e3 * theirs:.3g} ms"
            yield ["SAGA pass against scikit-learn's", name, f"{theirs / ours:.1f}×", detail]


def bandwidth_and_threads() -> Rows:
    for name, scale in [("covtype", "min-max"), ("synthetic-r", "none"), (LONGER, "none")]:
        with Worker(name, scale) as worker:
            gigabytes = worker.facts["bytes"] / 1e9
            stream = [gigabytes / worker.ask("stream", count)["seconds"] for count in (1, 2)]
            gradient = gigabytes / worker.ask("gradient 1")["seconds"]
            detail = f"{gradient:.1f} of {stream[0]:.1f} GB/s"
            yield ["Full gradient over the bandwidth", name, f"{gradient / stream[0]:.0%}", detail]

            def seconds(threads: int) -> float:
                words = ("fit auto", 0.01 / worker.facts["rows"], 0, 1e-10, 5000, threads)
                return float(statistics.median(worker.ask(*words)["seconds"] for _ in range(3)))

            detail = f"the bandwidth gains {stream[1] / stream[0]:.2f}×"
            yield ["`auto` on two threads", name, f"{seconds(1) / seconds(2):.2f}×", detail]


def parsing_and_memory() -> Rows:
    for name in ["cod-rna", "a9a", "covtype", "news20"]:
        with Worker(name) as worker, tempfile.NamedTemporaryFile() as plain:
            source = Path(worker.facts["path"])
            text = source.read_bytes()
            plain.write(bz2.decompress(text) if source.suffix == ".bz2" else text)
            plain.flush()
            options = ("--loss", "squared", "--max-passes", "0")
            ours = statistics.median(fit(plain.name, *options)["load_seconds"] for _ in range(5))
            theirs = median_seconds(partial(load_svmlight_file, plain.name))
            detail = f"{1e3 * ours:.3g} ms against {1e3 * theirs:.3g} ms, uncompressed"
            yield ["Parsing against scikit-learn's", name, f"{theirs / ours:.1f}×", detail]
    for name in ["covtype", "news20", "synthetic-r"]:
        with Worker(name) as worker:
            peak = fit(name, "--normalize", "max-norm")["peak_bytes"] / 1e6
            detail = f"the matrix takes {worker.facts['bytes'] / 1e6:.0f} MB"
            yield ["Peak memory of a fit", name, f"{peak:.0f} MB", detail]


def growth() -> Rows:
    for solver in ["auto", "saga"]:
        options = ("--normalize", "max-norm", "--solver", solver, "--max-passes", "5")
        small, large = fit(LONG, *options), fit(LONGER, *options)
        slower = large["solve_seconds"] / large["passes"] / small["solve_seconds"] * small["passes"]
        detail = f"memory grows {large['peak_bytes'] / small['peak_bytes']:.1f}×"
        yield [f"A pass of `{solver}` at ten times the rows", LONG, f"{slower:.1f}×", detail]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--publish", action="store_true", help="rewrite the table in the docs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = [["Measure", "Data", "Result", "Detail"]]
    for measure in (saga_passes, bandwidth_and_threads, parsing_and_memory, growth):
        for row in measure():
            say(": ".join(row))
            rows.append(row)
    text = f"Measured on {processor()}.\n\n{markdown(rows)}"
    report("performance.md", "resources", text, arguments.publish)


if __name__ == "__main__":
    main()
