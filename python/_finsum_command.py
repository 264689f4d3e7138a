"""The finsum command. It is outside the package, so that it starts without loading NumPy."""

import os
import signal
import sys
from pathlib import Path

# How Parquet, Feather and zip files begin.
MARKS = (b"PAR1", b"ARROW1", b"FEA1", b"PK\x03\x04")
SUFFIXES = (b".parquet", b".pq", b".feather", b".arrow", b".npz")


def needs_python(word: str) -> bool:
    """Whether it names a file that only Python reads, or a study that may name one."""
    path = os.path.join(
        os.environ.get("BUILD_WORKING_DIRECTORY", ""), word.removeprefix("--study=")
    )
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        if not path.endswith(".toml"):
            return file.read(8).startswith(MARKS)
        study = file.read().lower()
    return any(suffix in study for suffix in SUFFIXES)


def main() -> None:
    # Python ignores this signal, and the program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    words = sys.argv[1:]
    if not any(map(needs_python, words)):
        os.execv(Path(__file__).with_name("finsum") / "bin/finsum", ["finsum", *words])
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    from finsum import _core

    sys.exit(_core.main([os.fsencode(word) for word in words]))
