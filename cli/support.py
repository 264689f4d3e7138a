"""What the command-line tests share."""

import json
import os
import random
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

FINSUM = os.path.abspath("cli/finsum")


def npy(rows, letter="d", by_columns=False):
    shape, kind = (len(rows), len(rows[0])), f"<f{struct.calcsize(letter)}"
    header = str({"descr": kind, "fortran_order": by_columns, "shape": shape}).ljust(117) + "\n"
    values = [value for line in (zip(*rows) if by_columns else rows) for value in line]
    body = struct.pack(f"<{len(values)}{letter}", *values)
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header.encode() + body


class CommandTest(unittest.TestCase):
    """Each test runs in a fresh folder, with no catalogue data in reach."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.env = dict(os.environ, FINSUM_DATA="", XDG_CACHE_HOME=folder.name, HOME=folder.name)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def run_program(self, *words, code=0, program=(FINSUM,), **options):
        done = subprocess.run(
            [*program, *words],
            cwd=self.folder,
            env=self.env,
            capture_output=True,
            text=True,
            timeout=200,
            check=False,
            **options,
        )
        self.assertEqual(done.returncode, code, done.stderr + done.stdout)
        return done

    def json(self, *words, **options):
        return json.loads(self.run_program(*words, "--json", **options).stdout)

    def classes_file(self, name="rows.svm", rows=400, columns=6):
        """Sorted by class, and with the last column in the last row only."""
        generator = random.Random(1)
        lines = []
        for _ in range(rows):
            values = [generator.gauss(0, 1) for _ in range(columns - 1)]
            label = "yes" if values[0] - values[1] + generator.gauss(0, 1) > 0 else "no"
            lines.append(" ".join([label] + [f"{j + 1}:{v:.4f}" for j, v in enumerate(values)]))
        return self.write(name, "\n".join(sorted(lines)) + f" {columns}:1\n")

    def curves(self, out):
        results = json.loads((self.folder / out / "results.json").read_text())
        return [
            (curve["method"], curve["seed"], curve["passes"], curve["suboptimality"])
            for panel in results["panels"]
            for curve in panel["curves"]
        ]
