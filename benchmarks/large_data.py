"""Fits files that are four times the memory that the process may use, and counts their readings.

It needs the right to make a control group, as root has.
"""

import argparse
import bz2
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from harness import Table, markdown, processor, report, say
from memory_cap import MemoryCap, evict

FINSUM = "cli/finsum"
MEMORY = 256 << 20
TIMES_MEMORY = 4


class Case(NamedTuple):
    # A generated set with {} for its rows, or one of the catalogue, which is repeated.
    data: str
    penalties: list[str]
    flags: str = ""


CASES = [
    Case("synthetic-c:{}x100", ["--l2 1/n", "--l1 10/n"]),
    Case("synthetic-c:{}x400", ["--l2 1/n"]),
    Case("covtype", ["--l2 1/n", "--l1 10/n"], "--scale standardize"),
    Case("news20", ["--l2 1/n"], "--positive 1-10 --normalize max-norm"),
]


def finsum(*words: object) -> dict[str, Any]:
    return dict(json.loads(subprocess.check_output([FINSUM, *map(str, words), "--json"])))


def convert(case: Case, path: Path, cap: MemoryCap) -> tuple[str, dict[str, Any]] | None:
    """Under the cap. Returns the data's name and shape, unless the catalogue lacks it."""
    command = [FINSUM, "convert", "--json"]
    if "{}" in case.data:
        rows = math.ceil(TIMES_MEMORY * MEMORY / (8 * int(case.data.split("x")[-1])))
        return "generated", cap.run([*command, case.data.format(rows), str(path)]).answer
    entry = next(one for one in finsum("data", "list")["datasets"] if one["name"] == case.data)
    if not entry["path"]:
        say(f"{case.data} is absent, and is left out")
        return None
    copies = math.ceil(1.01 * TIMES_MEMORY * MEMORY / finsum("convert", case.data, path)["bytes"])
    text = Path(entry["path"]).read_bytes()
    text = bz2.decompress(text) if entry["path"].endswith(".bz2") else text
    done = cap.run([*command, "-", str(path)], [text] * copies)
    say(f"{copies * len(text) / 1e6:.0f} MB of text were converted in {done.seconds:.0f} s")
    return f"{case.data} × {copies}", done.answer


def reading_seconds(path: Path) -> float:
    evict(path)
    start = time.perf_counter()
    with open(path, "rb", buffering=0) as file:
        while file.read(1 << 20):
            pass
    return time.perf_counter() - start


def measure(case: Case, path: Path, cap: MemoryCap) -> Table:
    converted = convert(case, path, cap)
    if converted is None:
        return []
    (name, shape), rows = converted, []
    for penalty in case.penalties:
        words = ["fit", str(path), "--loss", "logistic", "--intercept"]
        words += f"{penalty} {case.flags}".split()
        once = reading_seconds(path)
        roomy = finsum(*words)
        evict(path)
        capped = cap.run([FINSUM, *words, "--json"])
        fit = capped.answer
        difference = abs(fit["objective"] - roomy["objective"])
        if fit["status"] != "converged" or difference > max(fit["gap"], roomy["gap"]) + 1e-13:
            sys.exit(f"{name}: {fit['status']}, and {difference:g} from the fit in memory")
        rows.append(
            [f"{name}, {shape['n']:,} × {shape['d']:,}", f"{shape['bytes'] / MEMORY:.1f}×"]
            + [f"`{penalty}`", f"`{fit['method'].split()[0]}`"]
            + [f"{capped.bytes_from_disk / shape['bytes']:.1f}", f"{capped.seconds:.1f} s"]
            + [f"{once:.1f} s", f"{roomy['load_seconds'] + roomy['solve_seconds']:.1f} s"]
            + [f"{capped.peak_bytes / (1 << 20):.0f} MiB"]
        )
        say(" | ".join(rows[-1]))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--publish", action="store_true", help="rewrite the table in the docs")
    parser.add_argument("--folder", default="/var/tmp", help="on a disk, with 5 GB of room")
    arguments = parser.parse_args()
    table = [["Data", "File over memory", "Penalty", "Method", "Readings", "Time"]]
    table[0] += ["One plain reading", "Time with ample memory", "Peak resident"]
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder, MemoryCap(MEMORY) as cap:
        for case in CASES:
            table += measure(case, Path(folder, "rows.fsd"), cap)
    text = f"Measured on {processor()}, with {MEMORY >> 20} MiB.\n\n{markdown(table)}"
    report("large-data.md", "measured", text, arguments.publish)


if __name__ == "__main__":
    main()
