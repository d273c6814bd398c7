"""Rank tests of related samples, and the exact law of Mann and Whitney's U."""

import math

import numpy as np
from scipy import special

from procdoe.stats.arrays import Floats, floats
from procdoe.stats.location import midranks


def two_sided(z: float) -> float:
    return 2 * float(special.ndtr(-abs(z)))


def signed_ranks(differences: Floats) -> tuple[Floats, Floats, float]:
    """Wilcoxon's negative and positive ranks, and the z of the smaller sum, allowing for ties."""
    differences = differences[differences != 0]
    ranks = midranks(np.abs(differences))
    z = -abs(float(ranks @ np.sign(differences))) / (math.sqrt(ranks @ ranks) or 1)
    return ranks[differences < 0], ranks[differences > 0], z


def friedman(values: Floats) -> tuple[Floats, float, float]:
    """The mean rank of each column, Friedman's chi-square allowing for ties, and Kendall's W."""
    n, k = values.shape
    centred = np.array([midranks(row) for row in values]) - (k + 1) / 2
    w = float((centred.sum(axis=0) ** 2).sum()) / (n * float((centred**2).sum()) or math.nan)
    return floats(centred.mean(axis=0) + (k + 1) / 2), n * (k - 1) * w, w


def mann_whitney_tail(u: float, m: int, n: int) -> float:
    """The chance of a U this small without ties, from the Gaussian binomial coefficient."""
    ways = [1] + [0] * int(u)
    for i in range(1, m + 1):
        for at in range(len(ways) - 1, n + i - 1, -1):
            ways[at] -= ways[at - n - i]
        for at in range(i, len(ways)):
            ways[at] += ways[at - i]
    return sum(ways) / math.comb(m + n, m)
