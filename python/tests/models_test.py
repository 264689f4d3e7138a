"""The families, penalties and standard errors of `finsum.fit`, against other programs."""

import itertools
import pickle
import warnings

import numpy as np
import pandas
import scipy.optimize
import scipy.sparse
import scipy.special
import statsmodels.api as sm
from sklearn import linear_model
from sklearn.exceptions import ConvergenceWarning

import finsum
from support import Test, problem

LAYOUTS = (np.asarray, np.asfortranarray, scipy.sparse.csr_matrix, scipy.sparse.csc_matrix)
LOG = sm.families.links.Log()


def fit(*data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return finsum.fit(*data, **{"intercept": True, "tol": 1e-14} | options)


def coefficients(model):
    return np.r_[model.intercepts, model.weights[0]]


def errors(model):
    return np.r_[model.intercept_standard_errors, model.standard_errors[0]]


class ModelTest(Test):
    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(1)
        self.copies = self.random.integers(1, 4, len(self.x)).astype(float)
        self.offset = 0.2 * self.random.normal(size=len(self.x))
        mean = np.exp(self.y["numbers"] / 4)
        self.y["amounts"] = self.random.gamma(2, mean / 2)
        self.y["claims"] = self.y["amounts"] * self.y["counts"]
        self.y["answers"] = 1.0 * (self.y["two"] == "yes")

    def assert_relative(self, actual, expected, tolerance=1e-6):
        self.assertEqual(np.shape(actual), np.shape(expected))
        np.testing.assert_allclose(actual, expected, rtol=tolerance)

    def families(self):
        kinds = sm.families
        yield {"loss": "squared"}, kinds.Gaussian(), self.y["numbers"]
        yield {"loss": "logistic"}, kinds.Binomial(), self.y["answers"]
        yield {"loss": "poisson"}, kinds.Poisson(), self.y["counts"]
        yield {"loss": "gamma"}, kinds.Gamma(LOG), self.y["amounts"]
        yield {"loss": "tweedie", "power": 1.3}, kinds.Tweedie(LOG, 1.3), self.y["claims"]
        options = {"loss": "negative-binomial", "theta": 2.5}
        yield options, kinds.NegativeBinomial(alpha=1 / 2.5), self.y["counts"]


class FamiliesTest(ModelTest):
    def test_gamma_and_tweedie_match_scikit_learn(self):
        for power, layout in zip([1, 1.001, 1.5, 1.999, 2], itertools.cycle(LAYOUTS)):
            y = self.y["amounts" if power == 2 else "claims"]
            theirs = linear_model.TweedieRegressor(
                power=power, alpha=0.01, link="log", solver="newton-cholesky", tol=1e-12
            ).fit(self.x, y, self.copies)
            options = {"loss": "gamma"} if power == 2 else {"loss": "tweedie", "power": power}
            ours = fit(layout(self.x), y, l2=0.01, sample_weight=self.copies, **options)
            self.assert_close(coefficients(ours), np.r_[theirs.intercept_, theirs.coef_])
            self.assert_close(ours.predict(self.x), theirs.predict(self.x), 1e-5)

    def test_every_family_has_paths_and_folds(self):
        for options, _, y in self.families():
            model = fit(self.x, y, cv=3, path=8, offset=self.offset, tol=1e-9, **options)
            self.assertFalse(model.path[0]["weights"].any())
            self.assertTrue(model.path[1]["weights"].any())
            self.assertEqual(np.sign(model.weights[0, :2]).tolist(), [1, -1])

    def test_targets_and_parameters_are_checked(self):
        for options, y, message in [
            ({"loss": "gamma"}, "counts", "above 0"),
            ({"loss": "tweedie", "power": 2}, "counts", "above 0"),
            ({"loss": "tweedie"}, "numbers", "0 or more"),
            ({"loss": "tweedie", "power": 3}, "amounts", "not convex"),
            ({"loss": "negative-binomial", "theta": 0}, "counts", "theta is 0"),
            ({"loss": "poisson", "theta": 2}, "counts", "goes with the negative-binomial"),
            ({"loss": "huber", "huber_epsilon": 2}, "numbers", "auto"),
        ]:
            with self.assertRaisesRegex(ValueError, message):
                fit(self.x, self.y[y], l2=1, **options)


class NoPenaltyTest(ModelTest):
    def test_it_must_be_asked_for(self):
        for options in [{}, {"l1": 0}]:
            with self.assertRaisesRegex(ValueError, "l2 of 0"):
                fit(self.x, self.y["numbers"], loss="squared", **options)

    def test_longley_matches_the_values_that_nist_certifies(self):
        data = sm.datasets.longley.load_pandas()
        estimates = [-3482258.63459582, 15.0618722713733, -0.0358191792925910, -2.02022980381683]
        estimates += [-1.03322686717359, -0.0511041056535807, 1829.15146461355]
        deviations = [890420.383607373, 84.9149257747669, 0.0334910077722432, 0.488399681651699]
        deviations += [0.214274163161675, 0.226073200069370, 455.478499142212]
        for layout, scale in itertools.product(LAYOUTS, ["none", "standardize"]):
            x, options = layout(data.exog.to_numpy()), {"loss": "squared", "l2": 0, "tol": 1e-8}
            model = fit(x, data.endog, scale=scale, **options)
            self.assert_relative(coefficients(model), estimates, 1e-10)
            model = fit(x, data.endog, scale=scale, standard_errors="model", **options)
            self.assert_relative(errors(model), deviations, 1e-9)

    def test_dependent_columns_give_the_least_norm(self):
        levels = np.eye(4)[self.y["four"]]
        tall = np.c_[self.x, levels, 3 * self.x[:, 0], self.x[:, 1:4] @ [0.3, 0.1, 7] + 2]
        wide = np.r_[tall[:12], tall[:3]]
        for x, layout, intercept in itertools.product([tall, wide], LAYOUTS, [True, False]):
            y = self.y["numbers"][: len(x)]
            model = fit(layout(x), y, loss="squared", l2=0, intercept=intercept, tol=1e-8)
            weights = np.linalg.lstsq(x - intercept * x.mean(0), y - intercept * y.mean())[0]
            self.assert_close(model.weights[0], weights, 1e-8)
            self.assert_close(model.intercepts, [intercept * (y - x @ weights).mean()], 1e-8)
            self.assertRegex(" ".join(model.notes), "dependent.*least norm are given")

    def test_tall_data_is_certified_though_a_sample_misses_a_column(self):
        x, y = problem(4000, 30)
        x[:, 5] = np.arange(len(x)) < 4
        answers = np.r_[0, 1, 0, 1, y["two"][4:] == "yes"]
        model = fit(x * np.geomspace(1e-4, 1e6, 30), answers, loss="logistic", l2=0, tol=1e-10)
        best = -sm.Logit(answers, sm.add_constant(x)).fit(disp=0, tol=1e-13).llf / len(x)
        self.assertLessEqual(model.objective - model.gap, best + 1e-15)
        self.assertLessEqual(model.gap, 1e-10 * best)

    def test_separable_classes_end_early_with_a_warning(self):
        margins = self.x @ self.random.normal(size=(20, 3))
        for loss, y in [("logistic", margins[:, 0] > 0), ("multinomial", margins.argmax(1))]:
            with self.assertWarnsRegex(ConvergenceWarning, "separate the classes"):
                model = finsum.fit(self.x, y, loss=loss, l2=0)
            self.assertEqual(model.status, "separated")
            self.assertEqual(model.predict(self.x).tolist(), [*map(str, y)])

    def test_a_column_that_sets_some_rows_apart_is_named(self):
        for loss, y in [("logistic", "answers"), ("poisson", "counts"), ("tweedie", "claims")]:
            x = np.c_[self.x, (self.y[y] == 0) & (np.arange(len(self.x)) < 40)]
            with self.assertWarnsRegex(ConvergenceWarning, "'feature 20' separates"):
                finsum.fit(x, self.y[y], loss=loss, l2=0, intercept=True)

    def test_counts_of_zero_on_wide_data_have_no_minimiser(self):
        with self.assertWarnsRegex(ConvergenceWarning, "counts are 0 .* no minimiser"):
            model = finsum.fit(self.random.normal(size=(8, 50)), np.arange(8), loss="poisson", l2=0)
        self.assertLess(model.gap, 1e-10)

    def test_too_many_weights_are_never_called_converged(self):
        rows, columns = 27_000, 9000
        x = scipy.sparse.csr_matrix((np.ones(rows), np.arange(rows) % columns, range(rows + 1)))
        y = self.random.normal(size=rows)
        with self.assertWarnsRegex(ConvergenceWarning, "nothing is proven"):
            model = finsum.fit(x, y, loss="squared", l2=0)
        self.assertEqual((model.status, model.gap), ("uncertified", model.objective))
        self.assert_close(model.weights[0], y.reshape(3, -1).mean(0))


class StandardErrorsTest(ModelTest):
    def test_they_match_statsmodels(self):
        x = self.x * np.geomspace(0.01, 100, 20) + 3
        settings = zip(LAYOUTS, ["none", "standardize", "min-max", "none"], [0, 1, 1, 0])
        for (options, family, y), (layout, scale, weighted), kind in itertools.product(
            self.families(), settings, ["model", "robust"]
        ):
            copies = self.copies if weighted else None
            theirs = sm.GLM(y, sm.add_constant(x), family, self.offset, freq_weights=copies).fit(
                tol=1e-13,
                tol_criterion="params",
                cov_type="HC0" if kind == "robust" else "nonrobust",
            )
            given = {"sample_weight": copies, "offset": self.offset, "scale": scale, "tol": 1e-8}
            ours = fit(layout(x), y, l2=0, standard_errors=kind, **options, **given)
            self.assertEqual(ours.standard_errors.shape, ours.weights.shape)
            self.assert_close((coefficients(ours) - theirs.params) / theirs.bse, np.zeros(21))
            self.assert_relative(errors(ours), theirs.bse)

    def test_classes_have_the_errors_of_centred_weights(self):
        x, y = self.x[:, :5], self.y["four"]
        for kind, name in [("model", "nonrobust"), ("robust", "HC0")]:
            ours = fit(x, y, loss="multinomial", l2=0, standard_errors=kind)
            theirs = sm.MNLogit(y, sm.add_constant(x)).fit(disp=0, tol=1e-13, cov_type=name)
            centring = np.kron((np.eye(4) - 1 / 4)[:, 1:], np.eye(6))
            expected = np.sqrt(np.diag(centring @ theirs.cov_params() @ centring.T)).reshape(4, 6)
            self.assert_close(
                ours.weights, (centring @ theirs.params.T.ravel()).reshape(4, 6)[:, 1:]
            )
            self.assert_relative(
                np.c_[ours.intercept_standard_errors, ours.standard_errors], expected
            )

    def test_each_of_several_targets_has_its_own(self):
        y = np.c_[self.y["numbers"], self.y["amounts"]]
        for kind in ["model", "robust"]:
            options = {"loss": "squared", "l2": 0, "standard_errors": kind}
            alone = [fit(self.x, one, **options).standard_errors[0] for one in y.T]
            self.assert_relative(fit(self.x, y, **options).standard_errors, alone)

    def test_a_held_column_has_none_and_the_model_keeps_the_rest(self):
        options = {"loss": "poisson", "l2": 0, "standard_errors": "model"}
        model = fit(np.c_[self.x, self.x[:, 0]], self.y["counts"], **options)
        expected = np.r_[errors(fit(self.x, self.y["counts"], **options)), np.nan]
        model.save(self.folder / "m.json")
        copies = [finsum.load_model(self.folder / "m.json"), pickle.loads(pickle.dumps(model))]
        for same in [model, *copies]:
            self.assert_relative(errors(same), expected)

    def test_they_are_refused_with_the_reason(self):
        for options, message in [
            ({"l2": 0.1}, "a penalty biases"),
            ({"l1": 0.1}, "a penalty biases"),
            ({"cv": 3}, "a penalty biases"),
            ({"lower": -1}, "bounds"),
            ({"loss": "huber"}, "no likelihood"),
            ({"sample_weight": 1 / 300}, "more rows than"),
            ({"standard_errors": "bootstrap"}, "model or robust"),
        ]:
            usual = {"loss": "squared", "l2": 0, "standard_errors": "model"}
            with self.assertRaisesRegex(ValueError, message):
                fit(self.x, self.y["numbers"], **usual | options)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            apart = self.x[:, 0] > 0.1
            model = finsum.fit(
                self.x, apart, loss="logistic", l2=0, intercept=True, standard_errors="model"
            )
        self.assertIsNone(model.standard_errors)
        self.assertIn("no standard errors", " ".join(str(one.message) for one in caught))


class HuberScaleTest(ModelTest):
    def setUp(self):
        super().setUp()
        self.wild = self.y["numbers"] + self.random.standard_t(1.5, len(self.x))
        self.options = {"loss": "huber", "huber_threshold": "auto"}

    def test_it_is_scikit_learns_model_and_its_gap_holds(self):
        total = self.copies.sum()
        for alpha, epsilon, layout in zip([0, 1e-4, 30, 1], [1.35, 1.35, 2, 1.05], LAYOUTS):
            theirs = linear_model.HuberRegressor(
                alpha=alpha, epsilon=epsilon, tol=1e-12, max_iter=9999
            )
            theirs.fit(self.x, self.wild, self.copies)
            sizes = np.abs(self.wild - theirs.predict(self.x)) / theirs.scale_
            losses = np.where(sizes < epsilon, sizes**2, 2 * epsilon * sizes - epsilon**2)
            best = (
                (self.copies @ (1 + losses) * theirs.scale_ + alpha * sum(theirs.coef_**2))
                / total
                / 2
            )
            given = {"l2": alpha / total, "huber_epsilon": epsilon, "sample_weight": self.copies}
            for tol in [1e-2, 1e-5, 1e-10]:
                ours = fit(layout(self.x), self.wild, tol=tol, **given, **self.options)
                self.assertLessEqual(ours.objective - ours.gap, best)
                self.assertLessEqual(ours.gap, tol * ours.objective)
            self.assert_relative(ours.objective, best)
            self.assert_relative(ours.huber_scale, theirs.scale_, 1e-2)
            self.assert_close(ours.weights[0], theirs.coef_, 2e-3)

    def test_the_units_of_the_targets_do_not_matter(self):
        for penalty in [{"l2": 0}, {"l1": 0.02}, {"cv": 3, "path": 6}]:
            small, large = (
                fit(self.x, unit * self.wild, tol=1e-11, **penalty, **self.options)
                for unit in (1e-4, 1e6)
            )
            self.assert_close(large.weights / 1e6, small.weights / 1e-4, 1e-5)
            self.assert_relative(large.huber_scale, 1e10 * small.huber_scale, 1e-4)

    def test_a_line_through_most_rows_is_found(self):
        y = self.x[:, 0] + 50 * (np.arange(len(self.x)) < 20)
        model = fit(self.x, y, l2=0, tol=1e-8, **self.options)
        self.assert_close(coefficients(model), np.eye(21)[1])


class BoundsTest(ModelTest):
    def test_least_squares_matches_scipy_in_the_units_given(self):
        x, y = self.x * np.geomspace(0.1, 30, 20), self.y["numbers"]
        lower, upper = np.resize([-np.inf, -0.3, 0.01, 0.2], 20), np.resize(
            [0.7, np.inf, 1, 0.21], 20
        )
        limits = np.r_[-np.inf, lower], np.r_[np.inf, upper]
        expected = scipy.optimize.lsq_linear(sm.add_constant(x), y, limits, "bvls", 1e-14).x
        for layout, scale in itertools.product(LAYOUTS, ["none", "standardize"]):
            model = fit(layout(x), y, loss="squared", l2=0, lower=lower, upper=upper, scale=scale)
            self.assert_close(coefficients(model), expected)
            self.assertTrue(((lower <= model.weights) & (model.weights <= upper)).all())

    def test_they_are_given_for_all_or_by_name(self):
        frame = pandas.DataFrame(self.x[:, :3], columns=["a", "b", "c"])
        options = {"loss": "logistic", "l2": 1e-3, "l1": 1e-3}
        model = fit(frame, self.y["two"], upper=0.5, lower={"b": -1}, **options)
        self.assertEqual(model.weights[0, :2].tolist(), [0.5, -1])
        plain = fit(frame, self.y["two"], nonnegative=True, **options)
        self.assert_close(fit(frame, self.y["two"], lower=0, **options).weights, plain.weights, 0)
        for given, message in [
            ({"lower": {"d": 1}}, "names no feature"),
            ({"lower": 2, "upper": {"c": 1}}, "'c' cannot be from 2 to 1"),
            ({"upper": [1, 2]}, "3 features but 2 upper bounds"),
            ({"upper": np.nan}, "is not a number"),
            ({"lower": 0, "groups": [0, 0, 1]}, "a group of several weights"),
        ]:
            with self.assertRaisesRegex(ValueError, message):
                fit(frame, self.y["two"], **options, **given)

    def test_a_path_starts_at_the_bounds_nearest_to_zero(self):
        lower = np.r_[-1, 0.5, np.full(18, -np.inf)]
        model = fit(self.x, self.y["two"], loss="logistic", lower=lower, path=30, cv=3, tol=1e-9)
        self.assert_close(model.path[0]["weights"][0], np.maximum(lower, 0), 1e-9)
        self.assertGreater(abs(model.path[1]["weights"] - model.path[0]["weights"]).max(), 1e-3)


class GroupsTest(ModelTest):
    def assert_optimal(self, gradient, weights, labels, l1):
        """The subgradient condition of each group, for weights with a row for each output."""
        for label in set(labels):
            own, pull = (values[:, np.asarray(labels) == label] for values in (weights, gradient))
            threshold, length = l1 * np.sqrt(own.size), np.linalg.norm(own)
            if length == 0:
                self.assertLessEqual(np.linalg.norm(pull), threshold * (1 + 1e-6))
            else:
                self.assert_close(pull, -threshold * own / length, 1e-4 * threshold)

    def test_orthogonal_groups_are_shrunk_by_the_closed_form(self):
        x = np.linalg.qr(self.x)[0] * np.sqrt(len(self.x))
        labels, moments = np.resize(list("abbcbdddd"), 20), x.T @ self.y["numbers"] / len(x)
        expected = np.zeros(20)
        for own in (labels == label for label in set(labels)):
            kept = max(0, 1 - 0.2 * np.sqrt(own.sum()) / np.linalg.norm(moments[own]))
            expected[own] = kept * moments[own] / 1.3
        self.assertTrue(expected.any() and not expected.all())
        options = {"loss": "squared", "l1": 0.2, "l2": 0.3, "intercept": False, "groups": labels}
        self.assert_close(fit(x, self.y["numbers"], **options).weights[0], expected)

    def test_every_point_of_a_path_is_optimal(self):
        for shape, layout, loss in itertools.product(
            [(300, 20), (60, 400), (150, 1500)], LAYOUTS[1:3], ["squared", "logistic", "poisson"]
        ):
            x, targets = problem(*shape)
            x[:, 1:] += 0.8 * x[:, :-1]
            y = {"squared": targets["numbers"], "poisson": targets["counts"]}.get(
                loss, targets["four"] > 1
            )
            labels = self.random.integers(shape[1] // 4, size=shape[1])
            link = {"squared": np.asarray, "poisson": np.exp}.get(loss, scipy.special.expit)
            model = fit(layout(x), y, loss=loss, groups=labels, path=12, path_ratio=50, tol=1e-12)
            self.assertFalse(model.path[0]["weights"].any())
            self.assertTrue(model.path[1]["weights"].any())
            for point in model.path:
                slopes = link(x @ point["weights"][0] + point["intercepts"]) - y
                self.assert_optimal(
                    (slopes @ x / len(x))[None], point["weights"], labels, point["l1"]
                )

    def test_several_targets_match_scikit_learn(self):
        for shape, layout in zip([(300, 20), (300, 20), (40, 300), (40, 300)], LAYOUTS):
            x, targets = problem(*shape)
            y = np.c_[targets["numbers"], targets["counts"] + 100, -3 * targets["four"]]
            theirs = linear_model.MultiTaskElasticNet(
                0.3, l1_ratio=0.8, tol=1e-14, max_iter=10**5
            ).fit(x, y)
            ours = fit(
                layout(x), y, loss="squared", l1=0.24 / np.sqrt(3), l2=0.06, groups="features"
            )
            self.assert_close(ours.weights, theirs.coef_, 1e-5)
            self.assert_close(ours.predict(x), theirs.predict(x), 1e-5)

    def test_several_targets_without_groups_are_fitted_each_alone(self):
        y = pandas.DataFrame({"size": self.y["numbers"], "count": self.y["counts"]})
        given = {"loss": "squared", "sample_weight": self.copies, "offset": self.offset}
        for penalty in [{"l2": 0}, {"l2": 0.1}, {"l1": 0.05}, {"l1": 0.05, "upper": 0.2}]:
            ours = fit(self.x, y, **given, **penalty)
            alone = [fit(self.x, y[name], **given, **penalty) for name in y]
            self.assert_close(ours.weights, [one.weights[0] for one in alone])
            self.assert_close(ours.intercepts, [one.intercepts[0] for one in alone])
        self.assertEqual(ours.target_names, ["size", "count"])
        chosen = fit(self.x, y, groups="features", cv=4, path=20, tol=1e-9, **given)
        self.assertTrue(chosen.weights[:, :2].all())

    def test_classes_share_a_support(self):
        for shape in [(300, 20), (50, 200)]:
            x, targets = problem(*shape)
            model = fit(x, targets["four"], loss="multinomial", l1=0.02, groups="features")
            slopes = model.predict_proba(x) - np.eye(4)[targets["four"]]
            self.assert_optimal(slopes.T @ x / len(x), model.weights, range(shape[1]), 0.02)
            self.assertFalse(model.weights.all())

    def test_the_levels_of_a_category_enter_together(self):
        frame = pandas.DataFrame(
            {"y": self.y["numbers"], "signal": [*map("abcd".__getitem__, self.y["four"])]}
        )
        frame["noise"] = self.random.choice(list("uvw"), len(frame))
        model = fit(frame, loss="squared", l1=0.1, groups="columns")
        self.assertEqual((model.weights[0] != 0).tolist(), [True] * 4 + [False] * 3)

    def test_the_papers_methods_race_on_the_new_problems(self):
        solvers = ["prox-mb-svrp", "prox-svrg", "prox-saga", "prox-sdca", "prox-mb-svrg"]
        for y, options in [
            ("two", {"loss": "logistic", "l1": 0.003, "groups": np.arange(20) // 4}),
            ("counts", {"loss": "negative-binomial", "lower": 0.05, "upper": 1}),
            ("numbers", {"loss": "huber", "huber_threshold": "auto", "l1": 0.001}),
        ]:
            race = finsum.compare(
                self.x,
                self.y[y],
                l2=0.01,
                normalize="max-norm",
                solvers=solvers,
                seeds=1,
                **options,
            )
            curves = race.results["panels"][0]["curves"]
            self.assertEqual([curve["method"] for curve in curves], solvers)
            self.assertLess(max(curve["suboptimality"][-1] for curve in curves), 1e-8)
