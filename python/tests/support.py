"""What the Python tests share."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

import finsum


def command(*words):
    script = "import _finsum_command; _finsum_command.main()"
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, words)], capture_output=True, text=True
    )


def drop_in(name):
    return getattr(finsum.svm if name == "LinearSVC" else finsum.linear_model, name)


def problem(rows=300, columns=20, seed=0):
    """X, and targets that are numbers, two classes, four classes and counts."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, columns)) * (random.random((rows, columns)) < 0.5) + 0.0
    signal = x[:, :3] @ [1, -2, 0.5] + 1
    noisy = signal + random.normal(size=rows)
    return x, {
        "numbers": noisy,
        "two": np.where(noisy > 1, "yes", "no"),
        "four": np.digitize(noisy, [0, 1, 2]),
        "counts": random.poisson(np.exp(signal / 3)),
    }


class Test(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.x, self.y = problem()

    def assert_close(self, actual, expected, tolerance=1e-6):
        self.assertEqual(np.shape(actual), np.shape(expected))
        np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)
