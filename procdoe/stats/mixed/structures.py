"""Covariance structures. Each makes one subject's matrix from its parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from procdoe.stats.arrays import Floats, floats

Role = Literal["variance", "covariance", "correlation"]
_Array = NDArray[Any]
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Structure:
    parameters: list[tuple[str, Role]]
    matrix: Callable[[_Array], _Array]
    is_linear: bool = True

    def first_derivatives(self, values: Floats) -> Floats:
        """By the complex step (Squire and Trapp 1998), which is exact to rounding."""
        steps = np.eye(len(values)) * 1e-100j
        return floats([self.matrix(values + step).imag * 1e100 for step in steps])

    def second_derivatives(self, values: Floats) -> Floats:
        """Central differences of the first. Only a nonlinear structure needs them."""
        sizes = _STEP * np.where(values, np.abs(values), 1.0)
        return floats(
            [
                (self.first_derivatives(values + step) - self.first_derivatives(values - step))
                / (2 * step.sum())
                for step in np.diag(sizes)
            ]
        )


def structure(kind: str, size: int, bands: int | None = None) -> Structure:
    """By SAS's name for it. A common variance comes first."""
    lags = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    bands = min(bands or size, size)
    common: list[tuple[str, Role]] = [("Variance", "variance")]
    own: list[tuple[str, Role]] = [(f"Var({at + 1})", "variance") for at in range(size)]

    def powers(ratio: Any) -> _Array:
        return np.asarray(np.cumprod([1, *[ratio] * size])[lags])

    def scaled(values: _Array, correlations: _Array) -> _Array:
        return np.asarray(np.outer(np.sqrt(values[:-1]), np.sqrt(values[:-1])) * correlations)

    if kind == "UN":
        pairs = [(i, j) for i in range(size) for j in range(i + 1) if i - j < bands]
        places = np.full((size, size), -1)
        for at, (i, j) in enumerate(pairs):
            places[i, j] = places[j, i] = at
        named: list[tuple[str, Role]] = [
            (f"UN({i + 1},{j + 1})", "variance" if i == j else "covariance") for i, j in pairs
        ]
        return Structure(named, lambda v: np.append(v, 0)[places])
    if kind == "TOEP":
        common += [(f"TOEP({lag + 1})", "covariance") for lag in range(1, bands)]
        return Structure(common, lambda v: np.append(v, np.zeros(size))[lags])
    return {
        "VC": Structure(common, lambda v: v[0] * (lags == 0)),
        "CS": Structure([*common, ("CS", "covariance")], lambda v: v[0] * (lags == 0) + v[1]),
        "HF": Structure(
            [*own, ("HF", "variance")],
            lambda v: np.add.outer(v[:-1], v[:-1]) / 2 - v[-1] * (lags > 0),
        ),
        "AR": Structure(
            [*common, ("AR(1)", "correlation")], lambda v: v[0] * powers(v[1]), is_linear=False
        ),
        "CSH": Structure(
            [*own, ("CSH", "correlation")],
            lambda v: scaled(v, np.where(lags, v[-1], 1)),
            is_linear=False,
        ),
        "ARH": Structure(
            [*own, ("ARH(1)", "correlation")], lambda v: scaled(v, powers(v[-1])), is_linear=False
        ),
    }[kind]
