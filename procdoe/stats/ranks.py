"""Ranks, and scores that are functions of rank."""

import numpy as np
from scipy import special

from procdoe.stats.arrays import Floats, floats

# The plotting position of rank r is (r - a) / (n + 1 - 2a).
NORMAL_OFFSETS = {"BLOM": 3 / 8, "TUKEY": 1 / 3, "VW": 0.0}


def assigned(values: Floats, scores: Floats, ties: str = "MEAN") -> Floats:
    """Give the r-th smallest value the r-th score. Ties take the MEAN, LOW or HIGH of theirs."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    ends = np.cumsum(counts)
    if ties == "MEAN":
        return floats(np.add.reduceat(scores, ends - counts) / counts)[group]
    return scores[ends - counts if ties == "LOW" else ends - 1][group]


def normal_order_scores(count: int, method: str) -> Floats:
    """Approximate normal order statistics, after Blom, Tukey or van der Waerden."""
    offset = NORMAL_OFFSETS[method]
    return floats(special.ndtri((np.arange(1, count + 1) - offset) / (count + 1 - 2 * offset)))


def savage_scores(count: int) -> Floats:
    """The expected exponential order statistics, less 1."""
    return floats(np.cumsum(1 / np.arange(count, 0, -1)) - 1)
