"""Critical values for simultaneous confidence intervals on several responses (Timm 1975)."""

import math
from typing import Literal

import numpy as np
from scipy import special

from procdoe.stats.arrays import Floats, floats
from procdoe.stats.inference import t_critical
from procdoe.stats.least_squares import Squares
from procdoe.stats.maxima import find_root
from procdoe.stats.multivariate import MultivariateTest

Criterion = Literal["bonferroni", "roy", "pillai", "hotelling", "wilks"]


def critical_t(
    criterion: Criterion, alpha: float, variables: int, df: int, error_df: float
) -> float:
    """How many standard errors cover every combination of `df` parameters and the variables.

    With one variable all but Bonferroni's are Scheffe's.
    """
    if criterion == "bonferroni":
        return t_critical(alpha / (variables * df), error_df)
    if error_df < variables:
        return math.nan
    shape = MultivariateTest(Squares(df, np.eye(variables)), Squares(error_df, np.eye(variables)))
    if criterion == "roy" and shape.s > 1:
        share = find_root(
            lambda x: largest_root_cdf(x, shape.s, shape.m, shape.n) - (1 - alpha), 0, 1
        )
        return math.sqrt(error_df * share / (1 - share))
    tests = {"pillai": shape.pillai, "hotelling": shape.hotelling}
    _, top, bottom = tests.get(criterion, shape.wilks)().test
    odds = float(special.fdtri(top, bottom, 1 - alpha)) * top / bottom
    if criterion == "pillai":
        trace = shape.s * odds / (1 + odds)
        bound = trace / (1 - trace) if trace < 1 else math.inf
    else:
        bound = (
            shape.s * odds if criterion == "hotelling" else (1 + odds) ** shape.rao_exponent() - 1
        )
    return math.sqrt(error_df * bound)


def largest_root_cdf(values: Floats, s: int, m: float, n: float) -> Floats:
    """The exact distribution of Roy's root, as a share of 1, by Chiani's (2016) Pfaffian.

    Entry (i, j) is P(Xi < Xj < x) - P(Xj < Xi < x) for independent beta variables.
    """
    nodes, weights = np.polynomial.legendre.leggauss(200)
    shapes = (m + 1 + np.arange(s))[:, None]
    top = float(special.betainccinv(m + s, n + 1, 1e-15))

    def pfaffian(x: float) -> float:
        # t = sin^2 of an angle removes the singularities of the densities at 0 and 1.
        half = math.asin(math.sqrt(min(x, top))) / 2
        angles = half * (nodes + 1)
        logs = (2 * shapes - 1) * np.log(np.sin(angles)) + (2 * n + 1) * np.log(np.cos(angles))
        masses = 2 * half * weights * np.exp(logs - special.betaln(shapes, n + 1))
        below = special.betainc(shapes, n + 1, np.sin(angles) ** 2) @ masses.T
        matrix = np.zeros((s + s % 2, s + s % 2))
        matrix[:s, :s] = below - below.T
        if s % 2:
            matrix[:s, s] = masses.sum(axis=1)
            matrix[s, :s] = -matrix[:s, s]
        return math.sqrt(abs(np.linalg.det(matrix)))

    return floats([pfaffian(x) if x > 0 else 0.0 for x in values]) / pfaffian(1)
