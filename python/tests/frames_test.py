"""Typed frames, the files that only Python reads, and what a model shows of itself."""

import datetime
import json
import os
import subprocess
import warnings

import numpy as np
import pandas
import polars
import pyarrow
import scipy.sparse
from support import Test, command

import finsum

RIDGE = {"loss": "squared", "l2": 0.1, "intercept": True, "tol": 1e-15}
NAMES = "real single whole code=10 code=2 code=30 word=(missing) word=EU word=NA flag maybe".split()


class FramesTest(Test):
    def setUp(self):
        super().setUp()
        rows = np.arange(300)
        self.frame = pandas.DataFrame(
            {
                "real": self.x[:, 0],
                "single": self.x[:, 1].astype(np.float32),
                "whole": pandas.array(np.where(rows % 7, rows % 5, None), "Int64"),
                "code": pandas.Categorical(np.take([2, 10, 30], rows % 3), [30, 2, 10, 99]),
                "word": np.take(np.array(["NA", "EU", None, "EU"]), rows % 4),
                "flag": self.x[:, 2] > 0,
                "maybe": pandas.array(np.where(rows % 9, rows % 2 == 0, None), "boolean"),
                "day": pandas.date_range("2020-01-01", periods=300, tz="UTC"),
                "y": self.y["numbers"],
            }
        )
        whole, maybe = (self.frame[name].astype(float) for name in ("whole", "maybe"))
        self.encoded = np.column_stack(
            [self.frame.real, self.frame.single, whole.fillna(whole.mean())]
            + [
                rows % 3 == 1,
                rows % 3 == 0,
                rows % 3 == 2,
                rows % 4 == 2,
                rows % 2 == 1,
                rows % 4 == 0,
            ]
            + [self.frame.flag, maybe.fillna(maybe.mean())]
        )

    def kinds(self):
        table = pyarrow.Table.from_pandas(self.frame)
        self.frame.set_index(-np.arange(300) ** 2).to_parquet(
            self.folder / "t.parquet", row_group_size=70
        )
        self.frame.to_feather(self.folder / "t.feather")
        bare = table.replace_schema_metadata()
        yield from (self.frame, bare, pyarrow.concat_tables([bare[:100], bare[100:]]))
        yield from (bare.to_batches()[0], bare.to_pandas(types_mapper=pandas.ArrowDtype))
        codes = polars.Series("code", self.frame.code.astype(str).tolist(), polars.Categorical)
        yield polars.from_arrow(bare.drop_columns("code")).insert_column(3, codes)
        yield from (self.folder / "t.parquet", self.folder / "t.feather")

    def test_every_kind_of_frame_is_fitted_as_its_encoding(self):
        expected = finsum.fit(self.encoded, self.y["numbers"], **RIDGE)
        first = finsum.fit(self.frame, missing="mean", **RIDGE)
        for data in self.kinds():
            with self.subTest(type(data)), warnings.catch_warnings(action="error"):
                model = finsum.fit(data, missing="mean", **RIDGE)
                self.assertEqual(model.feature_names, NAMES)
                self.assertIn("('day') is left out, since it holds dates", model.notes[0])
                self.assert_close(model.weights, expected.weights)
                self.assert_close(first.predict(data), expected.predict(self.encoded))
                dated = finsum.fit(data, missing="mean", numeric=["day"], **RIDGE)
                days = np.column_stack([self.encoded, 18262 + np.arange(300)])
                self.assert_close(
                    dated.predict(data), finsum.fit(days, self.y["numbers"], **RIDGE).predict(days)
                )

    def test_targets_may_come_apart_and_columns_in_any_order(self):
        features = self.frame.drop(columns="y")
        model = finsum.fit(features, self.y["two"], **RIDGE | {"loss": "logistic"}, missing="mean")
        expected = finsum.fit(self.encoded, self.y["two"], **RIDGE | {"loss": "logistic"})
        model.save(self.folder / "m.json")
        found = finsum.load_model(self.folder / "m.json").predict_proba(features.iloc[::-1, ::-1])
        self.assert_close(found, expected.predict_proba(self.encoded)[::-1])
        numbers = features[["real", "flag"]]
        model = finsum.fit(numbers, self.y["numbers"], **RIDGE)
        self.assert_close(model.predict(numbers), model.predict(numbers.to_numpy(float)))

    def test_a_frame_without_categories_means_what_its_csv_does(self):
        random, path = np.random.default_rng(0), self.folder / "t.csv"
        makers = [
            lambda n: random.normal(size=n),
            lambda n: random.integers(0, 4, n),
            lambda n: np.where(random.random(n) < 0.1, np.nan, random.integers(0, 9, n)),
            lambda n: random.choice(np.array(["a", " b", "c,d", "é", None]), n),
            lambda n: random.choice(["yes", "no"], n),
            lambda n: random.choice(["007", "012", "1.5"][: random.integers(2, 4)], n),
            lambda n: [f"key{k}" for k in range(n)],
            lambda n: [datetime.date(2020, 1, 1 + k % 28) for k in range(n)],
            lambda n: random.choice(list("abcdefghijklmnopqrstuvwxyz"), n),
        ]
        for seed in range(60):
            n = random.choice([30, 700, 1500])
            columns = {
                f"c{k}": makers[kind](n)
                for k, kind in enumerate(random.integers(0, len(makers), 5))
            }
            frame = pandas.DataFrame(
                {"id": range(n), "x": makers[0](n), "w": 1 + makers[1](n)} | columns
            )
            frame["y"] = makers[seed % 2 + 1](n)
            frame.to_csv(path, index=False)
            options = RIDGE | ({"missing": "mean"} if seed % 4 < 2 else {"drop_bad_rows": True})
            options |= {"weight_column": "w", "loss": "multinomial" if seed % 3 else "squared"}
            with self.subTest(seed):
                ours, theirs = finsum.fit(frame, **options), finsum.fit(path, **options)
                self.assertEqual(
                    (ours.feature_names, ours.classes), (theirs.feature_names, theirs.classes)
                )
                self.assert_close(ours.weights, theirs.weights)

    def test_a_sparse_archive_is_its_matrix(self):
        path, y = self.folder / "x.npz", self.y["numbers"]
        expected = finsum.fit(self.x, y, **RIDGE)
        np.save(self.folder / "y.npy", y)
        for kind in (scipy.sparse.csr_array, scipy.sparse.csc_matrix, scipy.sparse.coo_array):
            scipy.sparse.save_npz(path, kind(self.x))
            for given in ({"y": y}, {"target_file": self.folder / "y.npy"}):
                model = finsum.fit(path, **given, **RIDGE)
                self.assert_close(model.predict(path), expected.predict(self.x))
        scipy.sparse.save_npz(path, scipy.sparse.csr_array(np.column_stack([self.x, y])))
        self.assert_close(finsum.fit(path, target="last", **RIDGE).weights, expected.weights)

    def test_a_damaged_file_is_named(self):
        scipy.sparse.save_npz(self.folder / "t.npz", scipy.sparse.csr_array(self.x))
        list(self.kinds())
        for name in ("t.npz", "t.parquet", "t.feather"):
            path = self.folder / name
            path.write_bytes(path.read_bytes()[:-40])
            with self.subTest(name), self.assertRaisesRegex(ValueError, f"{name}: .*cut, damaged"):
                finsum.fit(path, target="last", **RIDGE)

    def test_the_command_reads_them_too(self):
        list(self.kinds())
        model, flags = (
            self.folder / "m.json",
            "--loss squared --l2 0.1 --intercept --tol 1e-15".split(),
        )
        done = command("fit", self.folder / "t.parquet", *flags)
        self.assertEqual(done.returncode, 2)
        self.assertIn("Give --missing mean", done.stderr)
        done = command(
            "fit", self.folder / "t.parquet", *flags, "--missing", "mean", "--model", model
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        printed = json.loads(
            command("predict", self.folder / "t.feather", "--model", model, "--json").stdout
        )
        expected = finsum.fit(self.encoded, self.y["numbers"], **RIDGE).predict(self.encoded)
        self.assert_close(printed["predictions"], expected)

    def test_errors_name_keywords_and_places(self):
        frame = self.frame[["real", "y"]]
        for data, options, part in (
            (
                self.frame,
                {},
                "43 in column 3 .'whole'., first in row 1.*missing='mean'.*drop_bad_rows=True",
            ),
            (frame.assign(real=np.inf), {}, r"row 1, column 1 .*'inf' is not.* ignore=\[1\]"),
            (frame, {"target": "a --b"}, "target='a --b' is neither"),
            (frame, {"class_weight": "balanced"}, "`class_weight` goes with"),
            (frame.assign(real=[[1]] * 300), {}, "column 'real': .*neither numbers nor text"),
            (frame[:0], {}, "0 rows"),
            (frame, {"cv": [([0], [300])]}, "each split of cv"),
        ):
            with self.subTest(part), self.assertRaisesRegex(ValueError, part):
                finsum.fit(data, **RIDGE, **options)

    def test_folds_may_be_a_column_or_masks(self):
        labels = np.arange(300) % 4 - 1
        frame = self.frame[["real", "single", "y"]]
        masks = [(labels != k, labels == k) for k in range(3)]
        one = finsum.fit(frame.assign(part=labels), fold_column="part", **RIDGE)
        other = finsum.fit(frame, cv=masks, **RIDGE)
        self.assert_close(*([point["held_out"] for point in model.path] for model in (one, other)))
        self.assertEqual((len(one.path), one.feature_names), (13, ["real", "single"]))

    def test_a_model_shows_what_the_program_prints(self):
        table, saved = self.folder / "t.csv", self.folder / "c.csv"
        self.frame[["real", "flag", "y"]].to_csv(table, index=False)
        model = finsum.fit(table, loss="squared", l2=0, intercept=True, standard_errors="model")
        flags = "--loss squared --l2 0 --intercept --standard-errors model --coefficients".split()
        printed = subprocess.check_output(
            [os.path.abspath("cli/finsum"), "fit", table, *flags, saved], text=True
        )
        lines = [
            [line for line in text.splitlines() if line[:4] != "work"]
            for text in (repr(model), printed)
        ]
        self.assertEqual(*lines)
        pandas.testing.assert_frame_equal(model.to_frame(), pandas.read_csv(saved, index_col=0))
        model.save(self.folder / "m.json")
        self.assertIn(
            "2 features, the squared loss", repr(finsum.load_model(self.folder / "m.json"))
        )
