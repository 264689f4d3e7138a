"""The choice of logistic regression's penalty, by any of scikit-learn's scorers."""

import copy
import inspect
import math
import numbers
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import UNUSED

from finsum._arrays import Array, Matrix, Rows
from finsum._estimators import folds
from finsum._estimators.classifier import l1_share, on_sum
from finsum._estimators.logistic import LogisticRegression
from finsum._estimators.parameters import is_unset, iterations, positive, refuse
from finsum._run import TOLERANCE, FoldPaths


def told_the_classes(scorer: Any, classes: Any) -> Any:
    """A fold may lack a class, which a metric must know of if it can."""
    known = inspect.signature(getattr(scorer, "_score_func", scorer)).parameters
    if "labels" not in known or not hasattr(scorer, "_kwargs"):
        return scorer
    told = {"labels": classes}
    if "pos_label" in known and len(classes) == 2:
        told["pos_label"] = classes[1]
    scorer = copy.copy(scorer)
    scorer._kwargs = told | scorer._kwargs
    return scorer


@dataclass
class Search:
    """One fit's folds. The arrays are by fold, C and l1_ratio, and then by output and feature."""

    scores: Array
    iterations: Any
    weights: Array
    passes: float

    def best(self) -> tuple[Any, ...]:
        totals = self.scores.sum(0)
        return np.unravel_index(np.where(np.isnan(totals), -np.inf, totals).argmax(), totals.shape)

    def best_of_each_fold(self) -> tuple[Any, ...]:
        flat = self.scores.reshape(len(self.scores), -1)
        return np.unravel_index(flat.argmax(1), self.scores.shape[1:])


class LogisticRegressionCV(LogisticRegression):
    """LogisticRegression with the best C, and the best of `l1_ratios`."""

    # The weights are for the scorer, which makes a request of its own.
    __metadata_request__score = {"sample_weight": UNUSED}
    _keeps_single = False
    C_: Any
    l1_ratio_: Any

    def __init__(
        self,
        *,
        Cs: Any = 10,
        l1_ratios: Any = "warn",
        fit_intercept: bool = True,
        cv: Any = None,
        dual: bool = False,
        penalty: str | None = "deprecated",
        scoring: Any = "warn",
        solver: str = "lbfgs",
        tol: float = TOLERANCE,
        max_iter: float | None = 100,
        class_weight: Any = None,
        verbose: int = 0,
        refit: bool = True,
        intercept_scaling: float = 1.0,
        multi_class: str = "deprecated",
        random_state: Any = None,
        use_legacy_attributes: Any = "warn",
        positive: bool = False,
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def _scorer(self) -> Any:
        return folds.scorer_of(None if is_unset(self.scoring) else self.scoring, "accuracy")

    def get_metadata_routing(self) -> Any:
        return folds.router(self, self._scorer(), ("fit", "score"))

    def _choose_grid(self) -> list[float]:
        """Sets `Cs_` and `l1_ratios_`, and returns the share of L1 that goes with each ratio."""
        counted = isinstance(self.Cs, numbers.Integral)
        given = np.logspace(-4, 4, self.Cs) if counted else np.ravel(self.Cs)
        self.Cs_ = np.array([positive("C", c) for c in given])
        ratios = [None] if is_unset(self.l1_ratios) else list(self.l1_ratios)
        refuse(self.penalty is None, "penalty=None, which leaves nothing to choose")
        refuse(not (ratios and len(self.Cs_)), "an empty list of Cs or l1_ratios")
        self.l1_ratios_ = np.array(ratios)
        return [l1_share(self.penalty, ratio) for ratio in ratios]

    def _search(self, rows: Rows, plan: dict[str, Any], shares: list[float]) -> Search:
        """Without the scores. Each point starts from the one before, which suits a rising C."""
        order = np.argsort(self.Cs_, kind="stable")
        paths = [
            FoldPaths(rows, plan | {"grid": [self._penalties(c, share) for c in self.Cs_[order]]})
            for share in shares
        ]
        points = np.stack([path.points for path in paths], 2)[:, np.argsort(order)]
        weights = np.stack([path.weights for path in paths], 2)[:, np.argsort(order)]
        counts = iterations(points, self.max_iter)
        passes = float(points["passes"].sum())
        return Search(np.zeros(points.shape), counts, self._with_intercepts(weights), passes)

    def _score(
        self, search: Search, x: Matrix, y: Any, splits: list[folds.Split], keywords: Any
    ) -> None:
        model = LogisticRegression(multi_class=self.multi_class)
        model.classes_ = np.unique(y)
        scorer = self._scorer()
        if not is_unset(self.scoring):
            scorer = told_the_classes(scorer, model.classes_)
        for fold, (_, held_out) in enumerate(splits):
            rows, own = x[held_out], folds.on_rows(keywords, len(y), held_out)
            for c, ratio in np.ndindex(search.scores.shape[1:]):
                point = search.weights[fold, c, ratio]
                model.C, model.coef_, model.intercept_ = self.Cs_[c], point[:, :-1], point[:, -1]
                search.scores[fold, c, ratio] = scorer(model, rows, y[held_out], **own)

    def _refit(
        self, rows: Rows, plans: list[dict[str, Any]], searches: list[Search], shares: list[float]
    ) -> list[tuple[float, float]]:
        """Returns each fit's C and share of L1."""
        places = [search.best() for search in searches]
        chosen = [(float(self.Cs_[c]), shares[ratio]) for c, ratio in places]
        means = [
            search.weights[:, c, ratio].mean(0) for search, (c, ratio) in zip(searches, places)
        ]
        plans = [plan | on_sum(*self._penalties(*pair)) for plan, pair in zip(plans, chosen)]
        self._solve(rows, plans, np.vstack(means))
        return chosen

    def _average(self, searches: list[Search], shares: list[float]) -> list[tuple[float, float]]:
        """The mean of each fold's best fit minimises nothing, so it has no gap."""
        chosen, means = [], []
        for search in searches:
            cs, ratios = search.best_of_each_fold()
            chosen.append((float(self.Cs_[cs].mean()), float(np.take(shares, ratios).mean())))
            means.append(search.weights[range(len(cs)), cs, ratios].mean(0))
        self._adopt(np.vstack(means))
        self.dual_gap_, self._facts = math.nan, None
        self.n_passes_ = sum(search.passes for search in searches)
        return chosen

    def _show(self, searches: list[Search], chosen: list[tuple[float, float]]) -> None:
        width = self.n_features_in_ + bool(self.fit_intercept)
        if not self.use_legacy_attributes:
            (search,), ((self.C_, self.l1_ratio_),) = searches, chosen
            self.coefs_paths_: Any = search.weights[..., :width].swapaxes(1, 2)
            self.scores_: Any = search.scores.swapaxes(1, 2)
            self.n_iter_ = search.iterations.swapaxes(1, 2)
            return
        # The older attributes have an entry for each output, and an axis only for given ratios.
        ratios: Any = np.s_[:, :, 0] if is_unset(self.l1_ratios) else ...
        labels = self.classes_[-len(self.coef_) :]
        copies = len(labels) // len(searches)
        paths = np.concatenate([np.moveaxis(search.weights, 3, 0) for search in searches])
        self.coefs_paths_ = {one: path[ratios][..., :width] for one, path in zip(labels, paths)}
        self.scores_ = {one: searches[k // copies].scores[ratios] for k, one in enumerate(labels)}
        self.n_iter_ = np.array([search.iterations[ratios] for search in searches])
        cs, shares = np.repeat(chosen, copies, 0).T
        nameless = is_unset(self.l1_ratios) and self.refit
        self.C_, self.l1_ratio_ = cs, np.full(len(labels), None) if nameless else shares

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None, **params: Any) -> Self:
        shares = self._choose_grid()
        rows = self._rows(X, y, sample_weight)
        plans = self._plans(rows, self._loss())
        several = len(plans) > 1 and not self.use_legacy_attributes
        refuse(several, "use_legacy_attributes=False with a fit for each class against the rest")
        labels = self.classes_[np.asarray(rows.y, int)]
        for_splitter, for_scorer = folds.route(self, "fit", self._scorer(), rows.weights, params)
        # The usual five folds need a class with five rows.
        usual = np.clip(np.bincount(np.asarray(rows.y, int)).max(), 2, 5)
        splitter = check_cv(usual if self.cv is None else self.cv, labels, classifier=True)
        splits = folds.splits_of(splitter, rows.x, labels, for_splitter)
        widened, shared = self._widened(rows), {
            "splits": folds.for_library(splits),
            "grid_on_sum": True,
        }
        searches = [self._search(widened, plan | shared, shares) for plan in plans]
        for k, search in enumerate(searches):
            truth = labels if len(searches) == 1 else np.where(rows.y == k, 1, -1)
            self._score(search, rows.x, truth, splits, for_scorer)
        if self.refit:
            self._show(searches, self._refit(widened, plans, searches, shares))
        else:
            self._show(searches, self._average(searches, shares))
        return self

    def score(self, X: Matrix, y: Any, sample_weight: Any = None, **score_params: Any) -> float:
        scorer = self._scorer()
        _, keywords = folds.route(self, "score", scorer, sample_weight, score_params)
        return float(scorer(self, X, y, **keywords))
