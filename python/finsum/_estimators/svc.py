"""The linear support vector machine."""

from typing import Any, Self

from finsum._arrays import Matrix
from finsum._estimators.classifier import Classifier, l1_share, on_sum
from finsum._estimators.parameters import choice, positive, refuse
from finsum._run import TOLERANCE


class LinearSVC(Classifier):
    """Minimises C·Σ max(0, 1 − y·z)² + ‖w‖²/2, or ‖w‖₁, for each class against the rest.

    The intercept is penalised, as the weight of a column that holds `intercept_scaling`.
    """

    _keeps_single = False

    def __init__(
        self,
        penalty: str = "l2",
        loss: str = "squared_hinge",
        *,
        dual: bool | str = "auto",
        tol: float = TOLERANCE,
        C: float = 1.0,
        multi_class: str = "ovr",
        fit_intercept: bool = True,
        intercept_scaling: float = 1,
        class_weight: Any = None,
        verbose: int = 0,
        random_state: Any = None,
        max_iter: float | None = 1000,
        positive: bool = False,
        warm_start: bool = False,
        solver: str = "auto",
        n_jobs: int | None = None,
        penalty_factors: Any = None,
    ) -> None:
        self._keep(locals())

    def _like_liblinear(self) -> bool:
        return True

    def fit(self, X: Matrix, y: Any, sample_weight: Any = None) -> Self:
        refuse(self.loss != "squared_hinge", f"loss={self.loss!r}, which is not smooth")
        refuse(self.multi_class != "ovr", f"multi_class={self.multi_class!r}, which is not smooth")
        share = l1_share(choice("penalty", self.penalty, ("l1", "l2")), None)
        rows = self._rows(X, y, sample_weight)
        # finsum's squared hinge is halved.
        strength = 1 / (2 * positive("C", self.C))
        penalties = on_sum(strength * (1 - share), strength * share)
        plans = [plan | penalties for plan in self._plans(rows, "squared-hinge")]
        counts = self._solve(self._widened(rows), plans, self._earlier(len(plans)))
        self.n_iter_ = int(counts.max())
        return self
