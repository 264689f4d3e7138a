"""Solvers written in Python, comparisons and analyses."""

import traceback

import numpy as np
from support import Test

import finsum


class Svrg(finsum.Solver):
    name = "my-svrg"
    supports = {"intercept"}
    options = {
        "step": finsum.Option(0.5, tune=2),
        "stage_length": finsum.Option(lambda oracle: 2 * oracle.rows, integer=True),
    }

    def step(self):
        size = self.settings["step"] / self.oracle.smoothness
        snapshot = self.oracle.full_gradient(self.w)
        for _ in range(self.settings["stage_length"]):
            row = self.oracle.draw(1)
            self.w -= size * self.oracle.variance_reduced_gradient(row, self.w, snapshot)


class FusedSvrg(Svrg):
    def step(self):
        size = self.settings["step"] / self.oracle.smoothness
        snapshot = self.oracle.full_gradient(self.w)
        rows = self.oracle.draw(self.settings["stage_length"])
        self.w = self.oracle.variance_reduced_steps(rows, size, snapshot, self.w)


class Sgd(finsum.Solver):
    converges_linearly = False

    def setup(self):
        self.epochs = 0

    def step(self):
        self.epochs += 1
        rows = self.oracle.permutation()
        for first in range(0, len(rows), 20):
            gradient = self.oracle.batch_gradient(rows[first:][:20], self.w)
            self.w -= gradient / self.oracle.smoothness / self.epochs**0.5


class ResearchTest(Test):
    def compare(self, *solvers, **options):
        problem = {"loss": "logistic", "l2": "1/n", "normalize": "max-norm", "max_passes": 12}
        return finsum.compare(self.x, self.y["two"], solvers=solvers, **problem | options)

    def test_svrg_in_numpy_matches_the_built_in_one(self):
        comparison = self.compare(Svrg, "svrg", seeds=2, intercept=True, out=self.folder)
        frame = comparison.to_frame()
        ours, theirs = frame[frame.interpreted], frame[frame.solver == "svrg"]
        self.assertGreater(len(ours), 6)
        for column in ("seed", "passes", "samples"):
            self.assertEqual(list(ours[column]), list(theirs[column]))
        self.assert_close(ours.suboptimality.to_numpy(), theirs.suboptimality.to_numpy(), 1e-13)
        self.assertIn("my-svrg (interpreted)", (self.folder / "index.html").read_text())
        self.assertIn("my-svrg (interpreted)", comparison._repr_html_())
        self.assertEqual(len(comparison.plot("seconds").lines), 4)

    def test_the_conformance_suite_passes_a_sound_solver_and_fails_others(self):
        class Forgetful(FusedSvrg):
            def setup(self):
                self.w[:] = 0

        class Unseeded(FusedSvrg):
            def step(self):
                super().step()
                self.w *= 1 + 1e-15 * np.random.default_rng().normal(size=len(self.w))

        finsum.check_solver(FusedSvrg)
        for solver, check in ((Forgetful, "AStartAtTheOptimum"), (Unseeded, "ASeedRepeats")):
            with self.assertRaisesRegex(AssertionError, check):
                finsum.check_solver(solver)

    def test_a_solver_that_does_not_converge_linearly_says_so_and_gets_a_budget(self):
        class Boastful(Sgd):
            converges_linearly = True

        finsum.check_solver(Sgd)
        for solver, budget in ((Sgd, 1), (Boastful, 30)):
            with self.assertRaisesRegex(AssertionError, "ReachesTheOptimum"):
                finsum.check_solver(solver, max_passes=budget)

    def test_a_batch_is_sliced_and_iterated_over_as_a_list_is(self):
        seen = {}

        class Probe(finsum.Solver):
            def step(self):
                batch = seen["batch"] = self.oracle.draw(7)
                seen["rows"] = np.array([self.oracle.batch_gradient(row, self.w) for row in batch])
                seen["parts"] = [self.oracle.batch_gradient(batch[part], self.w) for part in parts]
                return False

        parts = [slice(None), slice(2, 5), slice(None, None, -3), slice(5, 100), -1]
        with self.assertWarns(Warning):
            model = finsum.fit(self.x, self.y["numbers"], loss="squared", l2=1, solver=Probe)
        self.assertAlmostEqual(model.passes * len(self.x), 7 + 7 + 3 + 3 + 2 + 1)
        for part, gradient in zip(parts, seen["parts"]):
            self.assert_close(gradient, np.atleast_2d(seen["rows"][part]).mean(0), 1e-13)
        self.assertRaises(IndexError, lambda: seen["batch"][7])
        self.assertRaisesRegex(ValueError, "slice has none", lambda: seen["batch"][3:3])

    def test_fit_certifies_a_solver_of_ones_own(self):
        problem = {"loss": "logistic", "intercept": True, "l2": 0.05, "tol": 1e-12}
        for more in ({}, {"cv": 3, "path": 3, "threads": 2}):
            ours = finsum.fit(self.x, self.y["two"], solver=FusedSvrg, **problem | more)
            self.assertEqual(ours.status, "converged")
            self.assertIn("my-svrg", str(ours))
            self.assert_close(
                ours.weights, finsum.fit(self.x, self.y["two"], **problem | more).weights, 1e-5
            )
        with self.assertRaisesRegex(ValueError, "my-svrg cannot take this problem"):
            finsum.fit(self.x, self.y["two"], solver=FusedSvrg, l1=0.1, **problem)

    def test_mb_svrp_auto_keeps_up_on_rare_levels(self):
        random = np.random.default_rng(0)
        x = np.hstack([np.eye(60)[np.minimum(random.zipf(1.5, 2000), 60) - 1] for _ in range(3)])
        y = x @ random.normal(size=180) + random.logistic(size=2000) > 2
        problem = {"loss": "logistic", "l2": "0.01/n", "intercept": True, "scale": "standardize"}
        solvers = ["mb-svrp-auto", "newton-sampled"]
        frame = finsum.compare(x, y, solvers=solvers, max_passes=400, **problem).to_frame()
        arrivals = frame[frame.suboptimality < 1e-10].groupby(["solver", "seed"]).arithmetic.min()
        self.assertEqual(len(arrivals), 6)
        self.assertLess(arrivals["mb-svrp-auto"].median(), 2 * arrivals["newton-sampled"].median())

    def test_the_second_order_calls_agree_with_numpy(self):
        seen = {}

        class Probe(finsum.Solver):
            def step(self):
                at = self.oracle.evaluate(self.w)
                curvature = self.oracle.curvature(at)
                seen["hessian"] = self.oracle.hessian(curvature)
                seen["product"] = self.oracle.hessian_product(curvature, np.ones(20))
                seen["diagonal"] = self.oracle.hessian_diagonal(curvature)
                self.w -= np.linalg.solve(seen["hessian"], at.gradient)

        problem = {"loss": "squared", "l2": 0.5, "seeds": 1}
        frame = finsum.compare(self.x, self.y["numbers"], solvers=[Probe], **problem).to_frame()
        hessian = self.x.T @ self.x / len(self.x) + 0.5 * np.eye(20)
        self.assert_close(seen["hessian"], hessian, 1e-13)
        self.assert_close(seen["product"], hessian.sum(1), 1e-13)
        self.assert_close(seen["diagonal"], hessian.diagonal(), 1e-13)
        self.assertEqual(frame.passes[1], 4)
        self.assertLess(frame.suboptimality[1], 1e-13)

    def test_protocols_judge_a_solver_of_ones_own(self):
        comparison = self.compare(FusedSvrg, "lbfgs", protocols=True, quick=True, out=self.folder)
        self.assertIn("my-svrg (interpreted) beats all its rivals under", comparison.findings[1])
        panels = comparison.results["protocols"]["panels"]
        self.assertEqual(len({panel["optimum"] for panel in panels}), 4)
        self.assertTrue((self.folder / "figures/protocols.svg").exists())

    def test_an_exception_comes_back_with_its_traceback(self):
        class Faulty(finsum.Solver):
            def step(self):
                return {}["absent"]

        try:
            self.compare(Faulty)
        except KeyError:
            self.assertIn('return {}["absent"]', traceback.format_exc())
        else:
            self.fail("nothing was raised")

    def test_the_oracle_refuses_what_would_crash(self):
        kept = []

        class Hoarder(finsum.Solver):
            def step(self):
                kept.append((self.oracle, self.oracle.draw(3)))
                self.oracle.batch_gradient(kept[0][1], self.w)
                return False

        with self.assertRaisesRegex(ValueError, "another run"):
            self.compare(Hoarder)
        with self.assertRaisesRegex(ValueError, "has ended"):
            kept[0][0].full_gradient(np.zeros(20))

        class Short(finsum.Solver):
            def step(self):
                self.w = self.w[1:]

        with self.assertRaisesRegex(ValueError, "19 entries"):
            self.compare(Short)

    def test_the_analyses_give_plain_values(self):
        problem = {"loss": "squared", "l2": 0.01}
        found = finsum.spectrum(self.x, self.y["numbers"], lambda_tildes=[0.3], **problem)
        values = np.linalg.eigvalsh(self.x.T @ self.x / len(self.x))
        self.assert_close(found["points"][0]["effective_dimension"], sum(values / (values + 0.3)))
        self.assertNotIn("forecasts", found)
        placed = finsum.spectrum(self.x, self.y["numbers"], **problem)
        self.assertEqual(len(placed["forecasts"]), 4)
        self.assertIn(placed["forecasts"][0]["family"], placed["advice"])
        report = finsum.check_theory(self.x[:, :4], self.y["numbers"], draws=20, **problem)
        self.assertTrue(report["lines"] and not report["violated"])
