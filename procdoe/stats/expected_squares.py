"""Expected mean squares, and the error terms that they call for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from procdoe.stats.arrays import Floats, ratio
from procdoe.stats.least_squares import Fit, Squares

_NEGLIGIBLE = 1e-8


def coefficients(fit: Fit, functions: Floats) -> Floats:
    """For each term, the multiple of its variance in the expected mean square of a hypothesis.

    This is Hartley's synthesis, by the method of Goodnight and Speed (1978). A fixed term enters
    the expectation wherever its entry is not zero.
    """
    loadings = fit.test_basis(functions) @ fit.r
    sums = np.array([(loadings[:, block] ** 2).sum() for block in fit.blocks])
    sizes = np.array([(fit.r[:, block] ** 2).sum() for block in fit.blocks])
    return np.where(sums > _NEGLIGIBLE**2 * sizes, sums / max(len(loadings), 1), 0.0)


def quadratic_form(fit: Fit, functions: Floats, columns: Sequence[int]) -> Floats:
    """The matrix of the fixed parameters' quadratic form in a hypothesis's sum of squares."""
    loadings = (fit.test_basis(functions) @ fit.r)[:, columns]
    form: Floats = loadings.T @ loadings
    return np.where(np.abs(form) < _NEGLIGIBLE, 0.0, form)


@dataclass(frozen=True, eq=False)
class Synthesis:
    """A combination of mean squares: those of the random terms, then that of error."""

    weights: Floats

    def combine(self, squares: Sequence[Squares], response: int) -> tuple[float, float]:
        """Its value, and its degrees of freedom by Satterthwaite's (1946) approximation."""
        parts = [
            (w * s.ms(response), s.df) for w, s in zip(self.weights, squares, strict=True) if w
        ]
        total = float(sum(value for value, _ in parts))
        if len(parts) == 1:
            return total, parts[0][1]
        return total, float(ratio(total**2, sum(ratio(value**2, df) for value, df in parts)))


def error_term(expectations: Floats, random: Sequence[int], tested: int) -> Synthesis | None:
    """The combination whose expectation is the tested term's, less that term's own part.

    `expectations` has a row of `coefficients` for each term.
    """
    wanted = np.where(np.array(random) == tested, 0.0, expectations[tested, random])
    available = expectations[np.ix_(random, random)] * (np.array(random) != tested)[:, None]
    weights = np.linalg.lstsq(available.T, wanted)[0]
    if not np.allclose(weights @ available, wanted, atol=1e-7):
        return None
    weights = np.append(weights, 1 - weights.sum())  # every mean square holds the error variance
    whole = np.round(weights)
    return Synthesis(np.where(np.abs(weights - whole) < _NEGLIGIBLE, whole, weights))
