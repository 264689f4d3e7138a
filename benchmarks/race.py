"""Times finsum and the fastest peers on one case, one straight after the other."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from harness import timed
from ours import FOLDS, our_fit
from problems import Array, Problem, error
from search import CLOSE, Trial, by_speed, trials_on
from suite import Case
from timing import Glmnet, all_peers

FINALISTS = 3


@dataclass
class Outcome:
    family: str
    data: str
    accuracy: float
    seconds: float
    # Of one product of the matrix with a vector, which no fit can take fewer than two of.
    read_seconds: float
    # Empty if no peer finished.
    peer: str = ""
    peer_seconds: float = np.inf
    peer_tolerance: float = 0
    # For a race that is read back from the docs, whose seconds are rounded.
    published_ratio: float | None = None

    @property
    def ratio(self) -> float:
        return self.published_ratio or self.peer_seconds / self.seconds


def our_seconds(problem: Problem, optima: Array, accuracy: float, validated: bool) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("error", ConvergenceWarning)
        seconds, answer = timed(our_fit(problem, accuracy, validated))
    if error(problem.objectives(answer), optima) > accuracy:
        raise RuntimeError("finsum certified an answer that misses the accuracy")
    return seconds


def peer_seconds(problem: Problem, glmnet: Glmnet, trial: Trial) -> float:
    peer = next(peer for peer in all_peers(problem, glmnet) if peer.name == trial.peer)
    timing = peer.rerun(10.0**-trial.exponent)
    return timing[0] if timing else trial.seconds


def read_seconds(problem: Problem) -> float:
    x = problem.data.by_rows
    ones = np.ones(x.shape[1], x.dtype)
    return timed(lambda: x @ ones)[0]


def race(case: Case, glmnet: Glmnet, limit: float) -> Iterator[Outcome]:
    problem = case.problem()
    tightest = problem.objectives(our_fit(replace(problem, data=problem.data.in_double), 1e-13)())
    trials = trials_on(case, problem, tightest, glmnet, limit)
    optima = np.nanmin([tightest] + [trial.objectives for trial in trials], 0)
    for accuracy in case.accuracies:
        leaders = by_speed(trials, optima, accuracy)[:FINALISTS]
        close = [trial for trial in leaders if trial.seconds <= CLOSE * leaders[0].seconds]
        times = [(peer_seconds(problem, glmnet, trial), trial) for trial in close]
        ours = our_seconds(problem, optima, accuracy, False)
        outcome = Outcome(
            case.family, case.data + case.detail, accuracy, ours, read_seconds(problem)
        )
        if times:
            outcome.peer_seconds, winner = min(times, key=lambda pair: pair[0])
            outcome.peer, outcome.peer_tolerance = winner.peer, 10.0**-winner.exponent
        yield outcome
        if not problem.is_path or problem.grouped or problem.outputs > 1:
            continue
        # The peer's path on one training set stands for all ten. Its copying and scoring are free.
        training = replace(problem, data=problem.data.subset(np.arange(problem.rows) % FOLDS > 0))
        fold = peer_seconds(training, glmnet, winner) if times else np.inf
        yield replace(
            outcome,
            family="cross-validated path",
            seconds=our_seconds(problem, optima, accuracy, True),
            peer_seconds=outcome.peer_seconds + FOLDS * fold,
        )
