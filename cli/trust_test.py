#!/usr/bin/env python3
"""Inputs on which a careless program would claim too much, or misread. They are in cases/."""

import json
import math
import os
import random
import unicodedata
import unittest
from pathlib import Path

from support import CommandTest


def case(name):
    return os.path.abspath(f"cli/cases/{name}")


def free(*names):
    return [word for name in names for word in ("--penalty-factor", f"{name}=0")]


def as_csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


class TrustTest(CommandTest):
    def fit(self, data, loss, *words, l2="0.01", **options):
        """The JSON, with the messages as `said`."""
        penalty = ("--l2", l2) if l2 else ()
        words = ("fit", data, "--intercept", "--loss", loss, *penalty, *words, "--json")
        done = self.run_program(*words, **options)
        return {**json.loads(done.stdout or "{}"), "said": done.stderr}

    def table(self, header, rows):
        return self.write("t.csv", as_csv(header, rows))

    def predictions(self, data):
        return self.json("predict", data, "--model", "m")["predictions"]


class CertificateTest(TrustTest):
    def test_powers_of_a_year_reach_their_optimum(self):
        for scale in ("none", "standardize"):
            words = (*free("t1", "t2", "t3", "t4"), "--scale", scale, "--model", "m")
            fit = self.fit(case("calendar-quartic.csv"), "squared", *words)
            if scale == "none":
                self.assertAlmostEqual(fit["objective"], 0.0119165350, 10)
            again = self.fit(case("calendar-quartic.csv"), "squared", *words, "--start", "m")
            self.assertAlmostEqual(again["objective"], fit["objective"], 10)
        score = self.json("predict", case("calendar-quartic.csv"), "--model", "m")["score"]
        self.assertLess(score["rmse"] ** 2 / 2, fit["objective"])

    def test_dependent_columns_converge_and_are_named(self):
        rows = [(i % 7 / 10, i % 5 / 10, (i % 7 + i % 5) / 10, i % 3, i % 4) for i in range(40)]
        data = self.table("a,b,total,x,y", rows)
        fit = self.fit(data, "squared", *free("a", "b", "total"))
        self.assertIn("'total' follows from 'a', 'b'", fit["said"])
        without = self.fit(data, "squared", *free("a", "b"), "--ignore", "total")
        self.assertAlmostEqual(fit["objective"], without["objective"], 12)

    def test_what_double_precision_cannot_decide_is_not_converged(self):
        rows = [[float(t**k) for k in range(1, 8)] + [t % 3, t % 5] for t in range(1991, 2021)]
        names = [f"t{k}" for k in range(1, 8)]
        fit = self.fit(self.table(",".join(names) + ",x,y", rows), "squared", *free(*names), code=3)
        self.assertEqual((fit["status"], fit["gap"]), ("unproven", fit["objective"]))
        self.assertRegex(fit["said"], "cannot tell whether .*'t1', 't2'")

    def test_a_separating_column_is_named(self):
        fit = self.fit(case("separating-column.csv"), "logistic", *free("flag", "x"), l2="1/n")
        self.assertRegex(fit["said"], "warning: .* 'flag' separates the classes, so no minimiser")
        self.assertNotIn("'x'", fit["said"])
        self.assertEqual(
            self.fit(case("separating-column.csv"), "logistic", *free("x"))["said"], ""
        )

    def test_other_ways_to_have_no_minimiser(self):
        draw = random.Random(1)
        a, b = ([round(draw.gauss(0, 1), 3) for _ in range(60)] for _ in "ab")
        noise = [draw.randrange(3) for _ in a]
        level = ["uvw"[i % 3] for i in range(60)]
        for loss, targets, columns, named in (
            ("logistic", [int(v > 0.3) for v in a], "ab", "column 'a' separates"),
            ("logistic", [int(u > v) for u, v in zip(a, b)], "ab", "'a', 'b' together"),
            ("logistic", [int(c == "w" or n == 1) for c, n in zip(level, noise)], "c", "'c=w'"),
            ("multinomial", [n * (c != "v") for c, n in zip(level, noise)], "c", "'c=v'"),
            ("poisson", [n * (c != "u") for c, n in zip(level, noise)], "c", "'c=u' .*counts"),
        ):
            with self.subTest(named):
                data = self.table("a,b,c,y", zip(a, b, level, targets))
                self.assertRegex(self.fit(data, loss, *free(*columns))["warnings"][0], named)
                data = self.table("a,b,c,y", zip(a, b, level, [n % 2 for n in noise]))
                self.assertNotIn("warnings", self.fit(data, loss, *free(*columns)))

    def test_raw_scales_converge(self):
        draw = random.Random(2)
        rows = []
        for _ in range(80):
            people, rate = round(math.exp(draw.gauss(16, 1.5))), draw.random()
            product = round(people * draw.uniform(1e4, 1e5))
            rows.append((people, product, product, rate, int(rate + draw.random() > 1)))
        data = self.table("people,gdp,again,rate,y", rows)
        for loss in ("squared", "logistic", "multinomial", "poisson", "huber", "squared-hinge"):
            for penalty in (("--l2", "1/n"), ("--l1", "1/n")):
                with self.subTest(loss=loss, penalty=penalty):
                    fit = self.fit(data, loss, *penalty, l2=None)
                    self.assertLessEqual(fit["gap"], 1e-8 * abs(fit["objective"]))

    def test_huge_counts_converge_with_l1(self):
        draw = random.Random(3)
        rows = [(draw.gauss(0, 1), draw.gauss(0, 1)) for _ in range(100)]
        rows = [(a, b, round(1e12 * math.exp(a / 2) + draw.gauss(0, 1e6))) for a, b in rows]
        for l1 in ("1e-3", "1", "1e4"):
            fit = self.fit(self.table("a,b,y", rows), "poisson", "--l1", l1, l2=None)
            self.assertAlmostEqual(fit["weights"][0], 0.5, 5)

    def test_the_time_limit_ends_a_fit_and_a_path(self):
        for words in (("--solver", "saga"), ("--path", "5"), ("--cv", "3")):
            fit = self.fit(self.classes_file(), "logistic", *words, "--max-seconds", "0", code=3)
            self.assertEqual(fit["status"], "max-seconds")
        fit = self.fit(self.classes_file(), "logistic", "--max-seconds", "1e6")
        self.assertEqual(fit["status"], "converged")


class ReadingTest(TrustTest):
    def test_leading_zeros_are_codes(self):
        fit = self.fit(case("postcodes.csv"), "squared", "--model", "m")
        self.assertEqual((fit["d"], fit["features"][0]), (5, "postcode=00420"))
        self.assertIn("--numeric", fit["said"])
        self.assertEqual(self.fit(case("postcodes.csv"), "squared", "--numeric", "1")["d"], 2)
        # A spreadsheet drops the zeros.
        saved = Path(case("postcodes.csv")).read_text().replace("\n00", "\n").replace("\n0", "\n")
        self.assertEqual(
            self.predictions(self.write("saved.csv", saved)),
            self.predictions(case("postcodes.csv")),
        )

    def test_levels_and_labels_are_text(self):
        fit = self.fit(case("versions.csv"), "squared", "--categorical", "version")
        self.assertEqual(fit["features"], ["version=3.1", "version=3.10", "version=3.2"])
        fit = self.fit(case("versions.csv"), "multinomial", "--target", "version", "--model", "m")
        self.assertEqual(self.predictions(case("versions.csv"))[:3], ["3.1", "3.10", "3.2"])
        fit = self.fit(case("versions.csv"), "logistic", "--target", "1", "--positive", "3.10")
        self.assertEqual(fit["labels"], {"negative": ["3.1", "3.2"], "positive": ["3.10"]})
        fit = self.fit(case("mixed-labels.csv"), "multinomial")
        self.assertEqual(fit["classes"], ["1", "2", "3", "4+"])
        fit = self.fit(self.table("x,y", enumerate("4fr4fr")), "multinomial")
        self.assertEqual(fit["classes"], ["4", "f", "r"])

    def test_equal_numbers_are_one_class_if_that_leaves_two(self):
        fit = self.fit(self.table("x,y", enumerate(["1", "0", "1.0", "0", "0"])), "logistic")
        self.assertIn("'1' and '1.0' are equal as numbers, and count as one class", fit["said"])
        plain = self.fit(self.table("x,y", enumerate("10100")), "logistic")
        self.assertEqual(fit["objective"], plain["objective"])

    def test_na_can_be_a_word(self):
        words = ("--target", "region", "--model", "m")
        said = self.fit(case("regions.csv"), "multinomial", *words, code=2)["said"]
        self.assertRegex(said, "'NA' is taken for a gap.*--na-values")
        quoted = self.write("q.csv", Path(case("regions.csv")).read_text().replace("NA", '"NA"'))
        for data, more in ((quoted, ()), (case("regions.csv"), ("--na-values", ""))):
            self.assertIn("NA", self.fit(data, "multinomial", *words, *more)["classes"])
            self.assertIn("NA", self.predictions(case("regions.csv")))
            fit = self.fit(data, "squared", "--target", "x", "--model", "m", *more)
            self.assertIn("region=NA", fit["features"])
            self.assertEqual(self.predictions(case("regions.csv")), self.predictions(quoted))

    def test_a_number_can_be_a_gap(self):
        data = self.table("a,y", [(1, 1), (-999, 2), (3, 3)])
        self.fit(data, "squared", "--na-values=-999", "--missing", "mean", "--model", "m")
        self.assertAlmostEqual(self.predictions(data)[1], 2)

    def test_a_first_row_of_words_can_be_data(self):
        data = case("words-without-header.csv")
        fit = self.fit(data, "logistic", "--target", "last", "--model", "m")
        self.assertEqual((fit["n"], fit["said"]), (12, ""))
        self.assertEqual(len(self.predictions(self.write("two.csv", "red,small\nblue,large\n"))), 2)
        named = self.write("n.csv", "colour,size,fate\n" + Path(data).read_text())
        fit = self.fit(named, "logistic", "--target", "last")
        self.assertEqual(fit["n"], 12)
        self.assertIn("line 1 is taken as the header", fit["said"])

    def test_rows_without_a_target_are_left_out(self):
        fit = self.fit(case("some-targets.csv"), "squared", "--missing", "mean")
        self.assertEqual(
            (fit["n"], fit["said"]), (4, "note: 2 rows have no target, and are left out\n")
        )
        self.assertIn(
            "--missing mean", self.fit(case("some-targets.csv"), "squared", code=2)["said"]
        )

    def test_arff_rows_have_weights(self):
        table = self.table("x,y,w", [(0, 0, 1), (1, 1, 1), (2, 8, 0.01), (3, 3, 5)])
        expected = self.fit(table, "squared", "--weight-column", "w")["objective"]
        head = Path(case("weights.arff")).read_text().split("@data")[0]
        sparse = self.write(
            "s.arff", head + "@data\n{}\n{0 1,1 1}\n{0 2,1 8},{0.01}\n{0 3 1 3} {5}"
        )
        for data in (case("weights.arff"), sparse):
            self.assertEqual(self.fit(data, "squared")["objective"], expected)

    def test_a_rare_class_is_in_every_training_set(self):
        single = self.write("one.csv", Path(case("rare-class.csv")).read_text() + "9,d\n")
        for data in (case("rare-class.csv"), single):
            fit = self.fit(data, "multinomial", "--cv", "5", l2=None)
            self.assertIn("fewer rows than there are folds: 'c' (2)", fit["said"])
            self.assertTrue(all(math.isfinite(point["validation_loss"]) for point in fit["path"]))

    def test_a_type_does_not_depend_on_the_order_of_the_rows(self):
        for first, later, features in (
            ([""], ["u", "v"], ["c=(missing)", "c=u", "c=v"]),
            (["NA"], ["yes", "no"], ["c"]),
            (["yes", "no"], ["maybe"], ["c=maybe", "c=no", "c=yes"]),
            (["10", "20"], ["05"], ["c=05", "c=10", "c=20"]),
            (["1"], ["u", "v", "w"], ["c=1", "c=u", "c=v", "c=w"]),
        ):
            cells = first * (600 // len(first)) + later * (120 // len(later))
            for order in (cells, cells[::-1]):
                text = as_csv("c,y", [(cell, i % 7) for i, cell in enumerate(order)])
                for data, given in ((self.write("t.csv", text), None), ("-", text)):
                    fit = self.fit(data, "squared", "--missing", "mean", input=given)
                    self.assertEqual((fit["n"], fit["features"]), (720, features))

    def test_a_nameless_column_that_starts_empty_is_kept(self):
        rows = "".join(f"{i % 3},{i % 5 if i > 600 else ''},{i % 7}\n" for i in range(700))
        fit = self.fit(self.write("t.csv", rows), "squared", "--target", "3", "--missing", "mean")
        self.assertEqual(fit["d"], 2)

    def test_text_is_the_same_in_every_form(self):
        split = unicodedata.normalize("NFD", "Köln")
        rows = [("Köln", "é"), (split, "e\u0301"), ("Łódź £", "o"), ("Łódź @", "o")] * 2
        (self.folder / "t.csv").write_bytes(as_csv("c,y", rows).encode().replace(b"@", b"\xa3"))
        fit = self.fit("t.csv", "logistic")
        self.assertEqual(fit["features"], ["c=Köln", "c=Łódź £"])
        self.assertEqual(fit["labels"], {"negative": ["o"], "positive": ["é"]})
        self.assertIn("line 5 is the first with bytes that are not UTF-8", fit["said"])

    def test_arff_levels_are_exact(self):
        levels = ["NA", "null", "'?'", "1", "1.0", r"'a\tb'", "'c d'"]
        head = "@attribute c {%s}\n@attribute x real[0,9]\n@attribute k {NA 1 1.0}\n@data\n"
        rows = "".join(f"{c} {i}\t{('NA', 1, 1.0)[i % 3]}\n" for i, c in enumerate(levels + ["?"]))
        data = self.write("t.arff", "@relation r\n" + head % ",".join(levels) + rows)
        fit = self.fit(data, "multinomial", "--missing", "mean", "--model", "m")
        names = ["(missing)", "1", "1.0", "?", "NA", "a\tb", "c d", "null"]
        self.assertEqual(fit["features"], [f"c={name}" for name in names] + ["x"])
        self.assertEqual(fit["classes"], ["1", "1.0", "NA"])
        self.assertEqual(self.json("predict", data, "--model", "m")["score"]["rows"], 8)

    def test_other_formats_are_named(self):
        member = b"PK\x03\x04" + bytes(26)
        for start, message in (
            (b"PAR1\x15\x04", "Parquet file.*read_parquet"),
            (member + b"[Content_Types].xml", r"Excel workbook \(xlsx\).*CSV"),
            (member + b"X.npy", r"NumPy archive \(npz\).*--target-file"),
        ):
            (self.folder / "data").write_bytes(start + bytes(200))
            self.assertRegex(self.fit("data", "squared", code=2)["said"], message)


if __name__ == "__main__":
    unittest.main(verbosity=2)
