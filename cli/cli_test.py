#!/usr/bin/env python3
"""The finsum program, as a user runs it."""

import json
import math
import os
import resource
import shutil
import signal
import socket
import subprocess
import time
import unittest

from support import FINSUM, CommandTest

LOGISTIC = ("--loss", "logistic", "--l2", "1/n")


class FitTest(CommandTest):
    def test_json_has_the_closed_form_and_the_documented_fields(self):
        fit = self.json("fit", "-", "--loss", "squared", "--l2", "1/n", input="2 1:1\n4 1:2\n")
        self.assertAlmostEqual(fit["weights"][0], 10 / 6, 12)
        self.assertEqual((fit["status"], fit["n"], fit["d"]), ("converged", 2, 1))
        fields = {"solver", "objective", "gap", "passes", "load_seconds", "solve_seconds"}
        self.assertLessEqual(fields | {"intercept"}, set(fit))

    def test_exit_codes(self):
        data = self.classes_file()
        short = self.json("fit", data, *LOGISTIC, "--solver", "saga", "--max-passes", "2", code=3)
        self.assertEqual(short["status"], "max-passes")
        wild = ("--solver", "svrg", "--set", "step=1e4", "--model", "m")
        self.assertEqual(self.json("fit", data, *LOGISTIC, *wild, code=3)["status"], "diverged")
        self.assertFalse((self.folder / "m").exists())
        for words, message in [
            (("fit", data, "--loss", "logistic", "--l1", "0"), "both 0"),
            (("fit", data, "--loss", "logistic", "--l2", "x/n"), "--l2 is 'x/n'"),
            (("fit", data, *LOGISTIC, "--l1", "1", "--solver", "saga"), "prox-saga"),
            (("fit", data, *LOGISTIC, "--tol", "nan"), "--tol"),
            (("fit", data, *LOGISTIC, "--model", data), "would be overwritten"),
            (("fit", self.write("bad", "1 1:1\n0 1:x\n"), *LOGISTIC), "bad:2:"),
            (("fit", "cod-rna", "--l2", "1"), "finsum data fetch cod-rna"),
            (("study", "--quick", "--publish"), "whole study"),
            ((), "a command is needed"),
        ]:
            self.assertIn(message, self.run_program(*words, code=2).stderr)

    def test_every_command_shows_an_example(self):
        names = "fit,predict,compare,spectrum,check-theory,study,solvers,data list,data fetch"
        for name in names.split(","):
            text = self.run_program(*name.split(), "--help").stdout
            self.assertIn(f"Example:\n  finsum {name}", text)

    def test_a_slow_solver_suggests_scaling(self):
        data = self.write("d", "1 1:1e5 2:1\n0 1:2e5 2:-1\n1 1:3e5 2:2\n0 1:1e5 2:0.5\n")
        self.assertEqual(self.json("fit", data, *LOGISTIC)["status"], "converged")
        slow = self.run_program("fit", data, *LOGISTIC, "--solver", "saga", code=3)
        self.assertIn("--scale standardize", slow.stderr)

    def test_predict_gives_spellings_probabilities_and_a_score(self):
        data = self.write("d.csv", "size;kind\n1,0;=small\n2,0;=small\n8,0;big\n9,0;big\n")
        options = ("--target", "kind", "--intercept", "--scale", "min-max", "--model", "m.json")
        fit = self.json("fit", data, *LOGISTIC, *options)
        answer = self.json("predict", data, "--model", "m.json")
        self.assertEqual(answer["predictions"], ["=small", "=small", "big", "big"])
        self.assertEqual(answer["score"]["accuracy"], 1)
        new = self.write("new.csv", "id,size\nq,5\n")
        done = self.run_program("predict", new, "--model", "m.json", "--probabilities")
        margin = fit["intercept"] + fit["weights"][0] / 2
        self.assertAlmostEqual(float(done.stdout), 1 / (1 + math.exp(-margin)), 12)
        self.assertIn("ignored 1 feature", done.stderr)
        self.run_program("predict", data, "--model", "m.json", "--output", "p.csv")
        self.assertIn("prediction\n'=small\n", (self.folder / "p.csv").read_text())

    def test_cross_validation_repeats_and_draws(self):
        words = ("fit", self.classes_file(), *LOGISTIC, "--l1", "0.1/n", "--cv", "4")
        first = self.json(*words, "--plot", "path.svg")
        self.assertEqual(first["path"], self.json(*words)["path"])
        best = min(first["path"], key=lambda point: point["validation_loss"])
        self.assertEqual(first["l1"], best["l1"])
        self.assertIn("Held-out loss", (self.folder / "path.svg").read_text())

    def test_an_interrupt_keeps_the_best_iterate_and_a_checkpoint_resumes(self):
        problem = ("fit", "synthetic-c:3000x300", "--l2", "1e-9", "--checkpoint", "c")
        slow = ("--solver", "saga", "--tol", "0", "--max-passes", "1e9", "--checkpoint-every", "0")
        command = [FINSUM, *problem, *slow, "--model", "m", "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, cwd=self.folder, **pipes) as process:
            while process.poll() is None and self.checkpoint_passes() < 3:
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            fit = json.loads(process.communicate()[0])
        self.assertEqual((process.returncode, fit["status"]), (3, "interrupted"))
        self.assertLess(fit["objective"], math.log(2))
        self.assertEqual(json.loads((self.folder / "m").read_text())["weights"], fit["weights"])
        resumed = self.json(*problem, "--max-passes", "0", code=3)
        self.assertEqual(resumed["weights"], fit["weights"])
        self.assertIn("another problem", self.run_program(*problem, "--l1", "1", code=2).stderr)

    def checkpoint_passes(self):
        path = self.folder / "c"
        return json.loads(path.read_text())["passes"] if path.exists() else 0

    def test_a_failed_write_leaves_the_old_model(self):
        data = self.classes_file()
        self.write("m", "old")

        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

        done = self.run_program("fit", data, *LOGISTIC, "--model", "m", code=1, preexec_fn=limit)
        self.assertIn("m: cannot be written", done.stderr)
        self.assertEqual((self.folder / "m").read_text(), "old")
        self.assertEqual(sorted(os.listdir(self.folder)), ["m", data])

    @unittest.skipIf("FINSUM_SANITIZED" in os.environ, "ASan reserves more than any cap")
    def test_limits_are_refused_under_a_memory_cap(self):
        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

        for data in [self.write("wide", "1 1:1\n0 900000000:1\n"), "synthetic-c:9000000x900"]:
            done = self.run_program("fit", data, *LOGISTIC, code=2, preexec_fn=cap)
            self.assertIn("not enough memory", done.stderr)

    @unittest.skipIf("FINSUM_SANITIZED" in os.environ, "ASan reserves more than any cap")
    def test_a_cap_below_the_blas_workspace_gives_an_answer_or_an_error(self):
        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (150 << 20, 150 << 20))

        self.assertIn("finsum", self.run_program("--version", preexec_fn=cap).stdout)
        words = ("fit", "synthetic-c:400x300", "--l2", "1/n", "--solver", "newton")
        self.assertIn("BLAS workspace", self.run_program(*words, code=2, preexec_fn=cap).stderr)

    def test_descriptors_are_written_through_and_links_are_followed(self):
        data = self.write("d", "2 1:1\n4 1:2\n")
        (self.folder / "link").symlink_to("second")
        (self.folder / "second").symlink_to("models/m.json")
        self.run_program("fit", data, "--loss", "squared", "--l2", "1e-12", "--model", "link")
        self.assertTrue((self.folder / "link").is_symlink())
        self.assertIn("finsum-model", (self.folder / "models/m.json").read_text())
        for name in ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"]:
            self.write("log", "0\n")
            script = f'"$0" predict d --model link --output {name} >>log'
            self.run_program(program=["sh", "-c", script, FINSUM])
            numbers = [round(float(line), 9) for line in (self.folder / "log").read_text().split()]
            self.assertEqual(numbers, [0, 2, 4])
        (self.folder / "loop").symlink_to("loop")
        done = self.run_program("predict", data, "--model", "link", "--output", "loop", code=2)
        self.assertIn("symbolic links", done.stderr)

    def test_numbers_are_decimal_and_l1_needs_no_l2(self):
        words = ("fit", self.classes_file(), "--loss", "logistic", "--l1", "1/n")
        self.assertEqual(self.json(*words)["l2"], 0)
        paths = [
            self.json(*words, "--seed", seed, "--cv", folds, "--path", points)["path"]
            for seed, folds, points in [("010", "08", "010"), ("10", "8", "10"), ("8", "8", "10")]
        ]
        self.assertEqual(paths[0], paths[1])
        self.assertNotEqual(paths[0], paths[2])


class StudyTest(CommandTest):
    def test_compare_writes_a_page_in_which_names_stay_text(self):
        data = self.classes_file("=a_'<b>`touch ran`.svm")
        answer = self.json("compare", data, *LOGISTIC, "--solvers", "saga,auto", "--out", "o")
        self.assertEqual({row["method"] for row in answer["to_accuracy"]}, {"saga", "auto"})
        page = (self.folder / "o/index.html").read_text()
        self.assertIn("=a_&#39;&lt;b&gt;`touch ran`.svm", page)
        self.assertNotIn("<b>", page)
        self.assertIn("\n'=a_", (self.folder / "o/tables/passes-compare.csv").read_text())
        self.assertTrue((self.folder / "o/figures/figure-compare-seconds.pdf").exists())

    def test_protocols_open_the_page_with_findings_and_one_figure(self):
        words = ("compare", "-", *LOGISTIC, "--solvers", "saga,lbfgs", "--protocols", "--out", "o")
        answer = self.json(*words, input=(self.folder / self.classes_file()).read_text())
        # On each of four scalings and five seeds: SAGA tuned, SAGA as it comes, and L-BFGS.
        self.assertEqual(answer["runs"], 4 * 5 * 3)
        self.assertIn("saga beats all its rivals under", answer["findings"][1])
        page = (self.folder / "o/index.html").read_text()
        places = [page.index(text) for text in ("all its rivals", "under 64 protocols", "<table>")]
        self.assertEqual(places, sorted(places))
        self.assertIn("saga: at defaults", (self.folder / "o/figures/protocols.svg").read_text())

    def test_the_program_alone_compares_and_takes_a_study_in_capitals(self):
        program = [shutil.copy(FINSUM, self.folder / "alone")]
        self.env.pop("TEST_SRCDIR", None)
        words = ("compare", self.classes_file(), "--loss", "logistic", "--l1", "1/n")
        self.assertEqual(self.json(*words, "--solvers", "auto", program=program)["runs"], 3)
        figure = 'id = "a"\ndata = "synthetic-c:50x3"\nl2 = 1\nmethods = "lbfgs"\n'
        study = self.write("S.TOML", f'version = 1\nname = "s"\n[[figure]]\n{figure}')
        self.assertEqual(self.json("compare", study, program=program)["runs"], 3)

    def test_drift_fails_the_job(self):
        words = ("compare", self.classes_file(), *LOGISTIC, "--solvers", "svrg", "--out", "o")
        self.run_program(*words)
        results = json.loads((self.folder / "o/results.json").read_text())
        self.write("same.json", json.dumps(results))
        self.assertIn("curves agree", self.run_program(*words, "--published", "same.json").stdout)
        curve = results["panels"][0]["curves"][0]
        curve["passes"] = [passes / 2 for passes in curve["passes"]]
        self.write("other.json", json.dumps(results))
        done = self.run_program(*words, "--published", "other.json", code=1)
        self.assertIn("1 of 3 curves drift", done.stdout)

    def test_without_data_the_study_runs_on_generated_sets_and_names_the_download(self):
        words = ("study", "--quick", "--figure", "2", "--solver", "lbfgs", "--out", "o")
        done = self.run_program(*words)
        self.assertIn("finsum study --download", done.stdout)
        self.assertIn("all 1 curves agree", done.stdout)
        self.assertIn("missing data set", (self.folder / "o/figures/figure-2.svg").read_text())

    def test_diagnoses(self):
        data = self.write("d", "1 1:2\n1 2:1\n")
        words = ("spectrum", data, "--loss", "squared", "--l2", "1", "--lambda-tilde", "0.5,2")
        point = self.json(*words, "--plot", "s.pdf")["points"][0]
        self.assertAlmostEqual(point["effective_dimension"], 1.3, 12)
        lines = self.json("check-theory", self.classes_file(), *LOGISTIC, "--draws", "20")["lines"]
        self.assertIn(("Lemma 7", "holds"), [(line["name"], line["outcome"]) for line in lines])
        states = {row["name"]: row["state"] for row in self.json("data", "list")["datasets"]}
        self.assertEqual((states["covtype"], states["synthetic-r"]), ("missing", "generated"))


class DownloadTest(CommandTest):
    def test_an_interrupt_leaves_no_file_and_stale_ones_are_cleared(self):
        (self.folder / "data").mkdir()
        self.write("data/.finsum-99999999-0.tmp", "left by a kill")
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.settimeout(100)
            mirror = f"http://127.0.0.1:{server.getsockname()[1]}"
            command = [FINSUM, "data", "fetch", "a9a", "--data-dir", "data", "--mirror", mirror]
            env = dict(self.env, no_proxy="*")
            with subprocess.Popen(command, cwd=self.folder, env=env) as process:
                with server.accept()[0] as client:
                    client.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n1 1:1")
                    self.assertEqual(len(os.listdir(self.folder / "data")), 1)
                    process.send_signal(signal.SIGINT)
                    self.assertEqual(process.wait(), -signal.SIGINT)
        self.assertEqual(os.listdir(self.folder / "data"), [])


class ExampleTest(CommandTest):
    def test_the_library_example_converges(self):
        done = self.run_program(program=[os.path.abspath("examples/fit_model")])
        self.assertIn("converged", done.stdout)

    def test_the_example_solver_is_tuned_and_drawn(self):
        program = [os.path.abspath("examples/loopless_svrg/loopless_svrg_finsum")]
        words = ("compare", self.classes_file(), *LOGISTIC, "--solvers", "loopless-svrg")
        answer = self.json(*words, "--out", "o", program=program)
        self.assertEqual(answer["tuned"], 1)
        self.assertIsNotNone(answer["to_accuracy"][0]["passes"])
        self.assertIn("loopless-svrg", (self.folder / "o/figures/figure-compare.svg").read_text())


if __name__ == "__main__":
    unittest.main(verbosity=2)
