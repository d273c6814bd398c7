"""The algebra of p^k factorials, for a prime p.

A word such as A*B^2 is its exponents, (1, 2). It parts the runs by the value of x1 + 2 x2, mod p.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

Word = tuple[int, ...]
Runs = NDArray[np.intp]  # runs by factors, with levels from 0


def is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, math.isqrt(number) + 1))


def full_factorial(levels: Sequence[int]) -> Runs:
    """In Yates' standard order: the first factor changes fastest."""
    return (
        np.indices(levels[::-1], dtype=np.intp).reshape(len(levels), math.prod(levels)).T[:, ::-1]
    )


def normalized(word: Sequence[int], p: int) -> Word:
    """The power of a word whose first exponent is 1."""
    scale = pow(next((int(e) for e in word if e % p), 1), -1, p)
    return tuple(int(e) * scale % p for e in word)


def length(word: Word) -> int:
    return len(word) - word.count(0)


def sort_key(word: Word) -> tuple[int, list[bool], Word]:
    return length(word), [not exponent for exponent in word], word


def name(word: Word, factors: Sequence[str]) -> str:
    parts = (factor + f"^{e}" * (e > 1) for factor, e in zip(factors, word, strict=True) if e)
    return "*".join(parts) or "I"


def components(members: Sequence[int], count: int, p: int) -> Iterator[Word]:
    """The words that make up the interaction of these factors, out of `count`."""
    for exponents in product(range(1, p), repeat=len(members) - 1):
        given = dict(zip(members, (1, *exponents), strict=True))
        yield tuple(given.get(at, 0) for at in range(count))


def up_to_order(order: int, count: int, p: int) -> Iterator[Word]:
    for size in range(1, min(order, count) + 1):
        for members in combinations(range(count), size):
            yield from components(members, count, p)


def values(word: Word, runs: Runs, p: int) -> Runs:
    """The word's value at each run. With two levels it is 1 where the product of the signs is +."""
    shift = (1 - length(word)) * (p == 2)
    result: Runs = (runs @ np.array(word, dtype=np.intp) + shift) % p
    return result


def echelon(rows: Runs, p: int) -> tuple[Runs, list[int]]:
    """Gauss-Jordan elimination mod p: the independent rows, and the column of each one's pivot."""
    rows, pivots = rows % p, list[int]()
    for column in range(rows.shape[1]):
        done = len(pivots)
        if len(found := np.flatnonzero(rows[done:, column])):
            rows[[done, done + found[0]]] = rows[[done + found[0], done]]
            pivot = rows[done] * pow(int(rows[done, column]), -1, p) % p
            rows = (rows - np.outer(rows[:, column], pivot)) % p
            rows[done] = pivot
            pivots.append(column)
    return rows[: len(pivots)], pivots


@dataclass(frozen=True, eq=False)
class Group:
    """The words that some generators give: themselves and their generalized interactions."""

    generators: Runs  # words by factors
    p: int

    @classmethod
    def of(cls, words: Sequence[Word], count: int, p: int) -> "Group":
        return cls(np.array(words, dtype=np.intp).reshape(len(words), count), p)

    @classmethod
    def constant_on(cls, runs: Runs, p: int) -> "Group":
        """The words that have one value throughout these runs."""
        rows, pivots = echelon(np.unique(runs, axis=0) - runs[0], p)
        free = [column for column in range(runs.shape[1]) if column not in pivots]
        basis = np.eye(runs.shape[1], dtype=np.intp)[free]
        basis[:, pivots] = -rows[:, free].T % p
        return cls(basis, p)

    @cached_property
    def _echelon(self) -> tuple[Runs, list[int]]:
        return echelon(self.generators, self.p)

    @property
    def rank(self) -> int:
        return len(self._echelon[1])

    @cached_property
    def words(self) -> list[Word]:
        every = full_factorial([self.p] * self.rank)[1:] @ self._echelon[0] % self.p
        return sorted({normalized(word, self.p) for word in every.tolist()}, key=sort_key)

    @property
    def resolution(self) -> int | None:
        """As a defining relation; a full factorial has none."""
        return length(self.words[0]) if self.rank else None

    def alias_class(self, word: Word) -> Word:
        """The same for words that are aliased, and all zeros for those in the group."""
        rows, pivots = self._echelon
        return normalized((word - np.array(word)[pivots] @ rows) % self.p, self.p)

    def __contains__(self, word: Word) -> bool:
        return not any(self.alias_class(word))

    def chains(self, order: int) -> list[list[Word]]:
        """The sets of aliased words, with those of at most this length."""
        found: dict[Word, list[Word]] = {}
        for word in up_to_order(order, self.generators.shape[1], self.p):
            found.setdefault(self.alias_class(word), []).append(word)
        return [chain for key, chain in found.items() if any(key)]
