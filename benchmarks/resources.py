"""Measures a SAGA pass, memory bandwidth, threads, parsing, peak memory and growth with n.

It must not import adelie, which binds the process and its children to one core.
"""

import argparse
import bz2
import ctypes
import json
import multiprocessing
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression

import finsum
from harness import Worker, duration, markdown, processor, report, say, timed
from ours import our_fit
from problems import Array, Data, Problem
from suite import CASES, catalogue, gaussian, lasso, path, ridge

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
        model.set_params(fit_intercept=False).fit(x, data.classes)

    return (median_seconds(partial(run, 5)) - median_seconds(partial(run, 1))) / 4


def saga_passes() -> Rows:
    for name in ["cod-rna", "covtype", "synthetic-c"]:
        with Worker(name) as worker:
            data = catalogue(name)
            ours = statistics.median(worker.ask("pass saga")["seconds"] for _ in range(5))
            theirs = min(scikit_saga_pass(data, x) for x in (data.by_rows, data.csr))
            detail = f"{duration(ours)} against {duration(theirs)}"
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
            detail = f"{duration(ours)} against {duration(theirs)}, uncompressed"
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


def extra_memory(fit_once: Callable[[], object]) -> int:
    """The bytes by which a fit raises the process's peak, measured in a fork."""

    def kilobytes(field: str) -> int:
        return int(Path("/proc/self/status").read_text().split(field)[1].split()[0])

    def measure() -> None:
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = kilobytes("VmRSS:")
        fit_once()
        queue.put(1024 * (kilobytes("VmHWM:") - before))

    queue = multiprocessing.get_context("fork").SimpleQueue()
    multiprocessing.get_context("fork").Process(target=measure).start()
    return int(queue.get())


def least_seconds(*works: Callable[[], object]) -> list[float]:
    """In turns, so that a busy moment of the machine does not fall on one of them alone."""
    return [min(own) for own in zip(*([timed(work)[0] for work in works] for _ in range(3)))]


def bandwidth_gain(x: Array) -> float:
    """Of two threads that each read half of the matrix, over one."""
    with ThreadPoolExecutor(2) as pool:

        def read(parts: int) -> object:
            return list(pool.map(lambda part: part.dot(part), np.array_split(x.ravel("K"), parts)))

        one, two = least_seconds(partial(read, 1), partial(read, 2))
    return one / two


def limits() -> Rows:
    """How much of a fit goes to products that no exact method can do without."""
    for case in CASES:
        if not (case.name == "path: tall" or case.name.startswith("ridge with several")):
            continue
        problem = case.problem()
        x, y = problem.data.x, problem.y
        ours, products = least_seconds(our_fit(problem, 1e-6), lambda: (x.T @ x, x.T @ y))
        detail = f"{duration(products)} of {duration(ours)}"
        yield [
            "XᵀX and XᵀY by BLAS, beside the whole fit",
            case.name,
            f"{products / ours:.0%}",
            detail,
        ]


def from_python() -> Rows:
    """Threads, memory and growth of whole fits, on Gaussian data with correlated neighbours."""
    tiny = gaussian(50, 40, 0.5)
    x, y = np.ascontiguousarray(tiny.x[:20, :3]), tiny.numbers[:20]
    call = statistics.median(timed(lambda: finsum.Ridge().fit(x, y))[0] for _ in range(20))
    yield ["A `Ridge` fit from Python", "20 × 3", f"{1e3 * call:.2f} ms", ""]
    kinds: dict[str, Callable[[Data], Problem]] = {
        "L2 logistic": partial(ridge, "logistic"),
        "Lasso": partial(lasso, "squared", 0),
    }
    small = gaussian(5000, 1000, 0.5)
    for rows, columns, side in ((50_000, 1000, "rows"), (5000, 10_000, "columns")):
        data, shape = gaussian(rows, columns, 0.5), f"{rows:,} × {columns:,}"
        for name, pose in kinds.items():
            fits = [our_fit(pose(data), 1e-8, threads=count) for count in (1, 2)]
            one, two, base = least_seconds(*fits, our_fit(pose(small), 1e-8))
            detail = f"{duration(one)} on one; the bandwidth gains {bandwidth_gain(data.x):.2f}×"
            yield [f"{name} on two threads", shape, f"{one / two:.2f}×", detail]
            detail = f"{duration(one)} against {duration(base)}"
            yield [f"{name} at ten times the {side}", shape, f"{one / base:.1f}× the time", detail]
            peak = 1 + extra_memory(fits[0]) / data.x.nbytes
            yield [f"{name}, peak memory", shape, f"{peak:.2f}× the matrix", ""]
            narrow = replace(data, x=data.x.astype(np.float32))
            fit_narrow = our_fit(pose(narrow), 1e-8)
            ratio = f"{least_seconds(fit_narrow)[0] / one:.2f}× the time in double"
            peak = 1 + extra_memory(fit_narrow) / narrow.x.nbytes
            yield [f"{name} on float32", shape, ratio, f"peak memory is {peak:.2f}× the matrix"]
        uncopied = partial(
            finsum.fit,
            narrow.x,
            narrow.classes,
            loss="logistic",
            intercept=True,
            l2="1/n",
            tol=1e-8,
            solver="anchored-lbfgs",
            options={"compress": "no"},
        )
        mine, usual = least_seconds(uncopied, our_fit(ridge("logistic", data), 1e-8))
        peak = 1 + extra_memory(uncopied) / narrow.x.nbytes
        yield [
            "L2 logistic on float32, with `compress=no`",
            shape,
            f"{mine / usual:.2f}× the time in double",
            f"peak memory is {peak:.2f}× the matrix",
        ]
    folds = path("logistic", gaussian(5000, 200, 0.5))
    one, two = (timed(our_fit(folds, 1e-8, True, count))[0] for count in (1, 2))
    yield [
        "Cross-validation on two threads",
        "5,000 × 200",
        f"{one / two:.2f}×",
        f"{duration(one)} on one",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--publish", action="store_true", help="rewrite the table in the docs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = [["Measure", "Data", "Result", "Detail"]]
    measures = (saga_passes, bandwidth_and_threads, parsing_and_memory, growth, from_python, limits)
    for measure in measures:
        for row in measure():
            say(": ".join(row))
            rows.append(row)
    text = f"Measured on {processor()}.\n\n{markdown(rows)}"
    report("performance.md", "resources", text, arguments.publish)


if __name__ == "__main__":
    main()
