"""Tries every peer on a problem, to find which is fastest and at what tolerance.

The trials are kept in a file. They depend on the peers alone, so a change to finsum needs only
the winners to be timed again.
"""

import json
import re
from dataclasses import asdict, dataclass

from harness import WORKSPACE, say, write_atomically
from problems import Array, Problem, error
from suite import Case
from timing import Glmnet, Peer, all_peers

FOLDER = WORKSPACE / "out/peers"
# These times are rough, so each peer within this factor of the leader is timed again.
CLOSE = 1.6


@dataclass
class Trial:
    peer: str
    exponent: int
    seconds: float
    objectives: list[float]


def by_speed(trials: list[Trial], optima: Array, accuracy: float) -> list[Trial]:
    """Each peer's fastest accurate trial, fastest first."""
    best: dict[str, Trial] = {}
    for trial in sorted(trials, key=lambda one: one.seconds):
        if error(trial.objectives, optima) <= accuracy:
            best.setdefault(trial.peer, trial)
    return list(best.values())


class Search:
    def __init__(
        self, problem: Problem, optima: Array, accuracies: tuple[float, ...], limit: float
    ) -> None:
        self._problem, self._optima = problem, optima
        self._accuracies, self._limit = accuracies, limit
        self.trials: list[Trial] = []

    def _time_allowed(self, accuracy: float) -> float:
        """Only the fastest peer matters, so one is stopped once it is well behind the leader."""
        leaders = by_speed(self.trials, self._optima, accuracy)
        return min(self._limit, CLOSE * leaders[0].seconds) if leaders else self._limit

    def _try(self, peer: Peer, exponent: int, limit: float) -> Trial | None:
        for trial in self.trials:
            if (trial.peer, trial.exponent) == (peer.name, exponent):
                return trial
        timing = peer.run(10.0**-exponent, limit)
        if timing is None or len(timing[1][1]) < len(self._problem.l1) * self._problem.outputs:
            return None
        objectives = self._problem.objectives(timing[1]).tolist()
        self.trials.append(Trial(peer.name, exponent, timing[0], objectives))
        return self.trials[-1]

    def climb(self, peer: Peer) -> None:
        """Finds the loosest decade of tolerance that meets each accuracy."""
        exponent = peer.exponents[0]
        for accuracy in self._accuracies:
            while exponent in peer.exponents:
                limit = self._time_allowed(self._accuracies[-1])
                trial = self._try(peer, exponent, limit)
                if trial is None or trial.seconds > limit:
                    return
                excess = error(trial.objectives, self._optima) / accuracy
                if excess <= 1:
                    if exponent - 1 in peer.exponents:
                        self._try(peer, exponent - 1, limit)
                    break
                exponent += 2 if excess > 100 else 1


def trials_on(
    case: Case, problem: Problem, optima: Array, glmnet: Glmnet, limit: float
) -> list[Trial]:
    path = FOLDER / (re.sub(r"[^\w.]+", "-", case.name) + ".json")
    if path.exists():
        return [Trial(**fields) for fields in json.loads(path.read_text())]
    say(f"searching {case.name}")
    search = Search(
        problem, optima, case.accuracies, limit * case.patience * (2 if problem.is_path else 1)
    )
    for peer in all_peers(problem, glmnet):
        search.climb(peer)
    write_atomically(path, json.dumps([asdict(trial) for trial in search.trials]))
    return search.trials
