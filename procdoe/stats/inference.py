"""F tests, t tests and confidence limits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from procdoe.stats.arrays import Floats, floats, mean_square, ratio
from procdoe.stats.least_squares import Squares


@dataclass(frozen=True)
class FTest:
    """A line of an analysis of variance. What cannot be computed is NaN."""

    df: float
    ss: float
    error_df: float
    error_ms: float

    @classmethod
    def of(cls, effect: Squares, error: Squares, response: int) -> FTest:
        return cls(effect.df, effect.ss(response), error.df, error.ms(response))

    @property
    def ms(self) -> float:
        return mean_square(self.ss, self.df)

    @property
    def f(self) -> float:
        return self.ms / self.error_ms if self.error_ms else float(ratio(self.ms, 0))

    @property
    def p(self) -> float:
        return f_tail(self.f, self.df, self.error_df)


def f_tail(f: float, df: float, error_df: float) -> float:
    return float(special.fdtrc(df, error_df, f)) if f >= 0 and df > 0 and error_df > 0 else np.nan


def chi_square_tail(value: float, df: float) -> float:
    return float(special.chdtrc(df, max(value, 0))) if df > 0 else np.nan


def t_critical(alpha: float, df: float) -> float:
    """The two-sided critical value of Student's t."""
    return -float(special.stdtrit(df, alpha / 2)) if df > 0 else np.nan


@dataclass(frozen=True, eq=False)
class Estimates:
    """Estimates whose errors follow Student's t."""

    values: Floats
    errors: Floats
    df: float | Floats

    @property
    def t(self) -> Floats:
        return ratio(self.values, self.errors)

    @property
    def p(self) -> Floats:
        return floats(2 * special.stdtr(self.df, -np.abs(self.t)))

    def limits(self, alpha: float) -> tuple[Floats, Floats]:
        reach = -special.stdtrit(self.df, alpha / 2) * self.errors
        return self.values - reach, self.values + reach
