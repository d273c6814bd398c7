"""Building a regression by entering and removing columns (Efroymson 1960)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from procdoe.stats.arrays import Floats
from procdoe.stats.regression import Regression


class Criteria(NamedTuple):
    enter: float = 0.05
    remove: float = 0.10
    tolerance: float = 1e-4


class Stepper:
    """`chosen` are the columns in the equation, in order of entry."""

    def __init__(self, full: Regression, criteria: Criteria) -> None:
        self.full, self.criteria = full, criteria
        self.chosen: list[int] = []
        x = full.x - full.x[0] * full.has_intercept  # so that a constant is exactly zero
        x = x - np.average(x, axis=0, weights=full.frequencies) * full.has_intercept
        products = x.T @ (x * full.frequencies[:, None])
        sizes = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
        self._cosines = products / np.outer(sizes, sizes)

    def tolerance(self, column: int, among: Sequence[int]) -> float:
        """The share of a column's variation that the others leave unexplained."""
        others = [at for at in among if at != column]
        own: Floats = self._cosines[others, column]
        explained = own @ np.linalg.solve(self._cosines[np.ix_(others, others)], own)
        return max(float(self._cosines[column, column] - explained), 0.0)

    def may_enter(self, column: int) -> bool:
        """Neither its own tolerance nor that of a column in the equation may get too small."""
        after = [*self.chosen, column]
        if column in self.chosen or self.tolerance(column, after) < self.criteria.tolerance:
            return False
        inflations = np.linalg.inv(self._cosines[np.ix_(after, after)]).diagonal()
        return bool(inflations.max() * self.criteria.tolerance <= 1)

    def _enter(self, block: Sequence[int]) -> bool:
        tests = [
            (self.full.of_columns([*self.chosen, at]).estimates(0), at)
            for at in block
            if self.may_enter(at)
        ]
        passed = [(abs(test.t[-1]), at) for test, at in tests if test.p[-1] < self.criteria.enter]
        self.chosen += [max(passed)[1]] if passed else []
        return bool(passed)

    def _remove(self, block: Sequence[int]) -> bool:
        if not self.chosen:
            return False
        p = self.full.of_columns(self.chosen).estimates(0).p[self.full.has_intercept :]
        failed = [
            (own, at)
            for own, at in zip(p, self.chosen, strict=True)
            if at in block and own > self.criteria.remove
        ]
        if failed:
            self.chosen.remove(max(failed)[1])
        return bool(failed)

    def steps(self, method: str, block: Sequence[int]) -> Iterator[tuple[str, list[int]]]:
        """The method and the columns after each step. A block enters by falling tolerance."""
        before = list(self.chosen)
        if method in ("ENTER", "BACKWARD"):
            while free := [at for at in block if self.may_enter(at)]:
                self.chosen.append(
                    max(free, key=lambda at: (round(self.tolerance(at, self.chosen), 12), at))
                )
        elif method == "REMOVE":
            self.chosen = [at for at in before if at not in block]
        if self.chosen != before:
            yield "REMOVE" if method == "REMOVE" else "ENTER", list(self.chosen)
        removes, enters = method in ("STEPWISE", "BACKWARD"), method in ("STEPWISE", "FORWARD")
        for _ in range(2 * len(block)):
            if not ((removes and self._remove(block)) or (enters and self._enter(block))):
                return
            yield method, list(self.chosen)
