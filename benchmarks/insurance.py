"""A synthetic table like an insurer's: ten rating factors and four numbers for each policy."""

import numpy as np
import pandas
import scipy.sparse

from problems import Data

LEVELS = [2, 3, 4, 6, 8, 11, 15, 22, 30, 50]
NUMBERS = 4


def insurance(rows: int = 500_000) -> Data:
    """Each factor's first level is its reference, and has no column."""
    random = np.random.default_rng(0)
    frame = pandas.DataFrame(random.normal(size=(rows, NUMBERS))).add_prefix("number ")
    blocks = [scipy.sparse.csr_matrix(frame.to_numpy())]
    for levels in LEVELS:
        frequencies = 1 / np.arange(1, levels + 1)
        codes = random.choice(levels, rows, p=frequencies / frequencies.sum())
        frame[f"factor of {levels}"] = pandas.Categorical(codes)
        blocks.append(scipy.sparse.csr_matrix((np.ones(rows), codes, np.arange(rows + 1)))[:, 1:])
    x = scipy.sparse.hstack(blocks, format="csr")
    frequency, severity = (x @ random.normal(0, 0.15, (x.shape[1], 2))).T
    counts = random.poisson(0.1 * np.exp(frequency))
    mean = 1500 * np.exp(severity)
    return Data(
        x,
        numbers=severity + random.normal(size=rows),
        classes=np.where(counts > 0, 1.0, -1.0),
        amounts=random.gamma(1.5, mean / 1.5),
        claims=random.gamma(1.5 * counts, mean / 1.5),
        frame=frame,
    )
