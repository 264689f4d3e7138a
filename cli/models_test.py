#!/usr/bin/env python3
"""Groups, bounds, several targets, a fitted scale and standard errors, through the program."""

import csv
import json
import math
import os
import random
import statistics
import unittest

from support import CommandTest


class ModelsTest(CommandTest):
    def setUp(self):
        super().setUp()
        generator = random.Random(2)
        self.rows = []
        for _ in range(120):
            age, noise = generator.uniform(20, 70), generator.gauss(0, 1)
            region = generator.choice(["east", "north", "south"])
            cost = 4 + 0.1 * age + 2 * (region == "east") + generator.gauss(0, 1)
            self.rows.append([age, region, noise, cost, 50 - cost + generator.gauss(0, 1)])
        lines = ["age,region,noise,cost,rest"] + [",".join(map(str, row)) for row in self.rows]
        self.write("t.csv", "\n".join(lines) + "\n")
        self.fit = "fit t.csv --target cost --ignore rest --loss squared --intercept".split()

    def table(self, name):
        with open(self.folder / name, newline="") as file:
            return list(csv.DictReader(file))

    def test_a_line_has_the_errors_of_the_textbook(self):
        words = [*self.fit, "--ignore", "region,noise", "--l2", "0", "--scale", "standardize"]
        done = self.run_program(*words, "--standard-errors", "model", "--coefficients", "c.csv")
        self.assertRegex(done.stdout, "model standard error +p-value +95% from")
        x, y = ([row[k] for row in self.rows] for k in (0, 3))
        slope, level = statistics.linear_regression(x, y)
        variance = sum((b - level - slope * a) ** 2 for a, b in zip(x, y)) / (len(x) - 2)
        error = math.sqrt(variance / statistics.pvariance(x) / len(x))
        level_error = error * math.sqrt(statistics.fmean(a * a for a in x))
        normal = statistics.NormalDist()
        for row, value, spread in zip(self.table("c.csv"), (level, slope), (level_error, error)):
            reach = normal.inv_cdf(0.975) * spread
            expected = [value, spread, 2 * normal.cdf(-abs(value / spread)), value - reach]
            for name, number in zip(
                ["coefficient", "standard_error", "p_value", "lower_95"], expected
            ):
                self.assertAlmostEqual(float(row[name]), number, 10)
            self.assertAlmostEqual(float(row["upper_95"]), value + reach, 10)
        self.assertAlmostEqual(
            self.json(*words, "--standard-errors", "model")["standard_errors"][0], error
        )

    def test_a_penalty_must_be_named_and_rules_out_errors(self):
        self.assertIn("an l2 of 0", self.run_program(*self.fit, code=2).stderr)
        done = self.run_program(*self.fit, "--l2", "1/n", "--standard-errors", "robust", code=2)
        self.assertIn("a penalty biases", done.stderr)
        self.assertIn("least norm", self.run_program(*self.fit, "--l2", "0").stderr)
        # With a path, an l2 of 0 asks for the grid from the largest useful l1.
        self.assertGreater(self.json(*self.fit, "--l2", "0", "--path", "3")["l1"], 0)

    def test_separable_classes_have_a_status_and_a_model(self):
        self.write("s.csv", "a,b,y\n1,5,no\n2,3,no\n3,4,yes\n4,4,yes\n")
        words = "fit s.csv --loss logistic --intercept --l2 0 --model m.json".split()
        summary = self.json(*words, code=3)
        self.assertEqual(summary["status"], "separated")
        self.assertIn("'a' separates the classes", summary["warnings"][0])
        self.assertEqual(self.json("predict", "s.csv", "--model", "m.json")["score"]["accuracy"], 1)

    def test_every_form_of_a_groups_file_gives_the_same_fit(self):
        words = [*self.fit, "--l1", "0.2", "--groups"]
        expected = self.json(*words, "columns")["weights"]
        self.assertEqual([weight != 0 for weight in expected], [True] * 4 + [False])
        self.assertNotEqual(self.json(*words[:-1])["weights"], expected)
        for text, headed in [
            ("1\n2\n2\n2\n3\n", False),
            ("a\r\nb\r\nc\r\n", False),
            ("group\nx\ny\ny\ny\nz\n", True),
            ("sep=;\na\nb\nc\n", False),
            ("7, 8, 8, 8, 9\n", False),
            ('"","x"\n"1",1\n"2",2\n"3",2\n"4",2\n"5",3\n', False),
            ("feature;group\nnoise;b\nregion;a\n", True),
            ("region=east\tr\nregion=south\tr\nregion=north\tr\n", False),
        ]:
            done = self.run_program(*words, self.write("g.txt", text), "--json")
            self.assertEqual(json.loads(done.stdout)["weights"], expected, text)
            self.assertEqual("heading" in done.stderr, headed, text)
        for text, message in [
            ("1\n2\n", "g.txt: there are 5 features from 3 columns, but 2 group labels"),
            ("age,1\nsex,2\n", "'sex' names no feature"),
            ("region,1\nregion=east,2\n", "listed twice"),
            ("age,1\nnoise\n", "g.txt:2: the line has 1 cells"),
            ("", "no labels"),
        ]:
            self.assertIn(
                message, self.run_program(*words, self.write("g.txt", text), code=2).stderr
            )
        done = self.run_program(*words, self.write("g.txt", "size\nplace\nSize\n"))
        self.assertRegex(
            done.stderr, "one for each column\n.*'Size' and 'size' count as two groups"
        )
        self.assertIn("neither a file", self.run_program(*words, "colums", code=2).stderr)

    def test_bounds_are_in_the_files_units(self):
        bounds = "--lower -0.25 --upper region=0.5 --upper age=0.03 --lower noise=1".split()
        self.run_program(
            *self.fit, *bounds, "--l2", "1e-6", "--scale", "standardize", "--coefficients", "c.csv"
        )
        weights = [float(row["coefficient"]) for row in self.table("c.csv")[1:]]
        for weight, bound in zip(weights, [0.03, 0.5, -0.25, -0.25, 1], strict=True):
            self.assertAlmostEqual(weight, bound, 15)
        done = self.run_program(*self.fit, *bounds, "--l2", "1", "--solver", "mb-svrp-auto", code=2)
        self.assertIn("takes no bounds", done.stderr)

    def test_several_targets_are_predicted_by_name(self):
        words = "fit t.csv --targets rest,cost --loss squared --intercept --l1 0.15".split()
        self.run_program(
            *words, "--groups", "features", "--model", "m.json", "--coefficients", "c.csv"
        )
        for row in self.table("c.csv"):
            self.assertEqual(row["cost"] == "0", row["rest"] == "0")
        self.assertEqual(row, {"feature": "noise", "cost": "0", "rest": "0"})
        whole = self.json("predict", "t.csv", "--model", "m.json")
        misses = [
            a - b
            for pair, row in zip(whole["predictions"], self.rows)
            for a, b in zip(pair, row[3:])
        ]
        self.assertAlmostEqual(
            whole["score"]["rmse"], math.sqrt(statistics.fmean(m * m for m in misses))
        )
        age, region, noise = self.rows[0][:3]
        self.write("n.csv", f"rest,noise,region,age\n1,{noise},{region},{age}\n")
        done = self.run_program("predict", "n.csv", "--model", "m.json", "--output", "p.csv")
        self.assertNotIn("RMSE", done.stderr)
        for name, number in zip(["cost", "rest"], whole["predictions"][0]):
            self.assertAlmostEqual(float(self.table("p.csv")[0][name]), number)
        words[words.index("squared")] = "huber"
        self.assertIn("go with the squared loss", self.run_program(*words, code=2).stderr)

    def test_a_fold_for_each_row_is_leaving_one_out(self):
        rows = self.write("t.csv", "x,y\n1,2\n2,3\n3,7\n5,7\n")
        words = ("fit", rows, "--loss", "squared", "--intercept", "--path", "2", "--tol", "1e-15")
        folds = self.write("folds.txt", "fold\n1\n2\n3\n4\n")
        stated = self.json(*words, "--l2", "4", "--fold-file", folds)["path"][1]
        # The closed form keeps the penalty on the sum, which is 12 in both.
        closed = self.json(*words, "--l2", "3", "--cv", "loo")["path"][1]
        for field in ("validation_loss", "standard_error"):
            self.assertAlmostEqual(closed[field], stated[field], 6)
        refused = self.run_program(*words, "--l1", "1", "--cv", "loo", code=2)
        self.assertIn("closed form", refused.stderr)

    def test_a_fitted_scale_solves_its_equation(self):
        words = [word if word != "squared" else "huber" for word in self.fit]
        summary = self.json(
            *words, "--l1", "0.01", "--huber-threshold", "auto", "--model", "m.json"
        )
        predictions = self.json("predict", "t.csv", "--model", "m.json")["predictions"]
        sizes = [abs(p - row[3]) / summary["huber_scale"] for p, row in zip(predictions, self.rows)]
        self.assertAlmostEqual(statistics.fmean(min(size, 1.35) ** 2 for size in sizes), 1, 3)

    def test_a_model_of_version_3_opens(self):
        self.write("r.csv", "a,b,y\n1,x,2\n2,z,1\n3,x,9\n4,z,3\n")
        path = os.path.abspath("cli/cases/version-3.model.json")
        with open(path) as file:
            stored = json.load(file)
        self.assertEqual((stored["version"], stored["loss_threshold"]), (3, 0.5))
        first = self.json("predict", "r.csv", "--model", path)["predictions"][0]
        self.assertAlmostEqual(first, sum(stored["weights"][:2]) + stored["intercept"])
        words = "fit r.csv --loss huber --huber-threshold 0.5 --l2 0.1 --intercept --max-passes 0"
        self.assertEqual(self.json(*words.split(), "--start", path)["status"], "converged")

    def test_a_study_takes_them_all(self):
        self.write("g.txt", "1\n2\n1\n")
        common = 'path = "t.csv"\ntarget = "cost"\nignore = ["rest"]\n'
        several = 'path = "t.csv"\ntargets = ["cost", "rest"]\n'
        tables = {
            "grouped": common + 'loss = "gamma"\ngroups = "g.txt"',
            "bounded": common
            + 'loss = "tweedie"\npower = 1.2\nlower = 0.01\nupper = { age = 0.02 }',
            "both": several + 'loss = "squared"\ngroups = "features"',
        }
        text = 'version = 1\nname = "s"\nseeds = [1]\n'
        text += "".join(f"[data.{name}]\n{table}\n" for name, table in tables.items())
        figure = '[[figure]]\nintercept = true\nscale = "standardize"\nmethods = ["prox-newton"]\n'
        text += f'{figure}id = "a"\ndata = {list(tables)}\nl1 = 0.001\n'
        text += f'{figure}id = "b"\ndata = ["grouped"]\nl2 = [0]\n'
        self.run_program("study", self.write("s.toml", text), "--out", "out")
        curves = self.curves("out")
        self.assertEqual(len(curves), 4)
        self.assertLess(max(curve[3][-1] for curve in curves), 1e-9)


if __name__ == "__main__":
    unittest.main(verbosity=2)
