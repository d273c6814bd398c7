"""Multivariate tests of a linear hypothesis, and the corrections for repeated measures."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from procdoe.stats.arrays import Floats, floats, ratio
from procdoe.stats.homogeneity import ApproximateF, ChiSquare
from procdoe.stats.least_squares import Squares

_SINGULAR = 1e-11


class Criterion(NamedTuple):
    value: float
    test: ApproximateF


def correlations(sscp: Floats) -> Floats:
    spreads = np.sqrt(np.diag(sscp))
    return ratio(sscp, np.outer(spreads, spreads))


def correlation_p(r: Floats, df: float) -> Floats:
    """Two-sided p-values of correlations from an SSCP matrix with `df` degrees of freedom."""
    return floats(special.betainc((df - 1) / 2, 0.5, np.clip(1 - r**2, 0, 1)))


def is_singular(error: Squares) -> bool:
    if error.df < len(error.sscp) or np.diag(error.sscp).min() <= 0:
        return True
    return bool(np.linalg.eigvalsh(correlations(error.sscp))[0] < _SINGULAR)


@dataclass(frozen=True, eq=False)
class MultivariateTest:
    """The error matrix must not be singular."""

    hypothesis: Squares
    error: Squares

    @cached_property
    def _eigen(self) -> tuple[Floats, Floats]:
        whitener = np.linalg.inv(np.linalg.cholesky(self.error.sscp))
        roots, vectors = np.linalg.eigh(whitener @ self.hypothesis.sscp @ whitener.T)
        roots, vectors = np.maximum(roots[::-1], 0), (whitener.T @ vectors).T[::-1]
        roots[self.s :] = 0
        leading = np.argmax(np.abs(vectors) > 1e-12, axis=1)
        return roots, vectors * np.sign(vectors[np.arange(len(vectors)), leading])[:, None]

    @property
    def roots(self) -> Floats:
        """The eigenvalues of E^-1 H, largest first."""
        return self._eigen[0]

    @property
    def vectors(self) -> Floats:
        """A row for each root, with V'EV = 1.

        The sign is arbitrary: the first entry is positive.
        """
        return self._eigen[1]

    @property
    def percents(self) -> Floats:
        return 100 * ratio(self.roots, self.roots.sum())

    @property
    def canonical_correlations(self) -> Floats:
        return np.sqrt(self.roots / (1 + self.roots))

    @property
    def p(self) -> int:
        return len(self.error.sscp)

    @property
    def s(self) -> int:
        return int(min(self.p, self.hypothesis.df))

    @property
    def m(self) -> float:
        return (abs(self.p - self.hypothesis.df) - 1) / 2

    @property
    def n(self) -> float:
        return (self.error.df - self.p - 1) / 2

    def rao_exponent(self, first_root: int = 0) -> float:
        p, q = self.p - first_root, self.hypothesis.df - first_root
        return math.sqrt((p * p * q * q - 4) / (p * p + q * q - 5)) if p * p + q * q > 5 else 1.0

    def wilks(self, first_root: int = 0) -> Criterion:
        """Rao's F. From a later root on, it tests whether the remaining dimensions are needed."""
        value = float(np.prod(1 / (1 + self.roots[first_root:])))
        p, q = self.p - first_root, self.hypothesis.df - first_root
        t = self.rao_exponent(first_root)
        r = self.error.df - (self.p - self.hypothesis.df + 1) / 2
        df, error_df = p * q, r * t - (p * q - 2) / 2
        return Criterion(value, ApproximateF((value ** (-1 / t) - 1) * error_df / df, df, error_df))

    def pillai(self) -> Criterion:
        value, s = float((self.roots / (1 + self.roots)).sum()), self.s
        df, error_df = s * (2 * self.m + s + 1), s * (2 * self.n + s + 1)
        return Criterion(
            value, ApproximateF(float(ratio(value, s - value)) * error_df / df, df, error_df)
        )

    def hotelling(self, *, mckeon: bool = False) -> Criterion:
        """Pillai and Samson's (1959) F, as in SPSS; or McKeon's (1974) where it exists,
        as in SAS."""
        value, s, n = float(self.roots.sum()), self.s, self.n
        df = s * (2 * self.m + s + 1)
        if not (mckeon and n > 0 and s > 1):
            error_df = 2 * (s * n + 1)
            f = value * error_df / (s * df) if error_df > 0 else math.nan
            return Criterion(value, ApproximateF(f, df, error_df))
        b = float(ratio((self.p + 2 * n) * (self.hypothesis.df + 2 * n), 2 * (2 * n + 1) * (n - 1)))
        error_df = 4 + (df + 2) / (b - 1)
        return Criterion(
            value, ApproximateF(value * 2 * n / (error_df - 2) * error_df / df, df, error_df)
        )

    def roy(self) -> Criterion:
        """The largest root. Its F is an upper bound unless s is 1."""
        value, df = float(self.roots[0]), max(self.p, self.hypothesis.df)
        error_df = self.error.df - df + self.hypothesis.df
        return Criterion(value, ApproximateF(value * error_df / df, df, error_df))

    def effect_sizes(self) -> tuple[float, float, float]:
        """Partial eta-square from Pillai's, Hotelling's and Wilks' criteria (Cramer and
        Nicewander)."""
        trace = self.hotelling().value / self.s
        return (
            self.pillai().value / self.s,
            trace / (1 + trace),
            1 - self.wilks().value ** (1 / self.s),
        )

    def discriminant_functions(self) -> tuple[Floats, Floats, Floats]:
        """Variables by functions: raw coefficients, standardized ones, and correlations."""
        vectors, spreads = self.vectors[: self.s].T, np.sqrt(np.diag(self.error.sscp))[:, None]
        return (
            vectors * math.sqrt(self.error.df),
            vectors * spreads,
            self.error.sscp @ vectors / spreads,
        )


def averaged(squares: Squares, measures: int = 1) -> Squares:
    """The squares of a within-subject effect, summed over its orthonormal contrasts.

    The variables are the contrasts of one measure, then those of the next.
    """
    count = len(squares.sscp) // measures
    sscp = np.trace(squares.sscp.reshape(measures, count, measures, count), axis1=1, axis2=3)
    return Squares(squares.df * count, sscp)


def bartlett_sphericity(error: Squares) -> tuple[float, ChiSquare]:
    """The log determinant of the correlations, and Bartlett's test that they are all zero."""
    p = len(error.sscp)
    log = math.nan if is_singular(error) else float(np.linalg.slogdet(correlations(error.sscp))[1])
    return log, ChiSquare(-(error.df - (2 * p + 5) / 6) * log, p * (p - 1) / 2)


def principal_components(matrix: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues, largest first, and each variable's correlation with each component."""
    values, vectors = np.linalg.eigh(matrix)
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1]
    vectors = vectors * np.where(vectors.sum(axis=0) < 0, -1, 1)
    return values, ratio(vectors * np.sqrt(values), np.sqrt(np.diag(matrix))[:, None])


def varimax(loadings: Floats) -> Floats:
    """The rotation that maximises Kaiser's (1958) normalised varimax criterion."""
    rows = np.nan_to_num(ratio(loadings, np.linalg.norm(loadings, axis=1, keepdims=True)))
    rotation = np.eye(loadings.shape[1])
    for _ in range(200):
        for pair in map(list, combinations(range(len(rotation)), 2)):
            squares = ((rows @ rotation[:, pair]) @ np.array([1, 1j])) ** 2
            angle = np.angle((squares**2).sum() - squares.sum() ** 2 / len(rows)) / 4
            cosine, sine = math.cos(angle), math.sin(angle)
            rotation[:, pair] = rotation[:, pair] @ np.array([[cosine, -sine], [sine, cosine]])
    return rotation


def mauchly(error: Squares) -> tuple[float, ChiSquare]:
    """Mauchly's (1940) W for sphericity, with its chi-square approximation."""
    p = len(error.sscp)
    df = p * (p + 1) / 2 - 1
    if is_singular(error):
        return 0.0, ChiSquare(math.nan, df)
    log_w = float(np.linalg.slogdet(error.sscp * p / np.trace(error.sscp))[1])
    return math.exp(log_w), ChiSquare(-(error.df - (2 * p * p + p + 2) / (6 * p)) * log_w, df)


def greenhouse_geisser(error: Squares) -> float:
    """Box's epsilon, from the error matrix of orthonormal contrasts."""
    return float(ratio(np.trace(error.sscp) ** 2, len(error.sscp) * (error.sscp**2).sum()))


def huynh_feldt(error: Squares, subjects: float | None = None) -> float:
    """Huynh and Feldt's (1976) epsilon; without `subjects`, Lecoutre's (1991) correction of it."""
    p, epsilon = len(error.sscp), greenhouse_geisser(error)
    top = (error.df + 1 if subjects is None else subjects) * p * epsilon - 2
    bottom = p * (error.df - p * epsilon)
    return top / bottom if bottom > 1e-9 else math.nan


def chi_muller(error: Squares) -> float:
    """The epsilon of Chi, Gribbin, Lamers, Gregory and Muller (2012)."""
    adjusted = (error.df - 1) * (1 + error.df / 2)
    return huynh_feldt(error) * float(ratio((adjusted - 2) * (adjusted - 4), adjusted**2))
