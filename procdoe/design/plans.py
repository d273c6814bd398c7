"""Nested selections of levels, and the shuffles by which SAS randomizes."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, count, permutations, repeat
from typing import NamedTuple

Uniform = Callable[[], float]


class Selection(NamedTuple):
    """`size` of the levels 1 to `levels`, chosen afresh each time."""

    size: int
    levels: int
    kind: str = "RANDOM"
    initial: Sequence[int] = ()
    increment: int = 1

    def choices(self, uniform: Uniform) -> Iterator[Iterable[int]]:
        every, first = range(1, self.levels + 1), self.initial or range(1, self.size + 1)
        if self.kind == "ORDERED":
            yield from repeat(first)
        if self.kind == "CYCLIC":
            for shift in count(0, self.increment):
                yield [(level - 1 + shift) % self.levels + 1 for level in first]
        while self.kind != "RANDOM":
            yield from (permutations if self.kind == "PERM" else combinations)(every, self.size)
        while True:
            yield _drawn(list(every), self.size, uniform)


def _drawn(levels: list[int], size: int, uniform: Uniform) -> Iterator[int]:
    """A forward shuffle that draws each level only when it is reached, as PROC PLAN does."""
    for here in range(size):
        other = here + math.floor(uniform() * (len(levels) - here))
        levels[here], levels[other] = levels[other], levels[here]
        yield levels[here]


def nested(selections: Sequence[Selection], uniform: Uniform) -> Iterator[tuple[int, ...]]:
    """Depth first: each level of a factor gets a fresh choice of the next."""
    streams = [selection.choices(uniform) for selection in selections]

    def below(depth: int) -> Iterator[tuple[int, ...]]:
        for level in next(streams[depth]):
            for rest in below(depth + 1) if depth + 1 < len(streams) else [()]:
                yield level, *rest

    return below(0)


def shuffled(count: int, uniform: Uniform) -> list[int]:
    """A random order of 0 to count - 1, by Durstenfeld's backward shuffle."""
    order = list(range(count))
    for here in reversed(range(count)):
        other = math.floor(uniform() * (here + 1))
        order[here], order[other] = order[other], order[here]
    return order


def latin_square(size: int, uniform: Uniform) -> list[list[int]]:
    """The cyclic square with its rows, columns and symbols each put in random order."""
    rows, columns, symbols = (shuffled(size, uniform) for _ in range(3))
    return [[symbols[(row + column) % size] for column in columns] for row in rows]
