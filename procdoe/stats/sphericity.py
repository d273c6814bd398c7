"""Sphericity as SPSS's GLM reports it."""

import math

from procdoe.stats import multivariate
from procdoe.stats.homogeneity import ChiSquare
from procdoe.stats.inference import chi_square_tail
from procdoe.stats.least_squares import Squares


def mauchly_p(test: ChiSquare, contrasts: int, error_df: float) -> float:
    """The tail area of Mauchly's test, with the second term of Box's (1949) series."""
    if not (test.df > 0 and math.isfinite(test.value)):
        return math.nan
    p = contrasts
    scale = error_df - (2 * p * p + p + 2) / (6 * p)
    weight = (p + 2) * (p - 1) * (p - 2) * (2 * p**3 + 6 * p * p + 3 * p + 2) / 288
    step = chi_square_tail(test.value, test.df + 4) - test.p
    return min(test.p + weight / (p * scale) ** 2 * step, 1.0)


def epsilons(error: Squares, subjects: float) -> tuple[float, float, float]:
    """Greenhouse and Geisser's, Huynh and Feldt's (1976) held to 1, and the lower bound."""
    box = multivariate.greenhouse_geisser(error)
    huynh = multivariate.huynh_feldt(error, subjects)
    if math.isnan(huynh):  # its denominator has reached zero
        huynh = 1.0 if math.isfinite(box) and error.df > 1 else math.nan
    return box, min(huynh, 1.0), 1 / len(error.sscp)
