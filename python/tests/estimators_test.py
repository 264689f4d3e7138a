"""The estimators, against scikit-learn's checks and against its own fits."""

import json
import pickle
import warnings

import numpy as np
import scipy.optimize
import scipy.sparse
from sklearn import linear_model, svm
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator
from support import Test, drop_in, problem

import finsum

TIGHT = {"tol": 1e-14, "max_iter": 100_000}


class EstimatorsTest(Test):
    def test_every_estimator_passes_every_check(self):
        modules = finsum, finsum.linear_model, finsum.svm
        kinds = {getattr(module, name) for module in modules for name in module.__all__}
        kinds = [k for k in kinds if isinstance(k, type) and issubclass(k, BaseEstimator)]
        self.assertEqual(len(kinds), 20)
        for kind in kinds:
            with self.subTest(kind.__name__), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                results = check_estimator(kind(), on_fail=None)
                others = [r for r in results if r["status"] != "passed"]
                others = [r for r in others if "does not have a predict_proba" not in str(r)]
                self.assertEqual([(r["check_name"], r["exception"]) for r in others], [])

    def agree(self, name, y, attributes=(), theirs=TIGHT, data=None, **parameters):
        x = self.x if data is None else data
        # scikit-learn's leave-one-out predictions divide by the weights.
        for weights in (None, np.arange(len(x)) % 4 + (parameters.get("scoring") == "r2")):
            with self.subTest(name, weighted=weights is not None, **parameters):
                reference = getattr(linear_model, name, None) or getattr(svm, name)
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    expected = reference(**parameters, **theirs).fit(x, y, sample_weight=weights)
                for rows in (x, scipy.sparse.csr_array(x)):
                    ours = drop_in(name)(**parameters, tol=1e-15)
                    ours.fit(rows, y, sample_weight=weights)
                    for attribute in ("coef_", "intercept_", *attributes):
                        self.assert_close(
                            getattr(ours, attribute), getattr(expected, attribute), 2e-6
                        )

    def test_changing_the_import_gives_the_same_regression(self):
        y = self.y["numbers"]
        both = np.column_stack([y, self.y["counts"]])
        self.agree("Ridge", y, alpha=30)
        self.agree("Ridge", both, alpha=np.array([1.0, 90.0]))
        self.agree("Ridge", y, alpha=3, positive=True)
        self.agree("Lasso", y, alpha=0.02, fit_intercept=False)
        self.agree("ElasticNet", both, alpha=0.02, l1_ratio=0.3, positive=True)
        self.agree(
            "PoissonRegressor",
            self.y["counts"],
            theirs={"solver": "newton-cholesky", "tol": 1e-12},
            alpha=0.01,
        )

    def test_changing_the_import_gives_the_same_classifier(self):
        newton = {"solver": "newton-cholesky", "tol": 1e-12}
        for y in (self.y["two"], self.y["four"]):
            self.agree("LogisticRegression", y, theirs=newton, C=0.3)
            self.agree("LogisticRegression", y, theirs=newton, class_weight="balanced")
            self.agree(
                "LogisticRegression",
                y,
                theirs={"solver": "saga", "tol": 1e-10, "max_iter": 10_000},
                C=0.1,
                l1_ratio=0.7,
            )
        self.agree("LogisticRegression", self.y["two"], theirs=newton, class_weight={"no": 3})
        ours = finsum.LinearSVC(C=0.1, fit_intercept=False, tol=1e-15).fit(self.x, self.y["four"])
        theirs = svm.LinearSVC(C=0.1, fit_intercept=False, dual=True, tol=1e-10).fit(
            self.x, self.y["four"]
        )
        self.assert_close(ours.coef_, theirs.coef_)

    def test_cross_validation_makes_the_same_choice(self):
        y = self.y["numbers"]
        self.agree("LassoCV", y, ("alpha_", "alphas_", "mse_path_"), alphas=20, cv=3)
        self.agree(
            "ElasticNetCV", y, ("alpha_", "l1_ratio_", "mse_path_"), alphas=8, l1_ratio=[0.2, 0.9]
        )
        alphas = [0.1, 3.0, 10.0, 300.0]
        self.agree("RidgeCV", y, ("alpha_", "best_score_"), {}, alphas=alphas)
        self.agree("RidgeCV", y, ("alpha_", "best_score_"), {}, alphas=alphas, cv=4)
        wide, targets = problem(30, 50)
        self.agree(
            "RidgeCV", targets["numbers"], ("best_score_",), {}, wide, alphas=alphas, scoring="r2"
        )
        theirs = {"solver": "newton-cholesky", "tol": 1e-12}
        self.agree(
            "LogisticRegressionCV",
            self.y["four"],
            ("C_", "scores_"),
            theirs,
            Cs=[0.01, 0.3, 9],
            l1_ratios=[0],
            scoring="neg_log_loss",
            use_legacy_attributes=False,
        )

    def test_the_path_is_scikit_learns(self):
        alphas, weights, gaps = finsum.enet_path(self.x, self.y["numbers"], alphas=12, tol=1e-15)
        expected = linear_model.enet_path(self.x, self.y["numbers"], alphas=12, **TIGHT)
        self.assert_close(alphas, expected[0])
        self.assert_close(weights, expected[1])
        self.assertLess(gaps.max(), 1e-13)

    def test_huber_minimises_what_its_docs_state(self):
        def objective(w):
            sizes = np.abs(self.y["numbers"] - self.x @ w[:-1] - w[-1])
            return np.where(sizes < 0.5, sizes**2, sizes - 0.25).sum() + 2 * w[:-1] @ w[:-1]

        ours = finsum.HuberRegressor(epsilon=0.5, alpha=2, tol=1e-15).fit(self.x, self.y["numbers"])
        expected = scipy.optimize.minimize(objective, np.zeros(21), jac="3-point").x
        self.assert_close(np.append(ours.coef_, ours.intercept_), expected, 1e-5)

    def test_a_grid_search_over_a_pipeline_survives_pickling(self):
        pipeline = make_pipeline(StandardScaler(), finsum.LogisticRegression())
        search = GridSearchCV(
            pipeline, {"logisticregression__C": [1e-6, 1]}, scoring="neg_log_loss"
        )
        copy = pickle.loads(pickle.dumps(search.fit(self.x, self.y["two"])))
        self.assertEqual(copy.best_params_, {"logisticregression__C": 1})
        self.assertGreater(np.mean(copy.predict(self.x) == self.y["two"]), 0.75)

    def test_a_warm_start_saves_passes(self):
        model = finsum.LogisticRegression(solver="finsum:lbfgs", warm_start=True)
        cold = model.fit(self.x, self.y["four"]).n_passes_
        self.assertLess(model.fit(self.x, self.y["four"]).n_passes_, cold / 3)

    def test_one_iteration_makes_progress_and_warns(self):
        model, gaps = finsum.LogisticRegression(max_iter=1, warm_start=True), []
        for _ in range(2):
            with self.assertWarns(ConvergenceWarning):
                gaps.append(model.fit(self.x, self.y["two"]).dual_gap_)
            self.assertEqual(model.n_iter_, [1])
        self.assertGreater(gaps[0], gaps[1])
        self.assertGreater(gaps[1], 1e-8)

    def test_one_iteration_of_least_squares_stops_early(self):
        both = np.column_stack([self.y["numbers"], self.y["counts"]])
        for model in (
            finsum.Lasso(0.01, positive=True),
            finsum.Lasso(0),
            finsum.Ridge(solver="lsqr"),
            finsum.linear_model.MultiTaskLasso(0.01),
        ):
            with self.subTest(model), self.assertWarns(ConvergenceWarning):
                self.assertTrue(model.set_params(max_iter=1).fit(self.x, both).coef_.any())
        with warnings.catch_warnings(action="error"):
            finsum.Ridge(max_iter=1).fit(self.x, both)

    def test_the_iterations_that_scikit_learn_needs_suffice(self):
        x = self.x * np.geomspace(1e-2, 1e3, 20)
        theirs = linear_model.LogisticRegression(solver="newton-cholesky").fit(x, self.y["four"])
        with warnings.catch_warnings(action="error"):
            ours = finsum.LogisticRegression(
                **theirs.get_params() | {"max_iter": theirs.n_iter_[0]}
            )
            self.assertLess(ours.fit(x, self.y["four"]).n_iter_[0], ours.max_iter)

    def test_a_prefix_forces_one_of_our_methods(self):
        for solver, used in (("saga", "auto"), ("finsum:saga", "saga"), ("mb-svrp", "mb-svrp")):
            finsum.LogisticRegression(solver=solver).fit(self.x, self.y["two"]).save(
                self.folder / "m"
            )
            self.assertEqual(json.loads((self.folder / "m").read_text())["solver"], used)

    def test_a_pickle_from_a_later_release_is_refused(self):
        model = finsum.Ridge()
        with self.assertRaisesRegex(ValueError, "newer finsum"):
            model.__setstate__(model.__getstate__() | {"_pickle_version": 99})

    def test_what_cannot_be_honoured_is_named(self):
        for model, part in (
            (finsum.LogisticRegression(solver="fastest"), "fastest"),
            (finsum.LogisticRegression(C=0), "C is 0"),
            (finsum.LogisticRegression(fit_intercept="no"), "fit_intercept"),
            (finsum.LinearSVC(intercept_scaling=5), "finsum.svm"),
            (finsum.LinearSVC(loss="hinge"), "hinge"),
            (finsum.linear_model.TweedieRegressor(power=3), "not convex"),
            (finsum.Ridge(tol="small"), "tol"),
            (finsum.PoissonRegressor(solver="svrg"), "auto"),
        ):
            with self.subTest(part), self.assertRaisesRegex(ValueError, part):
                model.fit(self.x, self.y["four"])
