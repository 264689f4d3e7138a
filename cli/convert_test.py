#!/usr/bin/env python3
"""Converted files, mapped arrays, and fits that may not hold their rows."""

import gzip
import json
import os
import random
import resource
import shutil
import struct
import subprocess
import time
import unittest
import zlib

from support import FINSUM, CommandTest, npy

MARK = b"\x89FINSUM\n"
RIDGE = "--loss squared --l2 0.1 --intercept --tol 1e-14".split()


def parse(content):
    """The description and the body, as docs/large-data.md gives them."""
    assert content.startswith(MARK) and content.endswith(MARK)
    length, checksum = struct.unpack("<II", content[-16:-8])
    text = content[-16 - length : -16]
    assert zlib.crc32(text) == checksum
    about = json.loads(text)
    body = content[: about["sections"]["checksums"]]
    assert seal(about, body, text) == content
    return about, body


def seal(about, body, text=None):
    text = text or json.dumps(about).encode()
    sums = [zlib.crc32(body[k : k + 2**20]) for k in range(0, len(body), 2**20)]
    tail = struct.pack("<II", len(text), zlib.crc32(text))
    return body + struct.pack(f"<{len(sums)}I", *sums) + text + tail + MARK


def section(about, body, name, letter, count):
    return list(struct.unpack_from(f"<{count}{letter}", body, about["sections"][name]))


class ConvertTest(CommandTest):
    def table(self, name="t.csv", kinds="abc", rows=120, order="x,kind,flag,z,w,o,part,y"):
        generator, lines = random.Random(rows), [order]
        for i in range(rows):
            x = generator.gauss(0, 1)
            cells = {"x": f"{x:.5f}", "kind": kinds[i % len(kinds)], "flag": ["yes", "no"][i % 2]}
            cells |= {"z": "" if i % 11 == 0 else 2000 + i % 7, "w": i % 3, "o": i % 5 / 10}
            cells |= {"part": "pqr"[i % 4 % 3], "y": round(abs(x + i % 3 + generator.random()))}
            lines.append(",".join(str(cells[key]) for key in order.split(",")))
        return self.write(name, "\n".join(lines) + "\n")

    def assert_same_fit(self, fit, expected):
        self.assertAlmostEqual(fit["objective"] / expected["objective"], 1, 11)
        for key in ["n", "d", "features", "labels", "classes", "targets", "best"]:
            self.assertEqual(fit.get(key), expected.get(key))
        for weight, other in zip(fit["weights"], expected["weights"], strict=True):
            self.assertAlmostEqual(weight, other, 5)

    def test_the_file_is_as_its_documentation_says(self):
        data = self.write("t.svm", "no 1:0.5 3:2\nyes\nyes 2:-0.1\n")
        self.run_program("convert", data, "dense")
        about, body = parse((self.folder / "dense").read_bytes())
        self.assertEqual((about["format"], about["version"]), ("finsum-data", 1))
        self.assertEqual(section(about, body, "values", "d", 9), [0.5, 0, 2, 0, 0, 0, 0, -0.1, 0])
        self.assertEqual(section(about, body, "targets", "d", 3), [0, 1, 1])
        self.assertEqual([label["spelling"] for label in about["labels"]], ["no", "yes"])
        self.run_program("convert", data, "sparse", "--storage", "sparse", "--precision", "single")
        about, body = parse((self.folder / "sparse").read_bytes())
        self.assertEqual(section(about, body, "values", "f", 2), [0.5, 2])
        self.assertEqual(section(about, body, "indices", "i", 3), [0, 2, 1])
        self.assertEqual(section(about, body, "row_starts", "q", 4), [0, 2, 2, 3])

    def test_files_of_version_1_open(self):
        cases = os.path.abspath("cli/cases")
        source = [f"{cases}/mixed-columns.csv", "--missing", "mean"]
        for name, flags in [("version-1", []), ("version-1-sparse", ["--fold-column", "plan"])]:
            expected = self.json("fit", *source, *flags, *RIDGE)
            self.assert_same_fit(self.json("fit", f"{cases}/{name}.fsd", *flags, *RIDGE), expected)

    def test_single_precision_is_chosen_only_if_it_loses_nothing(self):
        for value, precision in [("0.25", "single"), ("0.1", "double"), ("1e39", "double")]:
            data = self.write("t.svm", f"1 1:{value}\n")
            self.assertEqual(self.json("convert", data, "out")["precision"], precision)
        done = self.run_program("convert", data, "new", "--precision", "single", code=2)
        self.assertIn("row 1: the value 1e+39 of feature 1 is beyond", done.stderr)
        self.assertEqual(sorted(os.listdir(self.folder)), ["out", "t.svm"])

    def test_fits_equal_those_of_the_source(self):
        data = self.table()
        for reading, fitting in [
            ("--ignore z,o,part --weight-column w", "--loss multinomial --scale standardize"),
            ("--offset-column o", "--loss poisson --l1 0.01 --groups columns"),
            ("--targets w,y", "--loss squared --normalize unit-rows"),
            ("--target kind", "--loss logistic --positive a --scale max-abs --solver saga"),
        ]:
            words = [*fitting.split(), *RIDGE[2:]]
            reading = ["--missing", "mean", *reading.split()]
            expected = self.json("fit", data, *reading, *words)
            for storage in ["dense", "sparse"]:
                with self.subTest(fitting=fitting, storage=storage):
                    self.run_program("convert", data, "t.fsd", *reading, "--storage", storage)
                    self.assert_same_fit(self.json("fit", "t.fsd", *words), expected)

    def test_stated_folds_and_outside_weights(self):
        gaps, weights = ["--missing", "mean"], self.write("w", "1\n2\n3\n" * 40)
        self.run_program("convert", self.table(), "t.fsd", *gaps, "--fold-column", "part")
        words = [*RIDGE, "--path", "3", "--fold-column", "part", "--weights", weights]
        fits = self.json("fit", "t.fsd", *words), self.json("fit", "t.csv", *gaps, *words)
        for point, other in zip(*(fit["path"] for fit in fits), strict=True):
            self.assertAlmostEqual(point["validation_loss"], other["validation_loss"], 6)

    def test_a_compressed_pipe_of_many_blocks(self):
        text = "".join(f"{i % 5} 3:{i % 7} {4 + i % 90}:{i % 11 / 3}\n" for i in range(300000))
        (self.folder / "t.gz").write_bytes(gzip.compress(text.encode(), 1))
        with open(self.folder / "t.gz") as pipe:
            self.assertEqual(self.json("convert", "-", "t.fsd", stdin=pipe)["storage"], "sparse")
        self.assert_same_fit(self.json("fit", "t.fsd", *RIDGE), self.json("fit", "t.gz", *RIDGE))

    def test_a_comparison_has_the_curves_of_the_source(self):
        data = self.classes_file(columns=8)
        self.run_program("convert", data, "t.fsd")
        for flags in [[], ["--intercept", "--scale", "standardize"]]:
            words = ["--loss", "logistic", "--l2", "0.1", "--solvers", "saga", "--seeds", "1"]
            for name in [data, "t.fsd"]:
                shutil.rmtree(self.folder / f"{name}.out", ignore_errors=True)
                self.run_program("compare", name, *words, *flags, "--out", f"{name}.out")
            self.assertEqual(self.curves("t.fsd.out"), self.curves(f"{data}.out"))

    def test_predictions_match_columns_and_levels_by_name(self):
        gaps = ["--missing", "mean"]
        for normalize in ["none", "unit-rows"]:
            flags = ["--scale", "standardize", "--normalize", normalize, "--model", "m"]
            self.run_program("fit", self.table(), *gaps, "--ignore", "o", *RIDGE, *flags)
            for order in ["x,kind,flag,z,w,part,y", "y,z,o,kind,x,flag"]:
                new = self.table("new.csv", "bdc", 50, order)
                self.run_program("convert", new, "new.fsd", *gaps)
                one, other = (self.json("predict", f, "--model", "m") for f in [new, "new.fsd"])
                for key in ["missing_features", "unseen_features"]:
                    self.assertEqual(one[key], other[key])
                self.assertAlmostEqual(one["score"]["rmse"], other["score"]["rmse"], 12)
                for a, b in zip(one["predictions"], other["predictions"], strict=True):
                    self.assertAlmostEqual(a, b, 12)
        self.run_program("convert", self.table("codes.csv", "12"), "new.fsd", *gaps)
        done = self.run_program("predict", "new.fsd", "--model", "m", code=2)
        self.assertIn("'kind' is a category for the model", done.stderr)

    def test_libsvm_indices_keep_their_meaning(self):
        train = self.write("a", "1 0:1 2:1\n2 1:3\n4 0:2 1:1\n")
        self.run_program("fit", train, *RIDGE, "--model", "m")
        self.run_program("convert", self.write("b", "1 1:2 5:1\n"), "b.fsd")
        one, other = (self.json("predict", name, "--model", "m") for name in ["b", "b.fsd"])
        self.assertAlmostEqual(one["predictions"][0], other["predictions"][0], 12)

    def test_reading_flags_belong_to_the_conversion(self):
        self.run_program("convert", self.table(), "t.fsd", "--drop-bad-rows")
        self.run_program("fit", "t.fsd", *RIDGE, "--target", "y")
        for flags in [("--target", "x"), ("--ignore", "x"), ("--fold-column", "part")]:
            done = self.run_program("fit", "t.fsd", *RIDGE, *flags, code=2)
            self.assertIn(f"{flags[0]} goes with `finsum convert`", done.stderr)
        done = self.run_program("convert", "t.csv", "t.csv", code=2)
        self.assertIn("would be overwritten", done.stderr)

    def test_every_cut_and_every_changed_byte_is_an_error(self):
        self.run_program("convert", self.classes_file(rows=20), "t.fsd", "--storage", "sparse")
        content = (self.folder / "t.fsd").read_bytes()
        for place in range(8, len(content), 23):
            changed = content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :]
            for bad in [content[:place], changed, content[:place] + content[place + 1 :]]:
                (self.folder / "bad").write_bytes(bad)
                done = self.run_program("fit", "bad", "--loss", "logistic", "--l2", "1", code=2)
                self.assertRegex(done.stderr, "bad: the file is (cut|damaged)")
        (self.folder / "bad").write_bytes(gzip.compress(content))
        self.assertIn("cannot be compressed", self.run_program("fit", "bad", *RIDGE, code=2).stderr)

    def test_right_checksums_do_not_excuse_wrong_contents(self):
        self.run_program("convert", self.classes_file(rows=20), "t.fsd", "--storage", "sparse")
        about, body = parse((self.folder / "t.fsd").read_bytes())

        def poke(name, letter, value):
            changed = bytearray(body)
            struct.pack_into("<" + letter, changed, about["sections"][name] + 8, value)
            return seal(about, bytes(changed))

        for content, message in [
            (seal(about | {"version": 2}, body), "use a newer finsum"),
            (seal(about | {"rows": 2000}, body), "do not lie within it"),
            (seal(about | {"rows": -1}, body), "no whole number"),
            (seal(about | {"layout": about["layout"] | {"columns": 2}}, body), "do not rise"),
            (seal(about | {"labels": 3}, body), "not a valid finsum-data file"),
            (seal(about | {"layout": about["layout"] | {"index_base": 1e33}}, body), "of range"),
            (poke("indices", "i", -1), "do not rise"),
            (poke("row_starts", "q", 10**9), "do not follow each other"),
            (poke("targets", "d", 7), "not among its labels"),
        ]:
            (self.folder / "bad").write_bytes(content)
            done = self.run_program("fit", "bad", "--loss", "logistic", "--l2", "1", code=2)
            self.assertIn(message, done.stderr)

    def test_a_file_that_is_cut_during_a_fit_is_an_error(self):
        for storage in ["dense", "sparse"]:
            self.run_program("convert", "synthetic-c:5000x40", "t.fsd", "--storage", storage)
            words = "fit t.fsd --loss logistic --l2 1e-12 --solver fista --tol 0 --max-passes 1e9"
            words += f" --checkpoint {storage} --checkpoint-every 0"
            with subprocess.Popen(
                [FINSUM, *words.split()], cwd=self.folder, stderr=subprocess.PIPE, text=True
            ) as fit:
                while fit.poll() is None and not (self.folder / storage).exists():
                    time.sleep(0.01)
                os.truncate(self.folder / "t.fsd", 5000)
                self.assertIn("t.fsd: the file was cut", fit.communicate()[1])
            self.assertEqual(fit.returncode, 2)

    def test_arrays_give_the_same_fit_mapped_or_parsed(self):
        generator = random.Random(2)
        rows = [[generator.randrange(1, 99) / 8 for _ in range(7)] for _ in range(60)]
        holed = [
            row if i != 9 else [*row[:3], float("nan"), *row[4:]] for i, row in enumerate(rows)
        ]
        for values, flags in [
            (rows, "--target first --weight-column last"),
            (rows, "--target 3"),
            (holed, "--target last --missing mean"),
            (holed, "--target last --drop-bad-rows"),
        ]:
            for letter, by_columns in [("d", False), ("f", False), ("d", True)]:
                content = npy(values, letter, by_columns)
                (self.folder / "x.npy").write_bytes(content)
                (self.folder / "x.gz").write_bytes(gzip.compress(content))
                expected = self.json("fit", "x.gz", *flags.split(), *RIDGE)
                self.assert_same_fit(self.json("fit", "x.npy", *flags.split(), *RIDGE), expected)
                self.run_program("convert", "x.npy", "x.fsd", *flags.split())
                self.assert_same_fit(self.json("fit", "x.fsd", *RIDGE), expected)
        done = self.run_program("fit", "x.npy", "--target", "1", *RIDGE, code=2)
        self.assertIn("x.npy: row 10, column 4: nan is not a finite number", done.stderr)
        (self.folder / "x.npy").write_bytes(npy(rows)[:-60])
        done = self.run_program("fit", "x.npy", "--target", "1", *RIDGE, code=2)
        self.assertIn("the file is cut: it ends before row 59 is whole", done.stderr)


@unittest.skipIf(os.environ.get("FINSUM_SANITIZED"), "the sanitizers need unlimited memory")
class LimitedMemoryTest(CommandTest):
    """BLAS sets most of the limit aside, and the rest is far too little for a copy of the rows."""

    LIMIT = 190 << 20

    def limited(self, *words, **options):
        def limit():
            resource.setrlimit(resource.RLIMIT_DATA, (self.LIMIT, self.LIMIT))

        self.env["TMPDIR"] = str(self.folder)
        return self.run_program(*words, "--json", preexec_fn=limit, **options)

    def test_conversion_fits_and_predictions_need_no_copy(self):
        self.limited("convert", "synthetic-c:260000x100", "t.fsd")
        self.assertGreater((self.folder / "t.fsd").stat().st_size, self.LIMIT)
        for flags, source in [
            ("--l2 1/n", "the file at each pass"),
            ("--l1 10/n --scale standardize", "the file at each pass"),
            ("--l2 1/n --normalize unit-rows", "a changed copy"),
        ]:
            words = ["fit", "t.fsd", "--loss", "logistic", "--intercept", *flags.split()]
            done = self.limited(*words, "--model", "m")
            fit, roomy = json.loads(done.stdout), self.json(*words)
            self.assertIn("read from " + source, done.stderr)
            self.assertIn("newton-streamed", fit["method"])
            self.assertNotIn("newton-streamed", roomy["method"])
            self.assertAlmostEqual(fit["objective"] / roomy["objective"], 1, 7)
            self.assertLess(fit["counters"]["gradients"] / fit["n"], 9)
        score = json.loads(self.limited("predict", "t.fsd", "--model", "m").stdout)["score"]
        self.assertEqual(score["rows"], 260000)
        folds = ["fit", "t.fsd", *RIDGE[:5], "--cv", "2", "--path", "2"]
        paths = json.loads(self.limited(*folds).stdout)["path"], self.json(*folds)["path"]
        for point, other in zip(*paths, strict=True):
            self.assertAlmostEqual(point["validation_loss"] / other["validation_loss"], 1, 3)
        done = self.limited(*words, "--solver", "saga", code=2)
        self.assertIn("not enough memory", done.stderr)
        self.assertEqual(sorted(os.listdir(self.folder)), ["m", "t.fsd"])

    def test_wide_rows_do_without_a_hessian(self):
        self.run_program("convert", "synthetic-r:3000x4200", "t.fsd")
        for penalty, method in [("--l2 100", "anchored-lbfgs"), ("--l1 20", "prox-newton")]:
            words = ["fit", "t.fsd", "--loss", "squared", *penalty.split()]
            fit = json.loads(self.limited(*words).stdout)
            self.assertIn(method, fit["method"])
            self.assertAlmostEqual(fit["objective"] / self.json(*words)["objective"], 1, 7)


if __name__ == "__main__":
    unittest.main(verbosity=2)
