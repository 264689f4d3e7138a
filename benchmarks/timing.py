"""Timed fits that can be stopped: of Python programs in a fork, and of glmnet in R."""

import multiprocessing
import os
import signal
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from accelerated_contenders import accelerated_peers
from contenders import GLMNET_FAMILIES, Contender, python_peers
from harness import say, timed
from problems import Answer, Problem
from special_contenders import special_peers

# None if the fit failed, or if the time limit passed first.
Timing = tuple[float, Answer] | None
# A fit this short is timed again, warm, and the better time counts.
SHORT_SECONDS = 0.3


@dataclass
class Peer:
    name: str
    # From a tolerance and a time limit.
    run: Callable[[float, float], Timing]
    exponents: range
    # For a fit that is known to end: the same in this process, where its memory is warm.
    rerun: Callable[[float], Timing]


def in_process(contender: Contender, tolerance: float) -> Timing:
    return timed(partial(contender.fit, contender.x, tolerance))


def in_fork(contender: Contender, tolerance: float, limit: float) -> Timing:
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = os.fork()
    if child == 0:
        warnings.simplefilter("ignore")
        try:
            for _ in range(2):
                start = time.perf_counter()
                answer = contender.fit(contender.x, tolerance)
                sender.send((time.perf_counter() - start, answer))
        except Exception as error:
            say(f"  {contender.name} failed: {error!r}")
        os._exit(0)
    sender.close()
    try:
        timing: Timing = receiver.recv() if receiver.poll(limit + min(limit, 0.2) + 0.05) else None
        if timing and timing[0] < SHORT_SECONDS:
            timing = min(timing[0], receiver.recv()[0]), timing[1]
    except EOFError:
        timing = None
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
    return timing


class Glmnet:
    """One R process, which is given each problem as files of raw numbers."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory()
        command = ["Rscript", str(Path(__file__).with_name("glmnet.R")), self._folder.name]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self.version = self._ask("version")
        self._loaded: Problem | None = None

    def _ask(self, *words: object) -> str:
        assert self._process.stdout
        print(*words, file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        if not line:
            raise RuntimeError("R stopped; see its message above")
        return line.strip()

    def _load(self, problem: Problem) -> float:
        """Returns glmnet's alpha."""
        y, x = problem.y, problem.data.by_columns
        # glmnet rescales Gaussian targets, which divides its ridge term by their size.
        size = np.sqrt(np.mean((y - y.mean() * problem.intercept) ** 2))
        strength = problem.l1 + problem.l2 * (size if problem.loss == "squared" else 1)
        if self._loaded is not problem:
            parts = {
                "y": y.astype(float),
                "lambda": strength,
                "x": x.data if problem.data.sparse else x.T.astype(np.float64),
            }
            if problem.data.sparse:
                parts |= {"i": x.indices.astype(np.int32), "p": x.indptr.astype(np.int32)}
            for name, values in parts.items():
                values.tofile(Path(self._folder.name) / name)
            self._ask("load", "sparse" if problem.data.sparse else "dense")
            self._loaded = problem
        return float(problem.l1[0] / strength[0])

    def run(
        self, problem: Problem, kept: int, updates: str, tolerance: float, limit: float
    ) -> Timing:
        """The answer has the last `kept` points of the path."""
        family = GLMNET_FAMILIES[problem.loss]
        alpha = self._load(problem)
        seconds = self._ask("fit", family, updates, alpha, int(problem.intercept), tolerance, limit)
        if not seconds:
            return None
        found = np.fromfile(Path(self._folder.name) / "answer")
        # It lists the path of one class after another.
        found = found.reshape(problem.outputs, len(problem.l1), -1).swapaxes(0, 1)[-kept:]
        found = found.reshape(-1, found.shape[-1])
        return float(seconds), (found[:, 1:], found[:, 0])


def glmnet_peers(problem: Problem, glmnet: Glmnet) -> Iterator[Peer]:
    if problem.loss == "squared" and problem.outputs > 1:
        return
    rows, columns = problem.data.x.shape
    tall = problem.loss == "squared" and rows > columns
    ways = {"": problem}
    if problem.l1_ratio > 0 and not problem.is_path:
        ways[" along a path"] = problem.approached()
    for way, posed in ways.items():
        for updates in ["covariance"] * tall + ["naive"]:
            run = partial(glmnet.run, posed, len(problem.l1), updates)
            yield Peer(f"glmnet {updates}{way}", run, range(5, 27), partial(run, limit=600))


def in_python(contender: Contender, detail: str = "") -> Peer:
    run, rerun = partial(in_fork, contender), partial(in_process, contender)
    return Peer(contender.name + detail, run, contender.exponents, rerun)


def all_peers(problem: Problem, glmnet: Glmnet) -> list[Peer]:
    if problem.data.in_double is not problem.data:
        # Single precision is faster, but may not reach the accuracy.
        wide = all_peers(replace(problem, data=problem.data.in_double), glmnet)
        narrow = python_peers(problem) + accelerated_peers(problem)
        return wide + [in_python(c, " in float32") for c in narrow]
    special = special_peers(problem)
    contenders = (special or python_peers(problem)) + accelerated_peers(problem)
    others = [in_python(contender) for contender in contenders]
    in_r = [] if special else [*glmnet_peers(problem, glmnet)]
    return in_r + others if problem.l1_ratio > 0 else others + in_r
