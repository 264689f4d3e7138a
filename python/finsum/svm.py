"""In place of `sklearn.svm`: the same model, with a certified stopping rule."""

from finsum._estimators.svc import LinearSVC

__all__ = ["LinearSVC"]

LinearSVC.__module__ = __name__
