"""Arrays of every kind, model files, threads, signals and forks."""

import json
import multiprocessing
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import scipy.sparse
from support import Test, problem

import finsum


def weights_on_two_threads(seed):
    x, y = problem(4000, 100, seed)
    return finsum.LogisticRegression(n_jobs=2).fit(x, y["two"]).coef_


def program(*words):
    done = subprocess.run(["cli/finsum", *words, "--json"], capture_output=True, check=True)
    return json.loads(done.stdout)


class InputsTest(Test):
    def layouts(self, x):
        np.save(self.folder / "x.npy", x)
        wide = scipy.sparse.csc_matrix(x)
        wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
        unaligned = np.frombuffer(b"-" + x.tobytes(), offset=1).reshape(x.shape)
        backwards = scipy.sparse.csr_array(x[:, ::-1])
        backwards.indices = x.shape[1] - 1 - backwards.indices
        yield from (np.asfortranarray(x), x.astype(np.float32), x.astype(int), x.astype(">f8"))
        yield from (np.repeat(x, 2, 1)[:, ::2], x[::-1].copy()[::-1], unaligned, x.tolist())
        yield from (np.load(self.folder / "x.npy", mmap_mode="r"), pandas.DataFrame(x))
        yield from (scipy.sparse.csr_matrix(x), wide, backwards, scipy.sparse.coo_array(x))

    def test_every_layout_gives_the_same_model_and_is_left_alone(self):
        x = np.round(3 * self.x)
        for model, y in (
            (finsum.LogisticRegression(tol=1e-15), self.y["four"]),
            (finsum.LogisticRegression(tol=1e-15, solver="finsum:saga"), self.y["two"]),
            (finsum.Lasso(0.05, tol=1e-15), self.y["numbers"]),
        ):
            expected = model.fit(x, y).coef_
            for place, layout in enumerate(self.layouts(x)):
                with self.subTest(model=model, layout=place):
                    before = pickle.dumps(layout)
                    self.assert_close(model.fit(layout, y).coef_, expected)
                    self.assertEqual(pickle.dumps(layout), before)

    def test_single_precision_gives_the_fit_of_the_same_values_in_double(self):
        x, y = problem(900, 60, 3)
        x = (x * np.geomspace(0.1, 30, 60) + 2).astype(np.float32)
        several = np.column_stack([y["numbers"], y["counts"]] * 3)
        weights = np.arange(900) % 3
        two, four = {"y": y["two"], "loss": "logistic"}, {"y": y["four"], "loss": "multinomial"}
        numbers = {"y": y["numbers"], "loss": "squared"}
        cases = [
            two | {"l2": 0, "standard_errors": "robust"},
            two | {"l2": 0.01, "normalize": "unit-rows"},
            two | {"l1": 0.01, "cv": 3, "path": 4, "sample_weight": weights},
            four | {"l1": 0.01},
            four | {"y": np.arange(900) % 7, "l2": 0.01, "threads": 2},
            numbers | {"l1": 0.01, "groups": np.arange(60) // 4},
            numbers | {"l2": 0.01, "path": 4, "cv": "loo"},
            numbers | {"y": several, "l2": 0.01},
        ]
        for solver in ("sdca", "saga", "anchored-lbfgs", "newton-qr", "mb-svrp-auto", "newton-cg"):
            cases.append(two | {"l2": 0.1, "solver": solver, "scale": "standardize"})
        cases += [kind | {"l2": 300, "solver": "sdca"} for kind in (two, four)]
        for place, case in enumerate(cases):
            expected = finsum.fit(x.astype(np.float64), intercept=True, tol=1e-13, **case)
            for layout in (
                np.array,
                np.asfortranarray,
                scipy.sparse.csr_array,
                scipy.sparse.csc_array,
            ):
                # Sparse columns are not centred for row steps, which leaves SAGA too slow.
                if case.get("solver") == "saga" and scipy.sparse.issparse(layout(x)):
                    continue
                with self.subTest(place=place, layout=layout.__name__):
                    model = finsum.fit(layout(x), intercept=True, tol=1e-13, **case)
                    self.assertEqual(model.status, "converged")
                    self.assertAlmostEqual(model.objective / expected.objective, 1, delta=1e-12)

    def test_bad_input_raises_value_error(self):
        y, holed = self.y["numbers"], self.x.copy()
        holed[7, 2] = np.nan
        broken = scipy.sparse.csr_matrix(self.x)
        broken.indices[5] = 10**6
        for arguments, part in (
            ((holed, y), "row 7.*column 2 is NaN"),
            ((scipy.sparse.csc_array(holed), y), "row 7.*column 2 is NaN"),
            ((holed.astype(np.float32), y), "row 7.*column 2 is NaN"),
            ((broken, y), "1000000"),
            ((self.x * 1e200, y), "feature value"),
            ((self.x, y[1:]), "inconsistent"),
            ((self.x, y, -np.ones(len(y))), "Negative"),
        ):
            with self.subTest(part), self.assertRaisesRegex(ValueError, part):
                finsum.Ridge().fit(*arguments)

    def test_models_pass_between_python_and_the_program(self):
        frame = pandas.DataFrame(self.x[:, :3], columns=["a", "b", "c"])
        table, saved = self.folder / "rows.csv", self.folder / "model.json"
        frame[["c", "a", "b"]].assign(y=self.y["four"]).to_csv(table, index=False)
        ours = finsum.LogisticRegression().fit(frame, self.y["four"])
        ours.save(saved)
        printed = program("predict", table, "--model", saved, "--probabilities")["predictions"]
        self.assert_close(printed, ours.predict_proba(frame), 1e-12)
        program(
            "fit",
            table,
            "--loss",
            "poisson",
            "--l1",
            "0.01",
            "--scale",
            "standardize",
            "--model",
            saved,
        )
        printed = program("predict", table, "--model", saved)["predictions"]
        model = pickle.loads(pickle.dumps(finsum.load_model(saved)))
        for rows in (frame, table, frame[["c", "a", "b"]].to_numpy()):
            self.assert_close(model.predict(rows), printed, 1e-12)

    def test_a_frame_with_words_and_gaps_is_fitted_as_its_encoding(self):
        frame = pandas.DataFrame({"a": self.x[:, 0], "b": self.y["two"], "c": [*"uvw"] * 100})
        frame.loc[:9, "a"] = np.nan
        y, options = self.y["numbers"], {"loss": "squared", "l2": "1/n", "intercept": True}
        model = finsum.fit(frame.assign(y=y), missing="mean", **options)
        encoded = np.column_stack(
            [frame.a.fillna(frame.a.mean()), frame.b == "yes", pandas.get_dummies(frame.c)]
        )
        self.assertEqual(model.feature_names, ["a", "b", "c=u", "c=v", "c=w"])
        self.assert_close(
            model.predict(frame), finsum.Ridge().fit(encoded, y).predict(encoded), 1e-4
        )

    def test_load_gives_a_files_values(self):
        (self.folder / "t.svm").write_text("b 1:2 90:3\na 5:1\n")
        x, y = finsum.load(self.folder / "t.svm")
        self.assertEqual((x.shape, x[0, 89], x.sum(), list(y)), ((2, 90), 3, 6, ["b", "a"]))
        self.assertEqual(finsum.load("synthetic-r:7x3")[0].shape, (7, 3))

    def test_threads_and_forks_repeat_the_bits(self):
        expected = [weights_on_two_threads(seed) for seed in range(4)]
        with ThreadPoolExecutor(4) as pool:
            self.assert_close(list(pool.map(weights_on_two_threads, range(4))), expected, 0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            self.assert_close(pool.map_async(weights_on_two_threads, range(4)).get(60), expected, 0)

    def test_a_signal_ends_a_fit_that_never_would(self):
        def interrupt(*_):
            raise KeyboardInterrupt

        self.addCleanup(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, interrupt))
        endless = {"solver": "svrg", "options": {"step": 1e-7}, "max_passes": 1e15, "tol": 0}
        for extra in ({}, {"cv": 3, "threads": 2}):
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            with self.assertRaises(KeyboardInterrupt):
                finsum.fit(self.x, self.y["two"], loss="logistic", l2=1e-6, **endless, **extra)
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        search = finsum.LogisticRegressionCV(
            Cs=[1e9], solver="finsum:svrg", tol=0, max_iter=1e15, n_jobs=2
        )
        with self.assertRaises(KeyboardInterrupt):
            search.fit(self.x * np.geomspace(1, 1e4, 20), self.y["two"])

    def test_python_exits_cleanly_while_daemon_threads_fit(self):
        script = """if True:
            import threading, time, finsum
            x, y = finsum.load("synthetic-c:2000x50")
            endless = {"solver": "svrg", "options": {"step": 1e-9}, "max_passes": 1e15, "tol": 0}
            def fit(**options):
                while True:
                    finsum.fit(x, y, loss="logistic", l2=1e-6, **options)
            for options in ({}, endless, endless | {"cv": 3, "threads": 2}):
                threading.Thread(target=fit, kwargs=options, daemon=True).start()
            time.sleep(0.3)"""
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
        self.assertEqual((done.returncode, done.stderr), (0, b""))

    def test_numpys_blas_keeps_its_threads(self):
        script = """if True:
            import numpy, scipy.linalg, sklearn.linear_model, threadpoolctl
            def pools():
                return {p["filepath"]: p["num_threads"] for p in threadpoolctl.threadpool_info()}
            before = pools()
            import finsum
            finsum.Ridge(solver="newton", n_jobs=2).fit(numpy.eye(300), numpy.arange(300))
            assert before and before.items() <= pools().items()"""
        self.assertEqual(subprocess.run([sys.executable, "-c", script], check=False).returncode, 0)
