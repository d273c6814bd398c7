"""Tests that a sample is normal, with its mean and variance unknown."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy import special

from procdoe.stats.arrays import Floats

MOST_FOR_SHAPIRO_WILK = 2000
# Upper percentage points of the modified statistics: Stephens (1974), JASA 69, 730-737, and
# D'Agostino and Stephens (1986), Goodness-of-Fit Techniques, table 4.7.
_LEVELS = (0.25, 0.15, 0.10, 0.05, 0.025, 0.01, 0.005)
_KOLMOGOROV = (0.775, 0.819, 0.895, 0.955, 1.035)  # from 0.15 to 0.01
_CRAMER = (0.074, 0.091, 0.104, 0.126, 0.148, 0.179, 0.201)
_ANDERSON = (0.470, 0.561, 0.631, 0.752, 0.873, 1.035, 1.159)


class Fit(NamedTuple):
    statistic: float = math.nan
    p: float = math.nan
    sign: str = ""  # < or > if the true p lies beyond the table that gave it


def shapiro_wilk(values: Floats) -> Fit:
    """W with Royston's (1992) approximations to its coefficients and its distribution."""
    from scipy import stats

    if len(values) < 3 or not np.ptp(values):
        return Fit()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = stats.shapiro((values - values.mean()) / values.std())
    return Fit(float(found.statistic), float(found.pvalue))


def distance_tests(values: Floats) -> tuple[Fit, Fit, Fit]:
    """Kolmogorov-Smirnov, Cramer-von Mises and Anderson-Darling, with p interpolated linearly
    in Stephens's tables."""
    n = len(values)
    if n < 2 or not np.ptp(values):
        return Fit(), Fit(), Fit()
    z = (np.sort(values) - values.mean()) / values.std(ddof=1)
    middles = (np.arange(n) + 0.5) / n
    gaps = special.ndtr(z) - middles
    d = float(np.abs(gaps).max()) + 0.5 / n
    w = float(gaps @ gaps) + 1 / (12 * n)
    a = -n - 2 * float(middles @ (special.log_ndtr(z) + special.log_ndtr(-z[::-1])))
    return (
        _looked_up(d, n**0.5 - 0.01 + 0.85 / n**0.5, _KOLMOGOROV, _LEVELS[1:-1]),
        _looked_up(w, 1 + 0.5 / n, _CRAMER, _LEVELS),
        _looked_up(a, 1 + 0.75 / n + 2.25 / n**2, _ANDERSON, _LEVELS),
    )


def _looked_up(
    statistic: float, factor: float, points: tuple[float, ...], levels: tuple[float, ...]
) -> Fit:
    modified = statistic * factor
    sign = ">" if modified < points[0] else "<" if modified > points[-1] else ""
    return Fit(statistic, float(np.interp(modified, points, levels)), sign)
