"""Certified fits of linear models, and fair comparisons of the solvers behind them."""

import sys

from finsum import _core, linear_model, svm
from finsum._analysis import check_theory, spectrum
from finsum._compare import Comparison, compare
from finsum._data import load
from finsum._estimators.released import HuberRegressor, LinearSVC, LogisticRegressionCV
from finsum._model import Model, fit, load_model
from finsum._oracle import Oracle, Snapshot
from finsum._solver import Option, Solver, check_solver
from finsum.linear_model import ElasticNet, ElasticNetCV, Lasso, LassoCV, LogisticRegression
from finsum.linear_model import PoissonRegressor, Ridge, RidgeCV, enet_path

for _kind in (HuberRegressor, LinearSVC, LogisticRegressionCV):
    _kind.__module__ = __name__
# Pickles of version 1 look for the estimators in these modules.
for _name in ("_classifiers", "_elastic_net_cv", "_regressors", "_scored_cv"):
    sys.modules[f"{__name__}.{_name}"] = sys.modules[__name__]

__version__: str = _core.version

__all__ = [
    "Comparison",
    "ElasticNet",
    "ElasticNetCV",
    "HuberRegressor",
    "Lasso",
    "LassoCV",
    "LinearSVC",
    "LogisticRegression",
    "LogisticRegressionCV",
    "Model",
    "Option",
    "Oracle",
    "PoissonRegressor",
    "Ridge",
    "RidgeCV",
    "Snapshot",
    "Solver",
    "check_solver",
    "check_theory",
    "compare",
    "enet_path",
    "fit",
    "linear_model",
    "load",
    "load_model",
    "spectrum",
    "svm",
]
