"""Today's package and command give the answers that the release gave. They may give more."""

import inspect
import json
import math
import os
import pickle
import re
import subprocess
import sys
import unittest
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import finsum

HERE = Path("release/v0_2").absolute()
FILES = HERE / "files"
FINSUM = os.path.abspath("cli/finsum")
COMMANDS = "fit,predict,compare,spectrum,check-theory,study,solvers,data list,data fetch".split(",")
TABLE = "rows.csv --missing mean --categorical version --intercept --l2 0.1 --scale standardize"
MODELS = {
    "classes": f"{TABLE} --target kind --ignore count,price --loss multinomial",
    "counts": f"{TABLE} --target count --ignore kind,price --loss poisson --offset-column exposure",
    "prices": f"{TABLE} --target price --ignore kind,count --loss huber --huber-threshold 2",
    "weka": "rows.arff --missing mean --loss logistic --l2 0.1 --normalize unit-rows",
}

ROWS = np.arange(40.0)[:, None]
X = np.sin(ROWS * [1.0, 2.3, 0.7, 5.1] + [0, 1, 2, 3])
NUMBERS = X @ [2, -1, 0, 0.5] + np.cos(7.7 * ROWS[:, 0])
COUNTS = np.round(np.exp(NUMBERS / 2))
TWO = np.where(NUMBERS > 0, "up", "down")
THREE = np.digitize(NUMBERS, [-1, 1])
TIGHT = {"tol": 1e-13}


def estimators():
    return {
        "ElasticNet": (finsum.ElasticNet(0.1, l1_ratio=0.3, **TIGHT), NUMBERS),
        "ElasticNetCV": (finsum.ElasticNetCV(l1_ratio=[0.5, 1], cv=3, **TIGHT), NUMBERS),
        "HuberRegressor": (finsum.HuberRegressor(alpha=0.1, **TIGHT), NUMBERS),
        "Lasso": (finsum.Lasso(0.05, positive=True, **TIGHT), NUMBERS),
        "LassoCV": (finsum.LassoCV(cv=4, **TIGHT), NUMBERS),
        "LinearSVC": (finsum.LinearSVC(C=0.5, **TIGHT), THREE),
        "LogisticRegression": (finsum.LogisticRegression(class_weight="balanced", **TIGHT), TWO),
        "Multinomial": (finsum.LogisticRegression(C=2, **TIGHT), THREE),
        "LogisticRegressionCV": (finsum.LogisticRegressionCV(Cs=4, cv=3, **TIGHT), TWO),
        "PoissonRegressor": (finsum.PoissonRegressor(alpha=0.1, **TIGHT), COUNTS),
        "Ridge": (finsum.Ridge(2, **TIGHT), np.column_stack([NUMBERS, COUNTS])),
        "RidgeCV": (finsum.RidgeCV(), NUMBERS),
    }


def command(*words):
    done = subprocess.run([FINSUM, *words], cwd=FILES, capture_output=True, text=True)
    if done.returncode != 0:
        raise AssertionError(f"{words} ended with {done.returncode}: {done.stderr}")
    return done.stdout


def describe(estimator):
    answer = {"predictions": estimator.predict(X[:6]).tolist()}
    for name in "coef_ intercept_ classes_ alpha_ l1_ratio_ C_ Cs_ n_features_in_".split():
        if hasattr(estimator, name):
            answer[name] = np.asarray(getattr(estimator, name)).tolist()
    public = [name for name in vars(estimator) if name.endswith("_") and name[0] != "_"]
    answer["axes"] = {name: np.ndim(getattr(estimator, name)) for name in public}
    if hasattr(estimator, "predict_proba"):
        answer["probabilities"] = estimator.predict_proba(X[:3]).tolist()
    return answer


def stored_models():
    answers = {}
    for name, problem in MODELS.items():
        model = finsum.load_model(FILES / f"{name}.model.json")
        answers[name] = {"weights": model.weights.tolist(), "names": model.feature_names}
        extra = ["--probabilities"] if model.classes else []
        for rows in {problem.split()[0], "rows.arff" if name == "weka" else "later.csv"}:
            text = command("predict", rows, "--model", f"{name}.model.json", "--json", *extra)
            answers[name][rows] = json.loads(text)["predictions"][:8]
            answers[name][rows + " margins"] = model.decision_function(FILES / rows)[:8].tolist()
    return answers


def pickles():
    stored = pickle.loads((FILES / "estimators.pickle").read_bytes())
    model = stored.pop("Model")
    answers = {name: describe(estimator) for name, estimator in stored.items()}
    for name, (_, y) in estimators().items():
        answers[name + " refitted"] = describe(stored[name].fit(X, y))
    answers["Model"] = model.predict_proba(FILES / "later.csv").tolist()
    return answers


def new_fits():
    answers = {name: describe(one.fit(X, y)) for name, (one, y) in estimators().items()}
    alphas, weights, _ = finsum.enet_path(X, NUMBERS, alphas=[0.5, 0.05], **TIGHT)
    answers["enet_path"] = [alphas.tolist(), weights.tolist()]
    frame = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "c": TWO, "y": COUNTS})
    for name, model in {
        "array": finsum.fit(X, TWO, loss="squared-hinge", l2="1/n", l1=0.01, **TIGHT),
        "frame": finsum.fit(
            frame, loss="poisson", l1=0.1, intercept=True, penalty_factors={"a": 0}, **TIGHT
        ),
        "folds": finsum.fit(X, NUMBERS, loss="squared", path=5, cv=4, intercept=True, **TIGHT),
    }.items():
        answers[name] = [model.status, model.objective, model.l1, model.weights.tolist()]
    return answers


def names():
    answers = {}
    for name in finsum.__all__:
        value = getattr(finsum, name)
        members = [one for one in dir(value) if one[0] != "_"] if inspect.isclass(value) else []
        answers[name] = {"members": dict.fromkeys(members, True)}
        if inspect.isfunction(value) or hasattr(value, "get_params"):
            parameters = inspect.signature(value).parameters.values()
            answers[name]["keywords"] = {one.name: True for one in parameters}
            answers[name]["places"] = {
                one.name: place
                for place, one in enumerate(parameters)
                if one.kind == one.POSITIONAL_OR_KEYWORD
            }
    for words in COMMANDS:
        flags = re.findall(r"^\s+(?:-\w,\s*)?(--[\w-]+)", command(*words.split(), "--help"), re.M)
        answers["finsum " + words] = dict.fromkeys(flags, True)
    return answers


SUBJECTS = [stored_models, pickles, new_fits, names]


def record():
    for name, problem in MODELS.items():
        command("fit", *problem.split(), "--model", f"{name}.model.json")
    stored = {name: one.fit(X, y) for name, (one, y) in estimators().items()}
    stored["Model"] = finsum.load_model(FILES / "classes.model.json")
    (FILES / "estimators.pickle").write_bytes(pickle.dumps(stored))
    lines = [f'"{one.__name__}": {json.dumps(one())}' for one in SUBJECTS]
    (HERE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


class ReleaseTest(unittest.TestCase):
    def check(self, expected, actual, place):
        if isinstance(expected, dict):
            for key, value in expected.items():
                self.assertIn(key, actual, place)
                self.check(value, actual[key], f"{place}/{key}")
        elif isinstance(expected, list):
            self.assertEqual(len(actual), len(expected), place)
            for k, value in enumerate(expected):
                self.check(value, actual[k], f"{place}/{k}")
        elif isinstance(expected, float):
            # A gap of 1e-13 fixes about six digits of a weight.
            near = math.isclose(actual, expected, rel_tol=1e-5, abs_tol=1e-5)
            self.assertTrue(near, f"{place} is {actual}, and was {expected}")
        else:
            self.assertEqual(actual, expected, place)


def add_test(subject):
    def test(self):
        expected = json.loads((HERE / "expected.json").read_text())[subject.__name__]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.check(expected, subject(), subject.__name__)

    setattr(ReleaseTest, "test_" + subject.__name__, test)


if sys.argv[1:] == ["--record"]:
    record()
for each in SUBJECTS:
    add_test(each)
