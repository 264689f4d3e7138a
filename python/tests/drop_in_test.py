"""`finsum.linear_model` and `finsum.svm` beside scikit-learn's own."""

import inspect
import itertools
import subprocess
import sys
import warnings

import numpy as np
import scipy.sparse
import scipy.special
import sklearn
from sklearn import linear_model, svm
from sklearn.model_selection import GroupKFold
from support import Test, drop_in, problem

import finsum

NEWTON = {"solver": "newton-cholesky"}
# Each is a class, its targets and its parameters.
CALLS = [
    ("LinearRegression", "numbers column several", {}),
    ("LinearRegression", "numbers", {"positive": True, "fit_intercept": True}),
    ("Ridge", "numbers column several", {"solver": "lsqr"}),
    ("Ridge", "numbers several", {"alpha": 0, "solver": "cholesky"}),
    ("RidgeCV", "numbers column several", {"store_cv_results": True}),
    ("RidgeCV", "several", {"alpha_per_target": True, "alphas": [0.1, 10, 300]}),
    ("RidgeCV", "numbers several", {"cv": 3, "alphas": [0, 30, 3]}),
    ("RidgeClassifier", "two four labels", {"class_weight": "balanced", "solver": "svd"}),
    ("Lasso", "numbers column several", {"alpha": 0.02}),
    ("LassoCV", "numbers", {"alphas": 5, "positive": True}),
    ("ElasticNetCV", "numbers", {"alphas": 5, "l1_ratio": [1e-4, 0.9]}),
    ("MultiTaskLasso", "column several", {"alpha": 0.05}),
    ("MultiTaskElasticNet", "several", {"alpha": 0.05}),
    ("HuberRegressor", "numbers", {"alpha": 0.5}),
    ("PoissonRegressor", "counts", {"alpha": 0}),
    ("GammaRegressor", "amounts", {"alpha": 0.1}),
    ("TweedieRegressor", "counts", {"alpha": 0.1, "power": 1.3}),
    ("TweedieRegressor", "numbers", {"alpha": 0.1}),
    ("LogisticRegression", "two four", {"C": np.inf}),
    ("LogisticRegression", "two", {"solver": "liblinear", "intercept_scaling": 0.2, "C": 0.1}),
    ("LogisticRegression", "two", {"solver": "liblinear", "l1_ratio": 1, "C": 0.1}),
    ("LinearSVC", "two four", {"C": 0.05, "intercept_scaling": 3, "class_weight": "balanced"}),
    *(
        (
            "LogisticRegressionCV",
            "two four",
            {"Cs": [1, 0.01, 0.1], "scoring": "neg_log_loss"} | NEWTON | more,
        )
        for more in (
            {"class_weight": "balanced"},
            {"refit": False, "l1_ratios": [0.0]},
            {"use_legacy_attributes": False, "l1_ratios": [0.0]},
        )
    ),
]
# These depend on the solver, so only their shapes must agree.
EFFORT = {"n_iter_", "dual_gap_", "eps_", "solver_"}


def theirs(name):
    return getattr(svm if name == "LinearSVC" else linear_model, name)


class DropInTest(Test):
    def setUp(self):
        super().setUp()
        self.enterContext(warnings.catch_warnings(action="ignore"))
        numbers = self.y["numbers"]
        self.y |= {"column": numbers[:, None], "amounts": np.exp(numbers / 3)}
        self.y["several"] = np.column_stack([numbers, self.y["counts"], self.x[:, 5] + numbers / 9])
        self.y["labels"] = 1 * (self.y["several"] > 1)

    def test_the_parameters_and_their_defaults_are_theirs(self):
        for name in [*finsum.linear_model.__all__, *finsum.svm.__all__]:
            ours = inspect.signature(drop_in(name)).parameters
            for place, one in enumerate(inspect.signature(theirs(name)).parameters.values()):
                with self.subTest(name, parameter=one.name):
                    self.assertEqual(ours[one.name].kind, one.kind)
                    if one.kind == one.POSITIONAL_OR_KEYWORD:
                        self.assertEqual(list(ours)[place], one.name)
                    if one.name != "tol":
                        self.assertEqual(ours[one.name].default, one.default)

    def compare(self, ours, expected, name, tolerance):
        if isinstance(expected, dict):
            self.assertEqual(list(ours), list(expected), name)
            for key in expected:
                self.compare(ours[key], expected[key], name, tolerance)
            return
        ours, expected = np.asarray(ours), np.asarray(expected)
        self.assertEqual(ours.shape, expected.shape, name)
        if name in EFFORT:
            return
        # scikit-learn's scalars are of either width, as the arithmetic happens to leave them.
        if expected.ndim > 0 and name not in ("alphas_", "mse_path_"):
            self.assertEqual(ours.dtype, expected.dtype, name)
        if expected.dtype.kind == "f":
            np.testing.assert_allclose(ours, expected, tolerance, tolerance, err_msg=name)
        else:
            self.assertLessEqual(np.mean(ours != expected), 0.01, name)

    def test_attributes_and_predictions_have_their_values_shapes_and_types(self):
        settings = itertools.product([np.float64, np.float32], [True, False])
        for (dtype, intercept), (name, targets, given) in itertools.product(settings, CALLS):
            for target in targets.split():
                x, y, parameters = (
                    self.x.astype(dtype),
                    self.y[target],
                    {"fit_intercept": intercept} | given,
                )
                weights = np.arange(len(x), dtype=dtype) % 3 + 1 if intercept else None
                y = y.astype(dtype) if y.dtype.kind == "f" else y
                reference = theirs(name)(**parameters)
                tight = (
                    {"tol": 1e-11, "max_iter": 3000} if "max_iter" in reference.get_params() else {}
                )
                with self.subTest(name, dtype=dtype, target=target, **parameters):
                    reference.set_params(**tight).fit(x, y, weights)
                    ours = drop_in(name)(**parameters, tol=1e-14).fit(x, y, weights)
                    tolerance = 2e-4 if dtype is np.float64 else 1e-2
                    for attribute in (a for a in vars(reference) if a[-1] == "_" and a[0] != "_"):
                        self.compare(
                            getattr(ours, attribute),
                            getattr(reference, attribute),
                            attribute,
                            tolerance,
                        )
                    for method in ("predict", "decision_function", "predict_proba"):
                        if hasattr(reference, method):
                            self.compare(
                                getattr(ours, method)(x),
                                getattr(reference, method)(x),
                                method,
                                tolerance,
                            )

    def test_paths_of_several_targets_are_theirs(self):
        for name, y in itertools.product(["lasso_path", "enet_path"], ["numbers", "several"]):
            options = {"alphas": 6, "tol": 1e-14}
            ours, expected = (
                f(self.x, self.y[y], **options) for f in (drop_in(name), theirs(name))
            )
            self.assert_close(ours[0], expected[0])
            self.assert_close(ours[1], expected[1])

    def test_the_older_multi_class_gives_the_older_models(self):
        make, y = finsum.LogisticRegression, self.y["four"]
        for options in ({"multi_class": "ovr"}, {"solver": "liblinear"}):
            ours = make(**options, tol=1e-14).fit(self.x, y)
            binary = linear_model.LogisticRegression(
                solver=options.get("solver", "newton-cg"), tol=1e-12
            )
            margins = np.transpose(
                [binary.fit(self.x, y == k).decision_function(self.x) for k in range(4)]
            )
            odds = scipy.special.expit(margins)
            self.assert_close(ours.predict_proba(self.x), odds / odds.sum(1, keepdims=True))
        ours = make(multi_class="multinomial", tol=1e-14).fit(self.x, self.y["two"])
        both = finsum.fit(
            self.x, self.y["two"], loss="multinomial", l2="1/n", intercept=True, tol=1e-14
        )
        self.assert_close(ours.coef_, both.weights[1:])
        self.assert_close(ours.predict_proba(self.x), both.predict_proba(self.x))
        search = drop_in("LogisticRegressionCV")(Cs=[1e-4, 1.0], multi_class="ovr").fit(self.x, y)
        self.assertEqual((search.n_iter_.shape, search.C_.shape), ((4, 5, 2), (4,)))
        self.assertEqual(len(finsum.LassoCV(n_alphas=7).fit(self.x, y).alphas_), 7)

    def test_a_class_without_weight_keeps_its_column(self):
        y = self.y["four"]
        model = finsum.LogisticRegression(class_weight={1: 0}, tol=1e-12).fit(self.x, y)
        rest = finsum.LogisticRegression(tol=1e-12).fit(self.x[y != 1], y[y != 1])
        self.assert_close(
            model.predict_proba(self.x), np.insert(rest.predict_proba(self.x), 1, 0, 1), 1e-5
        )

    def test_without_a_penalty_equal_columns_share_their_weight(self):
        x, y = self.x[:, [0, 1, 0]], self.y["two"]
        expected = linear_model.LogisticRegression(C=np.inf, tol=1e-12).fit(x, y).coef_
        self.assert_close(finsum.LogisticRegression(penalty=None).fit(x, y).coef_, expected, 1e-5)

    def test_a_small_target_is_not_lost_beside_a_large_one(self):
        x, targets = problem(3000, 400)
        y = np.column_stack([1e8 * targets["numbers"], 1e-4 * targets["counts"]])
        x = scipy.sparse.csr_array(x)
        both, alone = finsum.Ridge().fit(x, y), finsum.Ridge(tol=1e-15).fit(x, y[:, 1])
        self.assert_close(1e4 * both.coef_[1], 1e4 * alone.coef_, 1e-4)
        self.assertLess(both.dual_gap_[1], 1e-8 * y[:, 1].var())

    def test_leaving_one_out_is_refitting_without_it(self):
        random, alphas = np.random.default_rng(1), np.array([1e-6, 1.0, 1e4])
        shapes = [(40, 5), (30, 29), (30, 30), (25, 200)]
        for (n, d), spread, intercept in itertools.product(shapes, [1, 1e6], [True, False]):
            x = 10 * random.normal(size=(n, d)) * np.geomspace(1, spread, d) + 5
            # This row alone decides the first weight.
            x[:, 0] = np.arange(n) == 3
            y, weights = random.normal(size=n), random.integers(1, 4, n).astype(float)
            expected = np.zeros((n, len(alphas)))
            for i, k in np.ndindex(expected.shape):
                kept = weights * (np.arange(n) != i)
                mean, level = (intercept * np.average(part, 0, kept) for part in (x, y))
                roots = np.sqrt(kept)
                rows = np.vstack([roots[:, None] * (x - mean), np.sqrt(alphas[k]) * np.eye(d)])
                q, r = np.linalg.qr(rows)
                w = np.linalg.solve(r, q[:n].T @ (roots * (y - level)))
                expected[i, k] = y[i] - level - (x[i] - mean) @ w
            for layout in (
                x,
                np.asfortranarray(x),
                scipy.sparse.csr_array(x),
                scipy.sparse.csc_array(x),
            ):
                with self.subTest(
                    n=n, d=d, spread=spread, intercept=intercept, layout=type(layout)
                ):
                    model = finsum.RidgeCV(alphas, fit_intercept=intercept, store_cv_results=True)
                    errors = np.sqrt(model.fit(layout, y, weights).cv_results_ / weights[:, None])
                    np.testing.assert_allclose(errors, np.abs(expected), 1e-4, 1e-6)

    def test_masks_repeats_and_groups_make_the_folds_that_they_mean(self):
        groups, y = np.arange(300) % 3, self.y["numbers"]
        masks = [(groups != k, groups == k) for k in range(3)]
        drawn = np.random.default_rng(0).integers(-300, 300, (3, 2, 200))
        for name, target, attribute, options in (
            ("LassoCV", y, "mse_path_", {"alphas": 4, "tol": 1e-14}),
            ("RidgeCV", y, "best_score_", {}),
            (
                "LogisticRegressionCV",
                y > 1,
                "scores_",
                {"Cs": 3, "use_legacy_attributes": False, "tol": 1e-10} | NEWTON,
            ),
        ):
            for cv, metadata in (
                (masks, {}),
                (list(drawn), {}),
                (GroupKFold(3), {"groups": groups}),
            ):
                with (
                    self.subTest(name),
                    sklearn.config_context(enable_metadata_routing=bool(metadata)),
                ):
                    found = [
                        getattr(
                            kind(name)(cv=cv, **options).fit(self.x, target, **metadata), attribute
                        )
                        for kind in (drop_in, theirs)
                    ]
                    self.assert_close(*found, 1e-5)

    def test_ransac_knows_our_linear_regression(self):
        ransac = linear_model.RANSACRegressor(drop_in("LinearRegression")(), random_state=0)
        self.assert_close(ransac.fit(self.x, self.x[:, 0]).predict(self.x), self.x[:, 0])

    def test_the_quick_part_of_their_tests_fails_only_for_known_reasons(self):
        command = [sys.executable, "python/compatibility/run.py", "--quick"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
