"""What the benchmark scripts share: the finsum worker, the clock, and where results go."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

WORKSPACE = Path(os.environ.get("BUILD_WORKSPACE_DIRECTORY", "."))
Table = list[list[str]]
Result = TypeVar("Result")
REPEAT_SECONDS = 0.3
MOST_REPEATS = 7


class Worker:
    """A finsum process that holds one prepared data set."""

    def __init__(self, name: str, scale: str = "none") -> None:
        command = ["benchmarks/worker", name, scale]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self.facts = self._read()

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()

    def _read(self) -> dict[str, Any]:
        assert self._process.stdout
        line = self._process.stdout.readline()
        if not line:
            sys.exit("the finsum worker stopped; see its message above")
        return dict(json.loads(line))

    def ask(self, *words: object) -> dict[str, Any]:
        print(*words, file=self._process.stdin, flush=True)
        return self._read()


def timed(fit: Callable[[], Result]) -> tuple[float, Result]:
    """The best of as many runs as fit into the time allowed, or of one."""
    seconds: list[float] = []
    while sum(seconds) < REPEAT_SECONDS and len(seconds) < MOST_REPEATS:
        start = time.perf_counter()
        answer = fit()
        seconds.append(time.perf_counter() - start)
    return min(seconds), answer


def processor() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{names[0] if names else 'an unknown processor'}, {os.cpu_count()} cores"


def duration(seconds: float) -> str:
    """Three digits and a unit."""
    rounded = float(f"{seconds:.3g}")
    return f"{rounded:g} s" if rounded >= 1 else f"{1e3 * rounded:.3g} ms"


def markdown(rows: Table) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    lines.insert(1, "|" + "---|" * len(rows[0]))
    return "\n".join(lines) + "\n"


def write_atomically(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.tmp")
    temporary.write_text(text)
    temporary.replace(path)


def report(page: str, section: str, text: str, publish: bool) -> None:
    """Prints `text`, and with `publish` puts it between the section's markers in a docs page."""
    print(text)
    if not publish:
        return
    path = WORKSPACE / "docs" / page
    begin, end = f"<!-- begin {section} -->\n", f"<!-- end {section} -->"
    before, rest = path.read_text().split(begin)
    write_atomically(path, before + begin + text + end + rest.split(end)[1])


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
