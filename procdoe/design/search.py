"""Searching for a regular design, in the manner of Franklin (1985).

Each factor is a column: a word in the basic factors, whose full factorial the runs are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from procdoe.design import words
from procdoe.design.words import Group, Runs, Word

_MOST_STEPS = 20_000


@dataclass
class Search:
    """`forbidden` words must not be in the defining relation.

    Columns past `factors` make blocks.
    """

    p: int
    basic: int
    factors: int
    forbidden: Runs  # words by columns
    is_symmetric: bool  # the factors are alike, so their columns may be taken in order
    steps: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        self._vectors = words.full_factorial([self.p] * self.basic)
        self._place_values = self.p ** np.arange(self.basic)
        width = self.forbidden.shape[1]
        last = width - 1 - (self.forbidden[:, ::-1] != 0).argmax(axis=1)
        inverses = np.array([0, *(pow(e, -1, self.p) for e in range(1, self.p))])
        # For each column, the combinations of the earlier ones that it must not equal.
        self._rules = [
            -(own := self.forbidden[last == at])[:, :at] * inverses[own[:, [at]]] % self.p
            for at in range(width)
        ]

    @property
    def gave_up(self) -> bool:
        return self.steps > _MOST_STEPS

    def designs(self, best: list[list[int]] | None = None) -> Iterator[Runs]:
        """Columns by basic factors. With `best`, each has less aberration than the one before."""
        return self._extend([], 0, best)

    def _extend(self, chosen: list[int], rank: int, best: list[list[int]] | None) -> Iterator[Runs]:
        at, columns = len(chosen), self._vectors[chosen]
        self.steps += 1
        pattern = (
            word_lengths(columns[: self.factors], self.p, self.factors) if best is not None else []
        )
        if self.gave_up or (best and pattern >= best[-1]):
            return
        if at == len(self._rules):
            if best is not None:
                best.append(pattern)
            yield columns
            return
        if rank < self.basic and at < self.factors:
            yield from self._extend([*chosen, self.p**rank], rank + 1, best)
            if self.is_symmetric or self.factors - at <= self.basic - rank:
                return
        is_free = np.ones(self.p ** (rank if at < self.factors else self.basic), dtype=bool)
        is_free[0] = False
        is_free[self._rules[at] @ columns % self.p @ self._place_values] = False
        follows_its_like = at > self.factors or (
            self.is_symmetric and self.basic < at < self.factors
        )
        candidates = np.flatnonzero(is_free[: chosen[-1] if follows_its_like else None])
        if not self.is_symmetric or len(candidates) >= self.factors - at:
            for candidate in candidates[::-1].tolist():
                if not self.gave_up:
                    yield from self._extend([*chosen, candidate], rank, best)


def relation(columns: Runs, p: int) -> Group:
    """The defining relation of the design that has these columns."""
    return Group.constant_on(np.vstack([np.zeros(len(columns), dtype=np.intp), columns.T]), p)


def word_lengths(columns: Runs, p: int, longest: int) -> list[int]:
    """How many defining words there are of each length (Fries and Hunter 1980)."""
    generators = relation(columns, p).generators
    every = words.full_factorial([p] * len(generators)) @ generators % p
    return list(np.bincount(np.count_nonzero(every, axis=1), minlength=longest + 1).tolist())


def forbidden_words(estimable: Sequence[Word], others: Sequence[Word], p: int) -> set[Word]:
    """The words that would alias an estimable effect with the mean or with any effect named."""
    found = set(estimable)
    for first, second, power in product(estimable, [*estimable, *others], range(1, p)):
        found.add(words.normalized([a + power * b for a, b in zip(first, second, strict=True)], p))
    return {word for word in found if any(word)}
