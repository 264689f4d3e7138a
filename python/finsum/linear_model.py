"""In place of `sklearn.linear_model`: the same models, with a certified stopping rule."""

from finsum._estimators.elastic_net import ElasticNet, Lasso, MultiTaskElasticNet, MultiTaskLasso
from finsum._estimators.elastic_net_cv import ElasticNetCV, LassoCV
from finsum._estimators.glm import GammaRegressor, PoissonRegressor, TweedieRegressor
from finsum._estimators.huber import HuberRegressor
from finsum._estimators.logistic import LogisticRegression
from finsum._estimators.logistic_cv import LogisticRegressionCV
from finsum._estimators.paths import enet_path, lasso_path
from finsum._estimators.ridge import LinearRegression, Ridge, RidgeClassifier
from finsum._estimators.ridge_cv import RidgeCV

__all__ = [
    "ElasticNet",
    "ElasticNetCV",
    "GammaRegressor",
    "HuberRegressor",
    "Lasso",
    "LassoCV",
    "LinearRegression",
    "LogisticRegression",
    "LogisticRegressionCV",
    "MultiTaskElasticNet",
    "MultiTaskLasso",
    "PoissonRegressor",
    "Ridge",
    "RidgeCV",
    "RidgeClassifier",
    "TweedieRegressor",
    "enet_path",
    "lasso_path",
]

# Pickles then name this module, and survive a move of the code.
for _name in __all__:
    globals()[_name].__module__ = __name__
