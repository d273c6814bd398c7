"""Distributions of studentized maxima: the range, the maximum modulus and Dunnett's statistic.

Each is M/s, where M is a maximum over normal variables and s an independent estimate of their
standard deviation. The distribution of M is found once by quadrature and kept as a Chebyshev
series; averaging it over s is then cheap for any number of values. Both integrands are smooth and
die away at each end, so the trapezoid rule converges geometrically.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import special

from procdoe.stats.arrays import Floats, floats

_DEGREE = 127
_BATCH = 1000


@dataclass(frozen=True, eq=False)
class StudentizedMaximum:
    known_variance: Chebyshev  # P(M <= w); it is constant beyond its domain
    df: float

    def tail(self, values: Floats) -> Floats:
        """The probability of exceeding each value."""
        scales, weights = _scale_rule(self.df)
        low, high = self.known_variance.domain
        flat = np.ravel(values)
        inside = [
            self.known_variance(np.clip(np.outer(flat[at : at + _BATCH], scales), low, high))
            @ weights
            for at in range(0, len(flat), _BATCH)
        ]
        return floats(np.clip(1 - np.concatenate([flat[:0], *inside]), 0, 1)).reshape(values.shape)

    def critical(self, alpha: float) -> float:
        """The value that is exceeded with probability alpha."""
        if not self.df > 0:
            return math.nan
        # The search runs over asinh of the value, since one degree of freedom gives huge ones.
        return math.sinh(find_root(lambda x: alpha - self.tail(np.sinh(x)), -20, 20))


def find_root(increasing: Callable[[Floats], Floats], low: float, high: float) -> float:
    """Where a vectorised function crosses zero, by cutting the bracket into 32 at each step."""
    for _ in range(7):
        points = np.linspace(low, high, 33)
        values = increasing(points)
        at = min(max(int(np.count_nonzero(values < 0)), 1), 32)
        low, high = points[at - 1], points[at]
    return (low + high) / 2


@lru_cache(maxsize=64)
def _scale_rule(df: float) -> tuple[Floats, Floats]:
    """Nodes and weights for s = sqrt(chi-square / df), evenly spaced in log s."""
    if not df > 0:
        return np.ones(1), np.full(1, np.nan)
    if math.isinf(df):
        return np.ones(1), np.ones(1)
    low = math.log(max(special.gammaincinv(df / 2, 1e-13), 1e-300) * 2 / df) / 2
    high = math.log(special.gammainccinv(df / 2, 1e-13) * 2 / df) / 2
    logs = np.arange(low, high, min(0.04, 0.6 / math.sqrt(2 * df)))
    weights = np.exp(df * (logs - np.expm1(2 * logs) / 2))
    return np.exp(logs), weights / weights.sum()


def _normal_rule(step: float) -> tuple[Floats, Floats]:
    nodes = np.arange(-8.5, 8.5, step)
    return nodes, step * np.exp(-(nodes**2) / 2) / math.sqrt(2 * math.pi)


@lru_cache(maxsize=1024)
def _range_series(means: int) -> Chebyshev:
    z, weights = _normal_rule(0.1)

    def inside(w: Floats) -> Floats:
        # One variable is the largest, at z, and the others lie within w below it.
        others = special.ndtr(z) - special.ndtr(z - w[:, None])
        return np.asarray(means * others ** (means - 1) @ weights)

    return Chebyshev.interpolate(inside, _DEGREE, (0, 14))


def studentized_range(means: int, df: float) -> StudentizedMaximum:
    return StudentizedMaximum(_range_series(means), df)


def dunnett(loadings: Floats, df: float, *, two_sided: bool = True) -> StudentizedMaximum:
    """The largest of t statistics whose correlations are products of `loadings` (Dunnett 1955)."""
    values, counts = np.unique(np.clip(loadings, -0.9999, 0.9999).round(12), return_counts=True)
    spreads = np.sqrt(1 - values**2)
    z, weights = _normal_rule(min(0.1, spreads.min() / 5))

    def inside(w: Floats) -> Floats:
        product = np.ones((len(w), len(z)))
        for loading, spread, count in zip(values, spreads, counts, strict=True):
            below = special.ndtr((loading * z - w[:, None]) / spread) if two_sided else 0
            product *= (special.ndtr((loading * z + w[:, None]) / spread) - below) ** count
        return product @ weights

    return StudentizedMaximum(
        Chebyshev.interpolate(inside, _DEGREE, (0 if two_sided else -8, 9)), df
    )


def maximum_modulus(count: int, df: float) -> StudentizedMaximum:
    return dunnett(np.zeros(count), df)
