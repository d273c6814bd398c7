"""Sums of squares of a complete balanced factorial, without a design matrix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from procdoe.design.yates import orthonormal_contrasts
from procdoe.stats.arrays import Floats
from procdoe.stats.cells import Cells
from procdoe.stats.least_squares import Squares
from procdoe.stats.terms import Term

_MOST_FACTORS = 62  # each takes a bit of an integer
_MOST_LEVELS = 1000  # a pass multiplies by a square matrix of this order
_NO_TERM = -1


@dataclass(frozen=True, eq=False)
class Factorial:
    """Yates' orthonormal contrasts, shared out among the terms of a model.

    Sets of factors are bit masks. A term covers the contrasts whose factors are all among its own.
    """

    cells: Cells
    terms: NDArray[np.int64]
    contrasts: Floats
    effects: NDArray[np.int64]

    @classmethod
    def of(cls, cells: Cells, terms: Sequence[Term]) -> Factorial | None:
        """None unless every combination of levels has the same weight and all terms are factors."""
        if len(cells.factors) > _MOST_FACTORS or any(term.covariates for term in terms):
            return None
        shape = [len(np.unique(column)) for column in cells.levels.T]
        bits = {name: 1 << at for at, name in enumerate(cells.factors)}
        masks = [sum(bits[name] for name in term.factor_set) for term in terms]
        if (
            math.prod(shape) != len(cells)
            or np.ptp(cells.weights) > 0
            or len(set(masks)) < len(masks)
            or not all(1 < levels <= _MOST_LEVELS for levels in shape)
        ):
            return None
        root = np.sqrt(cells.weights[0])
        contrasts, effects = orthonormal_contrasts(root * cells.centered_means.reshape(*shape, -1))
        contrasts[contrasts**2 <= 1e-26 * (contrasts**2).sum(axis=0)] = 0
        contrasts[0] += root * np.sqrt(len(cells)) * cells.origin
        return cls(cells, np.array(masks, dtype=np.int64), contrasts, effects)

    @cached_property
    def _first_covering(self) -> NDArray[np.int64]:
        owners = np.full(len(self.effects), _NO_TERM, dtype=np.int64)
        for term in self.terms[::-1]:
            owners[self.effects & ~term == 0] = term
        return owners

    @cached_property
    def _common_to_all_covering(self) -> NDArray[np.int64]:
        owners = np.full(len(self.effects), _NO_TERM, dtype=np.int64)
        for term in self.terms:
            owners[self.effects & ~term == 0] &= term
        return owners

    @cached_property
    def sequential(self) -> list[Squares]:
        """Type I: a contrast goes to the first term that covers it."""
        return [Squares.of(self.contrasts[self._first_covering == term]) for term in self.terms]

    @cached_property
    def partial(self) -> list[Squares]:
        """Types II and III: it goes to the term that all other terms covering it contain."""
        owners = self._common_to_all_covering
        return [Squares.of(self.contrasts[owners == term]) for term in self.terms]

    @cached_property
    def is_hierarchical(self) -> bool:
        """Whether the partial sums of squares account for the whole model."""
        return sum(s.df for s in self.partial) == sum(s.df for s in self.sequential)

    @property
    def error(self) -> Squares:
        within = Squares(self.cells.n - len(self.cells), self.cells.within_sscp)
        return within + Squares.of(self.contrasts[self._first_covering == _NO_TERM])
