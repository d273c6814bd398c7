"""Tests and estimates of the fixed effects of a fitted mixed model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from procdoe.stats.arrays import Floats, Ints, floats, ratio
from procdoe.stats.inference import Estimates, f_tail
from procdoe.stats.least_squares import Fit
from procdoe.stats.mixed.estimation import Estimated
from procdoe.stats.orthogonal import orthonormalize

_STEP = 1e-4  # in standard errors


@dataclass(frozen=True, eq=False)
class Inference:
    """Functions are of all the columns of `design`. Their `df` serves unless a method finds one."""

    estimated: Estimated
    design: Fit
    method: Literal["given", "satterthwaite", "kenward-roger"] = "given"
    is_first_order: bool = False
    keeps_df: bool = False  # the given one serves, whatever the method

    @cached_property
    def _covariance(self) -> Floats:
        point = self.estimated.point
        if self.method != "kenward-roger":
            return point.covariance
        return point.adjusted_covariance(self.estimated.spread, is_first_order=self.is_first_order)

    def covariance(self, functions: Floats) -> Floats:
        rows = functions[:, self.design.kept]
        return rows @ self._covariance @ rows.T

    def _satterthwaite(self, rows: Floats) -> Floats:
        """Giesbrecht and Burns' (1985) degrees of freedom for each row."""
        point = self.estimated.point
        half = rows @ point.covariance
        gradients = (half @ point.slopes * half).sum(axis=2)
        return np.maximum(
            ratio(
                2 * (half * rows).sum(axis=1) ** 2,
                (self.estimated.spread @ gradients * gradients).sum(axis=0),
            ),
            1,
        )

    def estimates(self, functions: Floats, df: float) -> Estimates:
        rows = np.where(
            self.design.is_estimable(functions)[:, None], functions[:, self.design.kept], np.nan
        )
        errors = np.sqrt((rows @ self._covariance * rows).sum(axis=1))
        own = (
            np.where(np.isnan(errors), np.nan, df)
            if self.method == "given" or self.keeps_df
            else self._satterthwaite(rows)
        )
        return Estimates(rows @ self.estimated.point.solution, errors, own)

    def predictions(
        self, x: Floats, moments: Callable[[Floats], tuple[Floats, Floats]], df: float
    ) -> Estimates:
        """Of x b + u. `moments` gives cov(u, y) and var(u) at any covariance parameters.

        Their derivatives are central differences. Kenward-Roger's errors are those of Kackar and
        Harville (1984), with Prasad and Rao's doubling.
        """
        point, is_free = self.estimated.point, self.estimated.is_free
        weights, variances = point.predictor(x, *moments(point.values))
        values = weights @ point.model.y
        if self.method == "given" or self.keeps_df:
            return Estimates(values, np.sqrt(variances), df)
        sizes, axes = np.linalg.eigh(self.estimated.spread)
        spread, inflation = np.zeros(len(x)), np.zeros(len(x))
        for step in (axes * np.sqrt(sizes.clip(0))).T * is_free * _STEP:  # independent directions
            above, below = (
                replace(point, values=at).predictor(x, *moments(at))
                for at in (point.values + step, point.values - step)
            )
            slopes, slope = ((a - b) / (2 * _STEP) for a, b in zip(above, below, strict=True))
            spread += slope**2
            for rows in point.model.stacks if self.method == "kenward-roger" else ():
                own = slopes[:, rows].swapaxes(0, 1)
                inflation += (own @ point.model.covariance(point.values, rows) * own).sum(
                    axis=(0, 2)
                )
        return Estimates(
            values,
            np.sqrt(variances + 2 * inflation),
            np.maximum(ratio(2 * variances**2, spread), 1),
        )

    def test(self, functions: Floats, df: float) -> tuple[int, float, float, float]:
        """The two degrees of freedom, Wald's F and its tail area."""
        independent: Ints = orthonormalize(self.design.whitened(functions).T)[1]
        rows, count = functions[np.ix_(independent, self.design.kept)], len(independent)
        if not count:
            return 0, np.nan, np.nan, np.nan
        values, covariance = rows @ self.estimated.point.solution, rows @ self._covariance @ rows.T
        f = float(values @ np.linalg.solve(covariance, values)) / count
        if self.method == "given" or self.keeps_df:
            return count, df, f, f_tail(f, count, df)
        if count == 1:
            df = float(self._satterthwaite(rows)[0])
        elif self.method == "satterthwaite":  # Fai and Cornelius (1996)
            each = self._satterthwaite(np.linalg.eigh(covariance)[1].T @ rows)
            expected = float((1 / (1 - 2 / each[each > 2])).sum())
            df = float(
                each.min()
                if np.allclose(each, each[0]) or expected <= count
                else 2 * expected / (expected - count)
            )
        else:
            df, scale = self._kenward_roger(rows)
            f *= scale
        return count, df, f, f_tail(f, count, df)

    def _kenward_roger(self, rows: Floats) -> tuple[float, float]:
        """The denominator's degrees of freedom and the scale that match two moments of F."""
        point, spread, q = self.estimated.point, self.estimated.spread, len(rows)
        half = rows @ point.covariance
        parts = np.linalg.solve(half @ rows.T, half @ point.slopes @ half.T)
        traces = np.einsum("kii->k", parts)
        a1, a2 = traces @ spread @ traces, np.einsum("ab,aij,bji->", spread, parts, parts)
        b, g = (a1 + 6 * a2) / (2 * q), ((q + 1) * a1 - (q + 4) * a2) / ((q + 2) * a2)
        c1, c2, c3 = np.array([g, q - g, q + 2 - g]) / (3 * q + 2 * (1 - g))
        if np.isclose(a1, q * a2):  # an exact test, for which the moments may not exist
            return float(2 * q / a2), 1.0
        mean = 1 / (1 - a2 / q)
        rho = (1 + c1 * b) / (q * (1 - c2 * b) ** 2 * (1 - c3 * b) * mean**2)
        df = 4 + (q + 2) / (q * rho - 1)
        return (float(df), float(df / (mean * (df - 2)))) if df > 2 and mean > 0 else (1.0, 1.0)


def parameter_limits(
    values: Floats, errors: Floats, is_bounded: Floats, alpha: float
) -> tuple[Floats, Floats]:
    """Satterthwaite's limits for a variance that is bounded at zero, and Wald's for the others."""
    df, reach = 2 * ratio(values, errors) ** 2, -special.ndtri(alpha / 2) * errors
    low, high = (
        ratio(df * values, floats(special.chdtri(df, tail))) for tail in (alpha / 2, 1 - alpha / 2)
    )
    return np.where(is_bounded, low, values - reach), np.where(is_bounded, high, values + reach)


def criteria(estimated: Estimated, subjects: int) -> tuple[float, float, float]:
    """AIC, Hurvich and Tsai's AICC, and BIC, with parameters and observations counted as in SAS."""
    model, deviance = estimated.point.model, estimated.point.deviance
    rank = model.x.shape[1]
    count = int(estimated.is_free.sum()) + rank * (not model.is_restricted)
    n = max(len(model.y) - rank * model.is_restricted, count + 2)
    return (
        deviance + 2 * count,
        deviance + 2 * count * n / (n - count - 1),
        deviance + count * float(np.log(subjects if subjects > 1 else n)),
    )
