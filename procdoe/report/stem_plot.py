"""The line-printer plots of one sample: stem and leaf, box and normal probability."""

import math
from collections import Counter
from collections.abc import Callable
from itertools import count, zip_longest

from procdoe.report.numbers import best
from procdoe.report.table import Distribution

_MOST_LEAVES = 48  # beyond this, bars take the place of leaves
_MOST_ROWS = 22
_HALF_WIDTH = 25  # of the probability plot, at ten columns to a standard deviation


def draw(plot: Distribution) -> list[str]:
    power, size = _scale(plot)
    unit = 10.0**power
    leaves = [int(math.copysign(abs(value) / unit + 0.5, value)) for value in plot.values]
    has_bars = max(Counter(map(_stem_row(unit, size), plot.values)).values()) > _MOST_LEAVES
    row_of = (lambda v: math.floor(v / unit / size)) if has_bars else _stem_row(unit, size)
    rows = range(row_of(plot.values[-1]), row_of(plot.values[0]) - 1, -1)
    members: dict[int, list[int]] = {row: [] for row in rows}
    for value, leaf in zip(plot.values, leaves, strict=True):
        members[row_of(value)].append(leaf)
    every = max(step for step in range(1, max(2, len(rows) - 1)) if (len(rows) - 1) % step == 0)
    labels = [
        "" if at % every else best((row + 0.5) * size * unit, 7) for at, row in enumerate(rows)
    ]
    if has_bars:
        each = math.ceil(max(map(len, members.values())) / _MOST_LEAVES)
        starts = [f"{label:>7}{'+' if label else '.'}" for label in labels]
        marks = ["*" * math.ceil(len(members[row]) / each) for row in rows]
        room, foot = max(map(len, marks)), f"{'':8}* may represent up to {each} counts"
        title = " " * 8 + "Histogram".center(room - 2)
    else:
        starts = [f"{_stem(row, size):>7} " for row in rows]
        marks = ["".join(str(abs(leaf) % 10) for leaf in members[row]) for row in rows]
        room, title = max(20, *map(len, marks)), "   Stem Leaf"
        foot = f"    Multiply Stem.Leaf by 10**{power + 1:+}" if power != -1 else ""
    left = [f"{title:{room + 8}}{'#':>6}   Boxplot"]
    left += [
        f"{start}{mark:{room}}{len(members[row]) or '':>6}   {_box(plot, row, row_of)}"
        for row, start, mark in zip(rows, starts, marks, strict=True)
    ]
    left += [" " * 8 + ("----+" * room)[:room], *filter(None, [foot])]
    right = _probability(plot, rows, labels, row_of)
    width = max(map(len, left)) + 3
    if width + max(map(len, right)) > plot.width:
        return [*left, "", "", *right]
    return [a.ljust(width) + b for a, b in zip_longest(left, right, fillvalue="")]


def _scale(plot: Distribution) -> tuple[int, int]:
    """The power of ten of a leaf, and how many such units make a row."""
    low, high = plot.values[0], plot.values[-1]
    most = min(_MOST_ROWS, max(5, len(plot.values) // 2 + 3))
    return next(
        (power, size)
        for power in count(math.floor(math.log10(high - low)) - 3)
        for size in (5, 10, 20)
        if (row_of := _stem_row(10.0**power, size))(high) - row_of(low) < most
    )


def _stem_row(unit: float, size: int) -> Callable[[float], int]:
    """Stems count away from zero, so row -1 is the stem -0."""

    def row_of(value: float) -> int:
        row = int(abs(value) / unit + 0.5) // size
        return -row - 1 if value < 0 else row

    return row_of


def _stem(row: int, size: int) -> str:
    return f"-{(-row - 1) * size // 10}" if row < 0 else str(row * size // 10)


def _box(plot: Distribution, row: int, row_of: Callable[[float], int]) -> str:
    """Values beyond 1.5 interquartile ranges from the box are 0, and beyond 3 a star."""
    low, _, high = plot.quartiles
    first, middle, third = map(row_of, plot.quartiles)
    reaches = [(max(low - value, value - high), row_of(value)) for value in plot.values]
    whiskers = [own for reach, own in reaches if reach <= 1.5 * (high - low)]
    outliers = [reach for reach, own in reaches if own == row and reach > 1.5 * (high - low)]
    if first <= row <= third:
        text = "*-----*" if row == middle else "+-----+" if row in (first, third) else "|     |"
    elif outliers:
        text = "   *   " if min(outliers) > 3 * (high - low) else "   0   "
    else:
        is_whisker = min([first, *whiskers]) <= row <= max([third, *whiskers])
        text = "   |   " if is_whisker else " " * 7
    return f"{text[:3]}+{text[4:]}" if row == row_of(plot.mean) else text


def _probability(
    plot: Distribution, rows: range, labels: list[str], row_of: Callable[[float], int]
) -> list[str]:
    """Stars are the data, and plus signs the normal line with their mean and deviation."""
    columns = range(-_HALF_WIDTH, _HALF_WIDTH + 1)
    marks = {(row_of(plot.mean + plot.deviation * at / 10), at): "+" for at in columns}
    for value, score in zip(plot.values, plot.scores, strict=True):
        marks[row_of(value), max(-_HALF_WIDTH, min(_HALF_WIDTH, round(10 * score)))] = "*"
    return [
        " " * 22 + "Normal Probability Plot",
        *(
            f"{label:>7}{'+' if label else '|'}"
            + "".join(marks.get((row, c), " ") for c in columns)
            for row, label in zip(rows, labels, strict=True)
        ),
        " " * 8 + "+----" * 10 + "+",
        " " * 4 + "".join(f"{tick:>10}" for tick in ("-2", "-1", "0", "+1", "+2")),
    ]
