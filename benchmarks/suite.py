"""The benchmark's data sets, and the families of problems on them."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import scipy.signal
import scipy.sparse
import scipy.special
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.preprocessing import MinMaxScaler, StandardScaler

import finsum
from insurance import insurance
from many_outputs import clusters, digits, embeddings, several_targets, sparse_truth
from problems import Array, Data, Problem

TRUE_FEATURES = 40
GROUPS = 6
GROUP_SIZE = 10
PATH_POINTS = 100


def with_targets(x: Array, random: np.random.Generator) -> Data:
    """A sparse truth, with noise of a third of the signal."""
    truth = np.zeros(x.shape[1])
    truth[random.choice(len(truth), TRUE_FEATURES, replace=False)] = random.normal(
        size=TRUE_FEATURES
    )
    signal = x @ truth
    signal = 3 * (signal - signal.mean()) / signal.std()
    classes = np.where(random.random(len(signal)) < scipy.special.expit(signal + 0.5), 1.0, -1.0)
    numbers = signal + 2 + random.normal(size=len(signal))
    counts = random.poisson(np.exp(0.5 + signal / 4)).astype(float)
    scores = x @ (random.normal(size=(len(truth), GROUPS)) * truth[:, None])
    groups = np.argmax(2 * scores / scores.std() + random.gumbel(size=scores.shape), 1)
    amounts = random.gamma(2, np.exp(signal / 4) / 2)
    starts = np.arange(0, len(truth), GROUP_SIZE)
    return Data(x, numbers, classes, groups, counts, amounts, amounts * counts, starts)


def gaussian(rows: int, columns: int, correlation: float) -> Data:
    random = np.random.default_rng([rows, columns])
    x = scipy.signal.lfilter([1], [1, -correlation], random.normal(size=(rows, columns)))
    return with_targets(StandardScaler().fit_transform(x), random)


def one_hot() -> Data:
    """Twenty factors of 3 to 1,000 levels, whose frequencies follow Zipf's law."""
    random, rows = np.random.default_rng(0), 30_000
    blocks = []
    for levels in np.geomspace(3, 1000, 20).astype(int):
        frequencies = 1 / np.arange(1, levels + 1)
        codes = random.choice(levels, rows, p=frequencies / frequencies.sum())
        blocks.append(scipy.sparse.csr_matrix((np.ones(rows), codes, np.arange(rows + 1))))
    data = with_targets(scipy.sparse.hstack(blocks, format="csr"), random)
    data.starts = np.cumsum([0] + [block.shape[1] for block in blocks[:-1]])
    return data


def catalogue(name: str, scale: str = "none") -> Data:
    """A set of finsum's catalogue, with its rows divided by the largest norm."""
    x, y = finsum.load(name)
    if scale == "min-max":
        x = MinMaxScaler().fit_transform(x)
    sparse = scipy.sparse.issparse(x)
    x = x / np.sqrt((x.multiply(x) if sparse else x * x).sum(1).max())
    labels, groups = np.unique(y, return_inverse=True)
    if len(labels) > 20:
        return Data(x, y, y)
    # Of news20's classes, the first ten stand against the others.
    classes = np.where(groups < len(labels) / 2, 1.0, -1.0) * (1 if len(labels) > 2 else -1)
    return Data(x, classes, classes, groups)


def standardised(name: str) -> Data:
    data = catalogue(name)
    return Data(StandardScaler().fit_transform(data.x), data.numbers, data.classes)


def indicators(name: str) -> Data:
    data = catalogue(name)
    return Data(data.x.sign(), data.numbers, data.classes)


def tf_idf(name: str) -> Data:
    data = catalogue(name)
    return Data(TfidfTransformer().fit_transform(data.x), data.numbers, data.classes, data.groups)


def khan() -> Data:
    """Gene expressions: the second of four tumour types against the rest."""
    folder = Path(os.environ.get("FINSUM_DATA", "")) / "tables"
    x, y = (
        np.genfromtxt(folder / f"Khan_{part}train.csv", delimiter=",", skip_header=1)[:, 1:]
        for part in "xy"
    )
    classes = np.where(y[:, 0] == 2, 1.0, -1.0)
    return Data(StandardScaler().fit_transform(x), classes, classes, y[:, 0].astype(int) - 1)


SHAPES = {"tall": (10_000, 1000), "square": (2000, 2000), "wide": (500, 10_000)}
GENERAL: dict[str, Callable[[], Data]] = {
    **{shape: partial(gaussian, *size, 0.5) for shape, size in SHAPES.items()},
    **{f"{shape}, ill": partial(gaussian, *size, 0.95) for shape, size in SHAPES.items()},
    "one-hot": one_hot,
    "news20 tf-idf": partial(tf_idf, "news20"),
    "Khan": khan,
}
CLASSES = {
    "cod-rna": partial(standardised, "cod-rna"),
    "a9a": partial(indicators, "a9a"),
    "covtype": partial(standardised, "covtype"),
}
NUMBERS = {name: partial(standardised, name) for name in ["cadata", "year-subset"]}
LASSO_ONLY = {
    "200 × 20,000": partial(gaussian, 200, 20_000, 0.5),
    "2,000 × 5,000": partial(gaussian, 2000, 5000, 0.5),
}
NARROW = {"tall, narrow": partial(gaussian, 50_000, 100, 0.5)}
PAPER = {
    **{
        f"{name} max-norm": partial(catalogue, name)
        for name in ["cod-rna", "a9a", "covtype", "synthetic-c", "synthetic-r", "news20"]
    },
    "covtype min-max": partial(catalogue, "covtype", "min-max"),
}
MANY_CLASSES: dict[str, Callable[[], Data]] = {
    "digits": digits,
    "32 clusters": partial(clusters, 1900, 80, 32, 0.97),
    "5 classes, tall": partial(sparse_truth, 10_000, 100, 5),
    "10 classes, small": partial(sparse_truth, 300, 200, 10),
    "8 classes, wide": partial(sparse_truth, 400, 5000, 8),
}
EMBEDDINGS = {
    "50 classes, embeddings": partial(embeddings, 20_000, 384, 50, 0.25),
    "200 classes, embeddings": partial(embeddings, 3000, 1024, 200, 0.4),
}
TARGETS = {
    "200 targets": partial(several_targets, 5000, 300, 200),
    "10 targets": partial(several_targets, 20_000, 500, 10),
}
MAKERS = GENERAL | CLASSES | NUMBERS | LASSO_ONLY | NARROW | PAPER | {"insurance": insurance}
MAKERS |= MANY_CLASSES | EMBEDDINGS | TARGETS


@lru_cache(maxsize=1)
def load(name: str) -> Data:
    return MAKERS[name]()


def ridge(loss: str, data: Data, cost: float = 1) -> Problem:
    """By default as in scikit-learn, with C = 1 or alpha = 1."""
    return Problem(data, loss, np.array([1 / (cost * data.x.shape[0])]), np.zeros(1))


def lasso(loss: str, l2_over_l1: float, data: Data) -> Problem:
    rows, columns = data.x.shape
    l1 = np.array([ridge(loss, data).largest_l1() / (100 if columns > 3 * rows else 20)])
    return Problem(data, loss, l2_over_l1 * l1, l1)


def path(loss: str, data: Data) -> Problem:
    rows, columns = data.x.shape
    far = rows > columns and loss != "multinomial"
    l1 = ridge(loss, data).largest_l1() * np.geomspace(1, 1e-3 if far else 1e-2, PATH_POINTS)
    return Problem(data, loss, 0 * l1, l1)


def group_path(loss: str, data: Data) -> Problem:
    problem = Problem(data, loss, np.zeros(PATH_POINTS), np.zeros(PATH_POINTS), grouped=True)
    y = (data.classes + 1) / 2 if loss == "logistic" else data.numbers
    squares = np.add.reduceat((data.x.T @ (y - y.mean()) / len(y)) ** 2, data.starts)
    problem.l1 = np.sqrt(np.max(squares / problem.group_sizes)) * np.geomspace(1, 1e-2, PATH_POINTS)
    return problem


def unpenalised(loss: str, data: Data, bare: bool = False) -> Problem:
    return Problem(data, loss, np.zeros(1), np.zeros(1), bare=bare)


def as_in_paper(loss: str, l2: float, l1: float, data: Data) -> Problem:
    rows = data.x.shape[0]
    return Problem(data, loss, np.array([l2 / rows]), np.array([l1 / rows]), intercept=False)


@dataclass
class Case:
    family: str
    data: str
    pose: Callable[[Data], Problem]
    detail: str = ""
    accuracies: tuple[float, ...] = (1e-6, 1e-10)
    # A peer may take this many times the usual limit.
    patience: float = 1

    @property
    def name(self) -> str:
        return f"{self.family}: {self.data}{self.detail}"

    def problem(self) -> Problem:
        return self.pose(load(self.data))


def slow_cases_on(name: str) -> Iterator[Case]:
    case = partial(Case, data=name, patience=5)
    if name in ("insurance", "tall, narrow"):
        for loss in ["gamma", "tweedie"]:
            yield case(loss.title(), pose=partial(ridge, loss))
            yield case(loss.title(), pose=partial(unpenalised, loss), detail=", no penalty")
    if name in ("insurance", "tall, narrow", "tall", "tall, ill", "cod-rna"):
        yield case("unpenalised logistic", pose=partial(unpenalised, "logistic"))
    if name in ("insurance", "tall, narrow", "tall", "tall, ill", *NUMBERS):
        yield case("least squares", pose=partial(unpenalised, "squared"))
        yield case("bare normal equations", pose=partial(unpenalised, "squared", bare=True))
    if name in (*SHAPES, "tall, ill", "wide, ill", "one-hot"):
        yield case("group-lasso path", pose=partial(group_path, "squared"))
    if name in ("wide", "tall, narrow"):
        yield case("group-lasso path", pose=partial(group_path, "logistic"), detail=", logistic")


def cases_with_many_outputs(name: str) -> Iterator[Case]:
    case = partial(Case, data=name, patience=3)
    if name in TARGETS:
        yield case("ridge with several targets", pose=partial(ridge, "squared"))
    if name in EMBEDDINGS:
        yield case("multinomial", pose=partial(ridge, "multinomial", cost=10))
    if name in ("news20 tf-idf", "Khan", "tall, narrow", *MANY_CLASSES):
        yield case("multinomial", pose=partial(ridge, "multinomial"))
    if name in ("Khan", *MANY_CLASSES):
        yield case("multinomial path", pose=partial(path, "multinomial"))


def cases_on(name: str) -> Iterator[Case]:
    yield from slow_cases_on(name)
    yield from cases_with_many_outputs(name)
    if name in ("insurance", *MANY_CLASSES, *EMBEDDINGS, *TARGETS):
        return
    if name in PAPER:
        loss = "squared" if name.startswith("synthetic-r") else "logistic"
        for l1 in [0] if name.startswith("news20") else [0, 0.1]:
            for l2 in [1, 0.01]:
                pose, detail = partial(as_in_paper, loss, l2, l1), f", {l2}/n, {l1}/n"
                yield Case("the paper's setting", name, pose, detail, (1e-10,))
        return
    if name in GENERAL | CLASSES:
        yield Case("L2 logistic", name, partial(ridge, "logistic"))
        yield Case("L1 logistic", name, partial(lasso, "logistic", 0))
    if name in GENERAL | NUMBERS:
        yield Case("ridge", name, partial(ridge, "squared"))
        yield Case("elastic net", name, partial(lasso, "squared", 1))
    if name in ("tall", "tall, ill", "tall, narrow", "one-hot"):
        yield Case("Poisson", name, partial(ridge, "poisson"))
    if name in NARROW:
        return
    if name not in CLASSES:
        yield Case("lasso", name, partial(lasso, "squared", 0))
    # A cross-validated path on covtype would take the peers longer than all the rest.
    if name not in LASSO_ONLY and name != "covtype":
        yield Case("path", name, partial(path, "logistic" if name in CLASSES else "squared"))


CASES = [case for name in MAKERS for case in cases_on(name)]
