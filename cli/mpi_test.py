#!/usr/bin/env python3
"""finsum-mpi on one host, over shared memory and loopback."""

import json
import os
import re
import subprocess
import time
import unittest

from support import CommandTest, npy

PROBLEM = ("--loss", "logistic", "--l2", "0.1/n", "--normalize", "max-norm")
SMOOTH = ["lbfgs", "newton-cg", "mb-svrg", "mb-svrp-auto", "dane", "newton-streamed", "auto"]
PROXIMAL = ["prox-mb-svrg", "prox-newton", "mb-svrp-auto", "dane", "auto"]


def ranks(count):
    command = ["mpirun", "-np", str(count), "--oversubscribe", "--mca", "pml", "ob1"]
    version = subprocess.run(["mpirun", "--version"], capture_output=True, text=True).stdout
    if "(Open MPI) 4." in version:
        command += ["--quiet", "--mca", "btl", "self,vader", "--mca", "plm", "isolated"]
        command += ["--mca", "oob_tcp_if_include", "lo"]
        command += ["--mca", "btl_vader_single_copy_mechanism", "none"]
    else:
        command += ["--mca", "btl", "self,sm", "--mca", "smsc", "^cma"]
        # This launcher refuses to be held to loopback, but on one host it sends nothing elsewhere.
        command += ["--prtemca", "plm_ssh_agent", "false"]
    command += ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return command + [os.path.abspath("cli/finsum-mpi")]


class MpiTest(CommandTest):
    def check_agreement(self, words, solvers, counts):
        expected = self.json("fit", *words, "--tol", "1e-13")
        for solver in solvers:
            for count in counts:
                with self.subTest(solver=solver, ranks=count):
                    options = ("--solver", solver, "--tol", "1e-11")
                    fit = self.json("fit", *words, *options, program=ranks(count))
                    self.assertAlmostEqual(fit["objective"] / expected["objective"], 1, 10)
                    for field in ("n", "d", "labels"):
                        self.assertEqual(fit.get(field), expected.get(field))
                    self.assertEqual(fit["counters"]["rounds"] > 0, count > 1)

    def test_smooth_fits_reach_the_single_process_optimum(self):
        self.check_agreement((self.classes_file(), *PROBLEM), SMOOTH, [1, 2, 3])

    def test_composite_fits_reach_it_with_agreed_scaling(self):
        words = (self.classes_file(), *PROBLEM, "--l1", "1/n", "--scale", "standardize")
        self.check_agreement(words, PROXIMAL, [2, 3])

    def test_sampled_hessians_on_both_sides(self):
        for data in ["synthetic-c:9000x30", "synthetic-r:1200x600"]:
            words = (data, "--l2", "1/n", "--normalize", "max-norm", "--intercept")
            self.check_agreement(words, ["mb-svrp-auto", "newton-sampled"], [2])

    def test_other_losses(self):
        rows = "".join(f"{i % 3 + i % 2} 1:{i % 7 / 7} 2:{i % 3 - i % 5 / 4}\n" for i in range(200))
        words = (self.write("t.svm", rows), "--l2", "0.01", "--intercept", "--loss")
        self.check_agreement(
            (*words, "multinomial"), ["lbfgs", "newton-cg", "mb-svrg", "auto"], [2]
        )
        self.check_agreement((*words, "multinomial", "--l1", "0.01"), ["prox-mb-svrg", "auto"], [2])
        self.check_agreement((*words, "poisson"), ["auto"], [2])

    def test_groups_bounds_and_no_penalty(self):
        rows = [f"{k % 7},{k * k % 11},{'abc'[k % 3]},{k % 5 + k % 7},{k % 4}" for k in range(90)]
        data = self.write("t.csv", "\n".join(["a,b,kind,y,z", *rows]) + "\n")
        for words in [
            "--loss tweedie --l1 0.01 --groups columns",
            "--loss negative-binomial --l2 0.01 --lower 0.05",
            "--loss squared --targets y,z --l1 0.1 --groups features",
            "--loss huber --huber-threshold auto --l2 0",
        ]:
            self.check_agreement((data, "--intercept", *words.split()), ["auto"], [3])
        words = ("fit", data, *"--loss squared --intercept --l2 0 --standard-errors robust".split())
        alone, shared = self.json(*words), self.json(*words, program=ranks(3))
        for key in ["weights", "standard_errors"]:
            for expected, value in zip(alone[key], shared[key], strict=True):
                self.assertAlmostEqual(value, expected, 10)

    def test_a_solver_takes_a_newer_loss_or_penalty_or_declines_it_by_name(self):
        rows = [
            f"{k % 7},{k * k % 11},{'abc'[k % 3]},{1 + k % 5 + k % 7},{k % 4}" for k in range(90)
        ]
        data = self.write("t.csv", "\n".join(["a,b,kind,y,z", *rows]) + "\n")
        for flags, refusal in [
            ("--loss tweedie --power 2", "which the tweedie loss lacks"),
            ("--loss negative-binomial --lower 0.05", "no bounds on the weights"),
            ("--loss squared-hinge --positive 1-5 --l1 0.01 --groups columns", "is on groups"),
            ("--loss huber --penalty-factor a=3", "no penalty factors"),
            ("--loss squared --targets y,z", "one target a row"),
        ]:
            words = (data, "--l2", "0.1", "--scale", "max-abs", *flags.split())
            self.check_agreement(words, ["auto", "newton-streamed"], [2])
            done = self.run_program("fit", *words, "--solver", "dane", program=ranks(2), code=2)
            self.assertRegex(done.stderr, "dane cannot take this problem: .*" + refusal)

    def long_table(self, last=""):
        """Sorted, and with levels, gaps and words that only one process will see."""
        lines = ["a title", "x,kind,late,pad,y"]
        for i in range(30000):
            kind = "rare" if i == 20001 else "NA" if i == 9 else "abc"[i // 10000]
            late, y = "uv"[i % 2] if i > 29000 else "", "" if i % 9999 == 5 else i // 8000 + i % 2
            lines.append(f"{i % 13 / 7:.60f},{kind},{late},{i % 3:.150f},{y}")
        return self.write("t.csv", "\r\n".join(lines) + "\r\n" + last)

    def bytes_read(self, *words):
        """The fit, and the most that any of three ranks read."""
        *launcher, program = ranks(3)
        watched = [*launcher, "sh", "-c", '"$@"; grep rchar /proc/$$/io >&2', "sh", program]
        done = self.run_program("fit", *words, "--json", program=watched)
        return json.loads(done.stdout), max(map(int, re.findall(r"rchar: (\d+)", done.stderr)))

    def test_each_rank_reads_only_its_share_of_a_text_file(self):
        rows = [(i // 9000, i % 13 / 7, i % 3) for i in range(30000)]
        libsvm = "".join(f"{y} 1:{x:.100f} {2 + z + y}:{z:.100f}\n" for y, x, z in rows)
        arff = "@relation r\n@attribute x real\n@attribute z {0,1,2}\n@attribute y real\n@data\n"
        arff += "".join(f"{x:.200f},{z},{y}\n" for y, x, z in rows)
        problem = "--loss squared --l2 0.1 --intercept --tol 1e-13 --missing mean".split()
        _, idle = self.bytes_read(self.write("short", "1 1:1\n2 1:3\n4 1:4\n"), *problem)
        # A share is read for its line ends, and for its rows. The table takes a census between.
        for data, readings in [
            (self.write("t.svm", libsvm), 2),
            (self.write("t.arff", arff), 2),
            (self.long_table(), 4),
        ]:
            fit, most = self.bytes_read(data, *problem)
            expected = self.json("fit", data, *problem)
            self.assertAlmostEqual(fit["objective"] / expected["objective"], 1, 11)
            self.assertEqual(
                [fit.get(k) for k in ("n", "features")], [expected["n"], expected.get("features")]
            )
            size = (self.folder / data).stat().st_size
            self.assertLess(most - idle, readings * (size / 3 + 2**18) + 2**16, data)

    def test_what_takes_the_whole_file_is_still_read_rightly(self):
        problem = "--loss squared --l2 0.1 --tol 1e-13 --missing mean".split()
        notes = "".join(
            f'{i % 7},"one\n{i % 5},9,{"two" * 20}\nthree",{i % 4}\n' for i in range(30000)
        )
        for make in [
            lambda: self.long_table("Total,,,3,4\r\n"),
            lambda: self.write("quoted.csv", "x,note,y\n" + notes),
        ]:
            self.check_agreement((make(), *problem[:4], *problem[6:]), ["auto"], [3])
        words = ("fit", self.long_table("1,a,u,2\r\n"), *problem)
        done = self.run_program(*words, program=ranks(3), code=2)
        self.assertIn("t.csv:30003: row 30001 has 4 cells", done.stderr)
        words = ("fit", self.long_table("1,a,u,2,word\r\n"), *problem)
        done = self.run_program(*words, program=ranks(3), code=2)
        self.assertIn("t.csv:30003: the target 'word'", done.stderr)

    def test_mapped_files_are_shared_out(self):
        for storage in ["dense", "sparse"]:
            self.run_program("convert", self.classes_file(), "t.fsd", "--storage", storage)
            self.check_agreement(("t.fsd", *PROBLEM), ["auto", "mb-svrp-auto"], [3])
        rows = [[1 + i % 7, 1 + i * i % 5, i // 30] for i in range(50)]
        weights = self.write("w", "".join(f"{1 + i % 4}\n" for i in range(50)))
        for by_columns in [False, True]:
            (self.folder / "x.npy").write_bytes(npy(rows, by_columns=by_columns))
            words = ("x.npy", *PROBLEM, "--target", "last", "--weights", weights)
            self.check_agreement(words, ["auto"], [3])

    def test_dependent_free_columns_and_late_words(self):
        rows = [
            f"{t},{t**2},{t**3},{i % 11}e12,{'' if i < 600 else 'uv'[i % 2]},{i % 5 + t % 3}\n"
            for i, t in enumerate(list(range(1990, 2025)) * 20)
        ]
        words = [self.write("t.csv", "a,b,c,gdp,word,y\n" + "".join(rows)), "--missing", "mean"]
        words += ["--loss", "poisson", "--l1", "0.01", "--intercept"]
        words += [f"--penalty-factor={name}=0" for name in ("a", "b", "c", "word")]
        expected = self.json("fit", *words)
        for count in (2, 3):
            fit = self.json("fit", *words, program=ranks(count))
            self.assertEqual(fit["features"], expected["features"])
            self.assertAlmostEqual(fit["objective"], expected["objective"], 7)

    def test_cross_validation_scores_every_row_once(self):
        # Two ranks with the same rows hold each row out twice over, in whatever folds.
        rows = self.write(
            "t.svm", "".join(f"{y} 1:{x}\n" * 2 for x, y in ((1, 2), (2, 3), (3, 7), (4, 7)))
        )
        words = ("fit", rows, "--loss", "squared", "--l2", "0.1", "--path", "3", "--tol", "1e-15")
        single = self.write("one.svm", "2 1:1\n3 1:2\n7 1:3\n7 1:4\n")
        expected = self.json("fit", single, *words[2:], "--cv", "4")["path"]
        for point, other in zip(
            self.json(*words, "--cv", "4", program=ranks(2))["path"], expected, strict=True
        ):
            self.assertAlmostEqual(point["validation_loss"], other["validation_loss"], 6)

    def test_stated_folds_and_class_weights_agree_across_ranks(self):
        # The second rank has no row of the fold "a".
        lines = (f"{i % 7},{'abcb'[i % 4]},{int(i % 7 + i % 3 > 4)}\n" for i in range(40))
        words = ("fit", self.write("t.csv", "x,part,y\n" + "".join(lines)), "--loss", "logistic")
        words += ("--l2", "0.1", "--fold-column", "part", "--class-weight", "1=2", "--tol", "1e-14")
        paths = self.json(*words)["path"], self.json(*words, program=ranks(2))["path"]
        for point, other in zip(*paths, strict=True):
            self.assertAlmostEqual(point["validation_loss"], other["validation_loss"], 6)

    def test_a_terminated_job_keeps_its_last_iterate(self):
        # The steps of this solver take far longer than the second that mpirun allows.
        words = ["fit", self.classes_file(), *PROBLEM, "--solver", "mb-svrg", "--tol", "0"]
        words += ["--set", "stage_length=1500000", "--set", "step=1e-6", "--max-passes", "1e15"]
        words += ["--checkpoint", "c", "--checkpoint-every", "0", "--model", "m"]
        checkpoint = self.folder / "c"
        with subprocess.Popen(ranks(2) + words, cwd=self.folder, env=self.env) as job:
            while job.poll() is None and not (
                checkpoint.exists() and json.loads(checkpoint.read_text())["passes"]
            ):
                time.sleep(0.02)
            job.terminate()
        model = json.loads((self.folder / "m").read_text())
        self.assertEqual(model["status"], "interrupted")
        self.assertTrue(any(model["weights"]))

    def test_a_rank_without_rows(self):
        words = (self.write("two", "no 0:1\nyes 3:2\n"), *PROBLEM, "--scale", "min-max")
        self.check_agreement(words, SMOOTH, [3])

    def test_rounds_and_bytes_follow_the_algorithm(self):
        words = ("fit", self.classes_file(), *PROBLEM, "--solver", "lbfgs")
        fit = self.json(*words, program=ranks(2))
        self.assertEqual(fit["counters"]["rounds"], fit["passes"])
        self.assertEqual(fit["counters"]["bytes"], fit["passes"] * 8 * (fit["d"] + 1))
        self.assertGreater(fit["communication"]["exchanges"], fit["counters"]["rounds"])

    def test_a_bad_line_stops_all_ranks_with_one_message(self):
        data = self.write("bad", "1 1:1\n0 1:oops\n1 1:2\n")
        done = self.run_program("fit", data, *PROBLEM, program=ranks(3), code=2)
        self.assertEqual(done.stderr.count("error: bad:2: the value of '1:oops'"), 1)

    def test_a_sequential_solver_declines(self):
        words = ("fit", self.classes_file(), *PROBLEM, "--solver", "saga")
        self.assertIn("use auto", self.run_program(*words, program=ranks(2), code=2).stderr)

    def test_a_checkpoint_resumes_on_another_number_of_ranks(self):
        words = ("fit", self.classes_file(), *PROBLEM, "--solver", "lbfgs", "--checkpoint", "c")
        first = self.json(*words, "--max-passes", "4", program=ranks(2), code=3)
        second = self.json(*words, "--max-passes", "0", program=ranks(3), code=3)
        self.assertEqual(second["weights"], first["weights"])

    def test_a_sweep_equals_one_process_and_redoes_only_what_is_missing(self):
        words = ("compare", self.classes_file(), *PROBLEM, "--solvers", "saga,svrg,mb-svrp,auto")
        self.run_program(*words, "--out", "one")
        self.assertEqual(self.json(*words, "--out", "three", program=ranks(3))["runs"], 12)
        self.assertEqual(self.curves("three"), self.curves("one"))
        # What a rank killed in its first run would have left undone.
        for record in (self.folder / "three/runs").glob("*_saga_*.json"):
            record.unlink()
        again = self.json(*words, "--out", "three", program=ranks(2))
        self.assertEqual((again["runs"], again["reused"]), (3, 9))
        for shard in "12":
            self.run_program(*words, "--out", shard, "--shard", f"{shard}/2")
        self.assertEqual(self.json(*words, "--out", "merged", "--merge", "1", "2")["runs"], 0)
        self.assertEqual(self.curves("merged"), self.curves("one"))


if __name__ == "__main__":
    unittest.main(verbosity=2)
