"""Runs scikit-learn's own tests of linear models on finsum's estimators.

It fails if a test fails for no reason in failures.toml, or if too few pass.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import sklearn

HERE = Path(__file__).parent
QUICK = ["logistic", "huber", "common", "sparse_coordinate_descent"]
QUICK_FILES = [f"tests/test_{name}.py" for name in QUICK]
OTHER_FILES = ["tests/test_ridge.py", "tests/test_coordinate_descent.py", "_glm/tests/test_glm.py"]
LEAST_SHARE = 0.85


def outcomes_of(file: str) -> dict[str, dict[str, str]]:
    search_path = os.pathsep.join([str(HERE.absolute()), *map(os.path.abspath, sys.path)])
    environment = os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"}
    # With it, the tests also pass arrays of other libraries, which finsum does not take.
    environment.pop("SCIPY_ARRAY_API", None)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pytest", "-p", "swap_estimators", "-q", "--tb=no"]
        command += ["-p", "no:cacheprovider", "--outcomes", "outcomes.json"]
        package = Path(sklearn.__file__).parent
        command += ["--confcutdir", str(package), str(package / "linear_model" / file)]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        # pytest ends with 1 if a test failed, and with more if it could not run them.
        if done.returncode not in (0, 1) or not (Path(folder) / "outcomes.json").exists():
            sys.exit(f"pytest could not run {file}:\n{done.stdout}{done.stderr}")
        outcomes: dict[str, dict[str, str]] = json.loads(
            (Path(folder) / "outcomes.json").read_text()
        )
    if not outcomes:
        sys.exit(f"no test of {file} met one of finsum's estimators")
    return outcomes


def cause_of(test: str, message: str, kinds: list[dict[str, Any]]) -> str | None:
    name = test.partition("::")[2].partition("[")[0].removeprefix("test_")
    for kind in kinds:
        if name in kind.get("tests", [name]) and re.search(kind["message"], message):
            return str(kind["cause"])
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the files that take seconds")
    quick = parser.parse_args().quick
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        parts = pool.map(outcomes_of, QUICK_FILES if quick else OTHER_FILES + QUICK_FILES)
        outcomes = {test: outcome for part in parts for test, outcome in part.items()}
    kinds = tomllib.loads((HERE / "failures.toml").read_text())["failure"]
    failed = {test: one["message"] for test, one in outcomes.items() if one["outcome"] != "passed"}
    causes = {test: cause_of(test, message, kinds) for test, message in failed.items()}
    for test in (test for test, cause in causes.items() if cause is None):
        print(f"FAIL: {test}: {failed[test]}")
    passed = len(outcomes) - len(failed)
    share = passed / len(outcomes)
    print(f"Of {len(outcomes)} tests of scikit-learn {sklearn.__version__} that use an estimator")
    print(f"of finsum's, {passed} pass ({share:.1%}). The others fail on:")
    for cause, count in Counter(causes.values()).most_common():
        print(f"{count:6} {cause or 'no known cause'}")
    return 1 if None in causes.values() or (share < LEAST_SHARE and not quick) else 0


if __name__ == "__main__":
    sys.exit(main())
