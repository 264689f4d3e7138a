"""Data sets with many classes or targets."""

import numpy as np
import scipy.signal
from sklearn.datasets import load_digits
from sklearn.preprocessing import StandardScaler

from problems import Array, Data


def with_classes(x: Array, groups: Array) -> Data:
    signs = np.where(groups == 0, 1.0, -1.0)
    return Data(x, signs, signs, groups)


def correlated(values: Array, correlation: float) -> Array:
    return StandardScaler().fit_transform(scipy.signal.lfilter([1], [1, -correlation], values))


def embeddings(rows: int, columns: int, classes: int, distance: float) -> Data:
    """Unit rows in single precision, around a centre for each class and one for all.

    The variances fall as 1/k along random directions, as do those of a neural network's features.
    """
    random = np.random.default_rng([rows, columns, classes])
    groups = np.arange(rows) % classes
    centres = distance * random.normal(size=(classes, columns)) + random.normal(size=columns)
    directions = np.linalg.qr(random.normal(size=(columns, columns)))[0]
    spreads = np.arange(1, columns + 1) ** -0.5
    x = ((centres[groups] + random.normal(size=(rows, columns))) * spreads) @ directions
    return with_classes((x / np.linalg.norm(x, axis=1)[:, None]).astype(np.float32), groups)


def clusters(rows: int, columns: int, classes: int, correlation: float) -> Data:
    """Overlapping clusters, whose sizes follow Zipf's law."""
    random = np.random.default_rng([rows, columns, classes])
    shares = 1 / np.arange(3, classes + 3)
    groups = random.choice(classes, rows, p=shares / shares.sum())
    centres = 0.4 * random.normal(size=(classes, columns))
    values = centres[groups] + random.normal(size=(rows, columns))
    return with_classes(correlated(values, correlation), groups)


def sparse_truth(rows: int, columns: int, classes: int) -> Data:
    """Gaussian rows, and a softmax model in which each class depends on ten columns."""
    random = np.random.default_rng([rows, columns, classes])
    x = correlated(random.normal(size=(rows, columns)), 0.5)
    truth = random.normal(size=(columns, classes))
    truth *= random.permuted(np.tile(np.arange(columns)[:, None] < 10, classes), axis=0)
    scores = x @ truth
    return with_classes(
        x, np.argmax(2 * scores / scores.std() + random.gumbel(size=scores.shape), 1)
    )


def digits() -> Data:
    """The UCI digits that scikit-learn ships, as raw pixel counts."""
    return with_classes(*load_digits(return_X_y=True))


def several_targets(rows: int, columns: int, targets: int) -> Data:
    random = np.random.default_rng([rows, columns, targets])
    x = correlated(random.normal(size=(rows, columns)), 0.5)
    signal = x @ random.normal(size=(columns, targets)) / np.sqrt(columns)
    return Data(x, 2 + 3 * signal + random.normal(size=signal.shape), np.sign(signal[:, 0]))
