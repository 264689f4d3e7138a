"""A pytest plugin that puts finsum's estimators in the place of scikit-learn's.

With --outcomes FILE it writes, as JSON, how each test that met one of them ended.
"""

import functools
import json
import sys
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

import pytest
import sklearn.linear_model
import sklearn.svm

import finsum

PAIRS = [(sklearn.linear_model, finsum.linear_model), (sklearn.svm, finsum.svm)]


class Swap:
    def __init__(self, outcomes_file: str | None) -> None:
        self.outcomes_file = outcomes_file
        self.outcomes: dict[str, dict[str, str]] = {}
        self.met = False
        self.private: list[tuple[Any, str, Any]] = []
        for theirs, ours in PAIRS:
            for name in ours.__all__:
                self.replace(theirs, name, getattr(ours, name))

    def watched(self, call: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(call)
        def watching(*arguments: Any, **keywords: Any) -> Any:
            self.met = True
            return call(*arguments, **keywords)

        return watching

    def replace(self, package: Any, name: str, ours: Any) -> None:
        if isinstance(ours, type):
            setattr(ours, "fit", self.watched(getattr(ours, "fit")))
        else:
            ours = self.watched(ours)
        original = getattr(package, name)
        for path, module in list(sys.modules.items()):
            if path.startswith(package.__name__) and vars(module).get(name) is original:
                setattr(module, name, ours)
                if module is not package:
                    self.private.append((module, name, original))

    def pytest_collection_finish(self) -> None:
        # The tests have their imports now, and scikit-learn's own code is to keep its classes.
        for module, name, original in self.private:
            setattr(module, name, original)

    def pytest_runtest_logstart(self) -> None:
        self.met = False

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self, item: Any, call: Any) -> Generator[None, Any, Any]:
        report = yield
        # A failure counts even if it came before any fit.
        if report.failed or (report.passed and report.when == "call" and self.met):
            message = call.excinfo.exconly() if call.excinfo else ""
            name = f"{item.path.stem}::{item.name}"
            self.outcomes[name] = {"outcome": report.outcome, "message": message}
        return report

    def pytest_sessionfinish(self) -> None:
        if self.outcomes_file:
            Path(self.outcomes_file).write_text(json.dumps(self.outcomes, indent=1))


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--outcomes", help="where to write the outcomes of the tests that use finsum")


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(Swap(config.getoption("outcomes")))
