"""Runs finsum-mpi on four hosts made of network namespaces, with Open MPI over TCP.

It times fits at three round trips, runs a sweep, and kills a host in the middle of a fit. It fails
if any result differs from that of one process. It needs root.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from harness import Table, markdown, processor, report, say
from network import Network, isolate, mean_round_trip

FINSUM, FINSUM_MPI = os.path.abspath("cli/finsum"), os.path.abspath("cli/finsum-mpi")
HOSTS = 4
DATA = "synthetic-c:400000x54"
PROBLEM = ["--loss", "logistic", "--l2", "0.01/n", "--normalize", "max-norm"]
SOLVERS = ["auto", "mb-svrp-auto", "dane", "lbfgs"]
ROUND_TRIPS_MS = [0, 1, 10]
REPEATS = 3
PATIENCE_SECONDS = 90


class Timing(NamedTuple):
    seconds: float
    computing: float
    round_trip: float
    fit: dict[str, Any]


def answer(command: list[Any]) -> dict[str, Any]:
    return dict(json.loads(subprocess.check_output([*command, "--json"], timeout=PATIENCE_SECONDS)))


def require_optimum(fit: dict[str, Any], alone: dict[str, Any]) -> None:
    if abs(fit["objective"] - alone["objective"]) > max(fit["gap"], alone["gap"]) + 1e-14:
        sys.exit(f"{fit['solver']} on {HOSTS} hosts and one process disagree beyond their gaps")


def time_fit(network: Network, data: Path, solver: str, alone: dict[str, Any]) -> Timing:
    pinging = network.start_pinging()
    command = network.mpirun(FINSUM_MPI, "fit", data, *PROBLEM, "--solver", solver)
    fits = [answer(command) for _ in range(REPEATS)]
    require_optimum(fits[0], alone)
    return Timing(
        statistics.median(fit["solve_seconds"] for fit in fits),
        statistics.median(fit["communication"]["computing_seconds"] for fit in fits),
        mean_round_trip(pinging),
        fits[0],
    )


def timing_tables(timings: dict[tuple[int, str], Timing]) -> tuple[Table, Table]:
    seconds = [["Solver", "Passes", "Rounds", "Exchanges", "Computing on a host", "No delay"]]
    seconds[0] += [f"{delay} ms" for delay in ROUND_TRIPS_MS[1:]]
    model = [["Solver", "Round trip as measured", "Waiting", "Model by rounds"]]
    model[0].append("Model by exchanges")
    hops = 2 * math.ceil(math.log2(HOSTS))
    for solver in SOLVERS:
        direct, *delayed = (timings[delay, solver] for delay in ROUND_TRIPS_MS)
        counts = direct.fit["counters"]["rounds"], direct.fit["communication"]["exchanges"]
        seconds.append(
            [f"`{solver}`", f"{direct.fit['passes']:.1f}", *map(str, counts)]
            + [f"{time:.2f} s" for time in [direct.computing, direct.seconds]]
            + [f"{one.seconds:.2f} s" for one in delayed]
        )
        for one in delayed:
            hop = (one.round_trip - direct.round_trip) / 2
            model.append(
                [f"`{solver}`", f"{1e3 * one.round_trip:.1f} ms"]
                + [f"{one.seconds - direct.seconds:.2f} s"]
                + [f"{count * hops * hop:.2f} s" for count in counts]
            )
    return seconds, model


def curves(folder: Path) -> list[Any]:
    panels = json.loads((folder / "results.json").read_text())["panels"]
    keys = ["method", "seed", "passes", "suboptimality"]
    return [[curve[key] for key in keys] for panel in panels for curve in panel["curves"]]


def sweep(network: Network, folder: Path) -> str:
    words = ["compare", "synthetic-c:5000x50", *PROBLEM, "--solvers", "saga,svrg,mb-svrp,auto"]
    runs = answer(network.mpirun(FINSUM_MPI, *words, "--out", folder / "hosts"))["runs"]
    answer([FINSUM, *words, "--out", folder / "alone"])
    if curves(folder / "hosts") != curves(folder / "alone"):
        sys.exit("the sweep's curves are not those of one process")
    return f"A sweep of {runs} runs gave exactly the curves of one process."


def kill_and_resume(network: Network, data: Path, whole: dict[str, Any]) -> str:
    checkpoint = data.with_suffix(".checkpoint")
    words = [*PROBLEM, "--solver", "lbfgs", "--checkpoint", checkpoint, "--checkpoint-every", 0.2]
    command = network.mpirun(FINSUM_MPI, "fit", data, *words)

    def saved() -> float:
        return float(json.loads(checkpoint.read_text())["passes"]) if checkpoint.exists() else 0

    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as job:
        while job.poll() is None and saved() < whole["passes"] / 2:
            time.sleep(0.02)
        network.kill(HOSTS - 1)
        killed = time.monotonic()
        try:
            code = job.wait(PATIENCE_SECONDS)
        finally:
            job.kill()
    waited, kept = time.monotonic() - killed, saved()
    network.revive(HOSTS - 1)
    resumed = answer(command)
    require_optimum(resumed, whole)
    steps = resumed["counters"]["gradients"] / resumed["n"]
    if code == 0 or kept == 0 or not math.isclose(resumed["passes"], kept + steps):
        sys.exit(f"the job ended with {code} after {kept} passes, or did not go on from them")
    return (
        f"A host was killed in an `lbfgs` fit of {whole['passes']:.0f} passes, and the job ended "
        f"{waited:.0f} s later with the exit code {code}. The same command then went on from "
        f"pass {kept:.0f}, and reached the optimum in {steps:.0f} more."
    )


def main() -> None:
    isolate()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--publish", action="store_true", help="rewrite the tables in the docs")
    publish = parser.parse_args().publish
    timings = {}
    with tempfile.TemporaryDirectory() as name:
        folder, data = Path(name), Path(name, "rows.fsd")
        answer([FINSUM, "convert", DATA, data])
        alone = answer([FINSUM, "fit", data, *PROBLEM])
        for delay in ROUND_TRIPS_MS:
            with Network(HOSTS, delay, folder) as network:
                for solver in SOLVERS:
                    say(f"{solver} at a round trip of {delay} ms")
                    timings[delay, solver] = time_fit(network, data, solver, alone)
        with Network(HOSTS, 0, folder) as network:
            story = [
                sweep(network, folder),
                kill_and_resume(network, data, timings[0, "lbfgs"].fit),
            ]
    seconds, model = timing_tables(timings)
    text = f"Measured on {processor()}.\n\n{markdown(seconds)}\n" + "\n".join(story) + "\n"
    report("mpi.md", "hosts", text, publish)
    report("mpi.md", "waiting", markdown(model), publish)


if __name__ == "__main__":
    main()
