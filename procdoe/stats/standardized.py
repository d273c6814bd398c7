"""Standardized differences of means, with limits from the noncentral t distribution."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from procdoe.stats.arrays import Floats, floats, ratio
from procdoe.stats.maxima import find_root


class Standardized(NamedTuple):
    standardizer: float
    value: float
    lower: float
    upper: float


def standardized(
    difference: float, deviation: float, size: float, df: float, alpha: float
) -> Standardized:
    """Cohen's d, with Steiger and Fouladi's (1997) limits. d times the root of `size` is a t."""
    d = float(ratio(difference, deviation))
    if not (math.isfinite(d) and df > 0):
        return Standardized(deviation, math.nan, math.nan, math.nan)
    t = d * math.sqrt(size)

    def limit(probability: float) -> float:
        def excess(shifts: Floats) -> Floats:
            below = special.nctdtr(df, shifts, t)  # it gives up only far out in a tail
            return floats(probability - np.where(np.isnan(below), shifts < t, below))

        reach = 8 * math.sqrt(1 + t * t / (2 * df))
        return find_root(excess, t - reach, t + reach) / math.sqrt(size)

    return Standardized(deviation, d, limit(1 - alpha / 2), limit(alpha / 2))


def hedges(d: Standardized, df: float) -> Standardized:
    """Hedges' (1981) exact correction for bias."""
    j = math.nan
    if df > 1:
        j = math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)
    return Standardized(d.standardizer / j, d.value * j, d.lower * j, d.upper * j)
