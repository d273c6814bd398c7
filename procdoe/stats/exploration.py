"""Statistics of shape and order for exploring one sample."""

import math

import numpy as np

from procdoe.stats.arrays import Floats
from procdoe.stats.summary import Summary


def skewness_error(n: float) -> float:
    """Fisher's (1930) standard error of G1 in a normal sample."""
    return math.sqrt(6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3))) if n > 2 else math.nan


def kurtosis_error(n: float) -> float:
    """Fisher's (1930) standard error of G2 in a normal sample."""
    if n <= 3:
        return math.nan
    return 2 * skewness_error(n) * math.sqrt((n * n - 1) / ((n - 3) * (n + 5)))


def percentile(values: Floats, percent: float) -> float:
    """The weighted average at (n + 1)p: Hyndman and Fan's (1996) sixth definition."""
    return Summary(values, np.ones(len(values))).quantile(percent / 100, 4)


def hinges(values: Floats) -> tuple[float, float, float]:
    """Tukey's (1977) hinges, the medians of two halves that share the median, and the median."""
    ordered, half = np.sort(values), (len(values) + 1) // 2
    return percentile(ordered[:half], 50), percentile(ordered, 50), percentile(ordered[-half:], 50)


def trimmed_mean(values: Floats, share: float, counts: Floats | None = None) -> float:
    """The mean without that share of each tail; the cases at the cuts count in part."""
    order = np.argsort(values)
    edges = np.append(0.0, np.cumsum(np.ones(len(values)) if counts is None else counts[order]))
    return Summary(
        values[order], np.diff(edges.clip(edges[-1] * share, edges[-1] * (1 - share)))
    ).mean


def lilliefors_p(distance: float, n: float) -> float:
    """Dallal and Wilkinson's (1986) approximation, which they fitted below 0.1."""
    if n > 100:
        distance, n = distance * (n / 100) ** 0.49, 100
    scaled = distance * math.sqrt(n + 2.78019)
    # The parabola turns at a distance whose p is far above any that is printed.
    scaled = max(scaled, 0.22)
    return math.exp(
        -7.01256 * scaled**2 + 2.99587 * scaled - 0.122119 + 0.974598 / n**0.5 + 1.67997 / n
    )
