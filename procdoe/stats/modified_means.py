"""Marginal means that pass over the cells which a model cannot estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from procdoe.stats.arrays import Flags, Floats, Ints, group_rows, ratio
from procdoe.stats.linear_model import LinearModel


@dataclass(frozen=True, eq=False)
class Grid:
    """Every combination of a model's factors, with the function that predicts it."""

    factors: Sequence[str]
    cells: Ints
    functions: Floats
    is_estimable: Flags

    @classmethod
    def of(cls, model: LinearModel, covariates: Mapping[str, float]) -> "Grid":
        factors, fit = model.cells.factors, model.fit
        sizes = model.cells.levels.max(axis=0) + 1
        cells = np.array(list(product(*map(range, sizes))), dtype=np.intp)
        functions, exists = np.zeros((len(cells), fit.width)), np.ones(len(cells), dtype=bool)
        for at, term in enumerate(model.terms):
            known = model.levels(at)
            own = cells[:, [factors.index(name) for name in term.factors]]
            groups = group_rows(np.vstack([known, own]))[1]
            matches = np.equal.outer(groups[len(known) :], groups[: len(known)])
            exists &= matches.any(axis=1)
            value = np.prod([covariates[name] for name in term.covariates])
            functions[:, fit.blocks[at]] = matches * value
        return cls(factors, cells, functions, exists & fit.is_estimable(functions))

    def mean(self, levels: Mapping[str, int]) -> tuple[Floats, bool]:
        """The modified population marginal mean of Searle, Speed and Milliken (1980), and
        whether any cell was passed over. The function is NaN if all were."""
        places = [self.factors.index(name) for name in levels]
        wanted = np.all(self.cells[:, places] == list(levels.values()), axis=1)
        used = wanted & self.is_estimable
        return ratio(self.functions[used].sum(axis=0), used.sum()), bool((wanted != used).any())
