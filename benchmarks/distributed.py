"""Measures finsum-mpi on this host: speed-up, loading, memory, and rounds of communication."""

import argparse
import csv
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
from typing import Any

from harness import WORKSPACE, Table, markdown, processor, report, say, write_atomically

LARGE = "synthetic-c:5810120x54"
RANKS = 2
# Of 10,000 rows, in the files that are loaded.
LOADED_COPIES = 100
# The model's cluster. These are assumptions, not measurements.
MODEL_ROWS, MODEL_MACHINES, LATENCY_SECONDS, BYTES_PER_SECOND = 1e9, 64, 50e-6, 1.25e9


def fit(ranks: int, data: str, solver: str, *options: str) -> dict[str, Any]:
    command = ["mpirun", "-np", str(ranks), "--mca", "btl", "self,vader"]
    command += ["--allow-run-as-root"] if os.geteuid() == 0 else []
    command += ["cli/finsum-mpi", "fit", data, "--l2", "0.01/n", "--normalize", "max-norm"]
    command += ["--solver", solver, "--json", *options]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not done.stdout:
        sys.exit(done.stderr)
    return dict(json.loads(done.stdout))


def speed_up() -> tuple[Table, Table]:
    measured = [["Solver", "1 rank", "2 ranks", "Speed-up", "Memory a rank", "Passes", "Rounds"]]
    measured[0].append("Kilobytes")
    model = [["Solver", "Computing", "Latency", "Transfer", "Total"]]
    for solver in ["auto", "mb-svrp-auto", "newton-cg"]:
        say(f"{solver} on {LARGE}")
        runs = [[fit(ranks, LARGE, solver) for _ in range(3)] for ranks in (1, RANKS)]
        one, two = (statistics.median(run["solve_seconds"] for run in some) for some in runs)
        alone, split = runs[0][0], runs[1][0]
        rounds, size = split["counters"]["rounds"], split["counters"]["bytes"]
        peak = split["peak_bytes"]
        memory = f"{peak / 1e6:.0f} MB, {peak / alone['peak_bytes']:.0%}"
        measured.append(
            [f"`{solver}`", f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}×", memory]
            + [f"{split['passes']:.1f}", str(rounds), f"{size / 1e3:.0f}"]
        )
        exchanges = split["communication"]["exchanges"]
        hops = 2 * math.ceil(math.log2(MODEL_MACHINES))
        computing = two * (MODEL_ROWS / MODEL_MACHINES) / (split["n"] / RANKS)
        parts = [computing, exchanges * hops * LATENCY_SECONDS, size * hops / BYTES_PER_SECOND]
        model.append([f"`{solver}`"] + [f"{part:.2g} s" for part in parts + [sum(parts)]])
    return measured, model


def loading() -> Table:
    generator = random.Random(1)
    rows = [
        [str(generator.randrange(2)), *(f"{generator.gauss(0, 1):.6f}" for _ in range(50))]
        for _ in range(10000)
    ]
    csv_text = "".join(",".join(row) + "\n" for row in rows)
    libsvm_text = "".join(
        " ".join([row[0], *(f"{j}:{row[j]}" for j in range(1, len(row)))]) + "\n" for row in rows
    )
    table = [["File", "Size", "1 rank", "2 ranks", "Speed-up"]]
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: os.path.join(folder, name) for name in ["LIBSVM", "CSV", "Converted"]}
        for name, text in [("LIBSVM", libsvm_text), ("CSV", csv_text)]:
            with open(paths[name], "w", encoding="utf-8") as file:
                file.writelines([text] * LOADED_COPIES)
        subprocess.check_output(["cli/finsum", "convert", paths["LIBSVM"], paths["Converted"]])
        for name, path in paths.items():
            flags = ["--loss", "logistic", "--max-passes", "0"] + ["--target=1"] * (name == "CSV")
            one, two = (
                statistics.median(
                    fit(ranks, path, "lbfgs", *flags)["load_seconds"] for _ in range(3)
                )
                for ranks in (1, RANKS)
            )
            size = f"{os.path.getsize(path) / 1e6:.0f} MB"
            table.append([name, size, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}×"])
    return table


def communication(data: str, *options: str) -> dict[str, Any]:
    optimum = fit(1, data, "auto", "--tol", "1e-16", *options)["objective"]
    runs = []
    for solver in ["auto", "mb-svrp-auto", "dane", "newton-cg", "lbfgs", "mb-svrg"]:
        say(f"{solver} on {data}")
        with tempfile.NamedTemporaryFile() as trace:
            limits = ("--tol", "1e-13", "--max-passes", "300", "--trace", trace.name)
            fit(RANKS, data, solver, *limits, *options)
            with open(trace.name, encoding="utf-8") as file:
                rows = [{key: float(row[key]) for key in row} for row in csv.DictReader(file)]
        gaps = [(row["objective"] - optimum) / (rows[0]["objective"] - optimum) for row in rows]
        runs.append(
            {
                "solver": solver,
                "rounds": [max(row["rounds"], 1) for row in rows],
                "kilobytes": [row["bytes"] / 1e3 for row in rows],
                "passes": [round(row["passes"], 3) for row in rows],
                "suboptimality": [float(f"{max(gap, 1e-15):.4g}") for gap in gaps],
            }
        )
    return {"data": data + (", columns scaled" if options else ""), "runs": runs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--publish", action="store_true", help="rewrite results/ and the docs")
    publish = parser.parse_args().publish
    problems = [communication("cod-rna"), communication("covtype", "--scale", "min-max")]
    problems.append(communication("synthetic-c"))
    setting = f"{RANKS} ranks, λ = 0.01/n, default options, one seed, at most 300 passes."
    document = {"format": "finsum-communication", "version": 1, "setting": setting}
    path = WORKSPACE / ("results" if publish else "out") / "communication.json"
    write_atomically(path, json.dumps(document | {"problems": problems}) + "\n")
    measured, model = speed_up()
    report("mpi.md", "measured", f"Measured on {processor()}.\n\n{markdown(measured)}", publish)
    report("mpi.md", "loading", markdown(loading()), publish)
    report("mpi.md", "model", markdown(model), publish)


if __name__ == "__main__":
    main()
