"""Runs a program in a control group that limits its memory, the page cache included."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

BLOCK_BYTES = 512


class Outcome(NamedTuple):
    answer: dict[str, Any]
    seconds: float
    # As the kernel counts them.
    bytes_from_disk: int
    peak_bytes: int


def _own_group() -> tuple[Path, str]:
    """This process's group, and the name of the file that holds a limit."""
    groups = dict(line.split(":", 2)[1:] for line in Path("/proc/self/cgroup").read_text().split())
    if "memory" in groups:
        return Path("/sys/fs/cgroup/memory" + groups["memory"]), "memory.limit_in_bytes"
    return Path("/sys/fs/cgroup" + groups[""]), "memory.max"


class MemoryCap:
    """A group within this process's own, so that it can only tighten the limits."""

    def __init__(self, limit: int) -> None:
        parent, name = _own_group()
        self._folder = parent / f"finsum-{os.getpid()}"
        try:
            self._folder.mkdir()
            (self._folder / name).write_text(str(limit))
        except OSError as error:
            with suppress(OSError):
                self._folder.rmdir()
            sys.exit(f"{parent} allows no group with a limit on memory: {error}")

    def __enter__(self) -> "MemoryCap":
        return self

    def __exit__(self, *_: object) -> None:
        self._folder.rmdir()

    def run(self, command: list[str], feed: Iterable[bytes] = ()) -> Outcome:
        """For a command that prints JSON. It gets `feed` as its input."""
        start = time.perf_counter()
        enter = ["sh", "-c", 'echo $$ >"$0" && exec "$@"', str(self._folder / "cgroup.procs")]
        with subprocess.Popen(
            enter + command, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as run:
            assert run.stdin and run.stdout
            run.stdin.writelines(feed)
            run.stdin.close()
            printed = run.stdout.read()
            _, status, usage = os.wait4(run.pid, 0)
        if not printed:
            sys.exit(f"{' '.join(command)} ended with {os.waitstatus_to_exitcode(status)}")
        answer, seconds = json.loads(printed), time.perf_counter() - start
        return Outcome(answer, seconds, BLOCK_BYTES * usage.ru_inblock, answer.get("peak_bytes", 0))


def evict(path: Path) -> None:
    """Takes a file out of the page cache."""
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
