"""The line-printer plots and charts of SAS."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from procdoe.report.numbers import Needed
from procdoe.report.table import Bars, Overlay, Scale, Series

_LEAST_ROWS_APART, _LEAST_COLUMNS_APART = 4, 9
_BAR_ROWS, _BAR_COLUMNS = 24, 50


def _round_ticks(low: float, high: float, most_intervals: int) -> list[float]:
    if high - low <= 1e-12 * abs(high):
        return [low]
    most_intervals = max(2, most_intervals)
    power = 10.0 ** math.floor(math.log10((high - low) / most_intervals))
    for step in (power * multiple for multiple in (1, 2, 2.5, 5, 10, 20)):
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        if last - first <= most_intervals:
            break
    return [at * step for at in range(first, last + 1)]


def _labels(ticks: Sequence[float]) -> list[str]:
    return list(map(Needed().settle(ticks), ticks))


class _Ruler:
    """Ticks at equal distances, whatever their values."""

    def __init__(self, scale: Scale, room: int, least_apart: int) -> None:
        self._ticks = list(scale.ticks) or _round_ticks(*scale.extent, room // least_apart)
        self.labels = list(scale.labels) or (
            list(map(scale.format, self._ticks)) if scale.format else _labels(self._ticks)
        )
        self.apart = max(1, room // max(1, len(self._ticks) - 1))
        self.length = self.apart * (len(self._ticks) - 1) + 1
        self.references = {at for at in map(self.place, scale.references) if at is not None}

    def place(self, value: float) -> int | None:
        slack = 1e-9 * (abs(self._ticks[0]) + abs(self._ticks[-1]))
        if not self._ticks[0] - slack <= value <= self._ticks[-1] + slack:
            return None
        return int(float(np.interp(value, self._ticks, range(len(self._ticks)))) * self.apart + 0.5)


def overlay(plot: Overlay) -> list[str]:
    up = _Ruler(plot.up, max(plot.size[1] - 3, 8), _LEAST_ROWS_APART)
    name = "" if plot.up.runs_down else plot.up.title
    margin = max(map(len, [name, *up.labels])) + 2 * plot.up.runs_down
    across = _Ruler(plot.across, max(plot.size[0] - margin - 7, 18), _LEAST_COLUMNS_APART)
    marks, notes = _marks(plot, across, up)
    title = plot.up.title[: up.length].center(up.length) if plot.up.runs_down else " " * up.length
    edge = "|" * plot.is_boxed
    axis = " " * margin + " --" + "+".ljust(across.apart, "-") * (len(across.labels) - 1) + "+--"
    blank = f" |{'':{across.length + 2}}{edge}"
    lines = [
        *[axis] * plot.is_boxed,
        *[name.rjust(margin) + blank] * bool(name),
        " " * margin + blank,
    ]
    for row, letter in zip(range(up.length - 1, -1, -1), title, strict=True):
        tick, between = divmod(row, up.apart)
        fill = "-" if row in up.references else " "
        body = "".join(
            marks.get((at, row), "|" if at in across.references else fill)
            for at in range(across.length)
        )
        label = letter.strip() + ("" if between else up.labels[tick]).rjust(
            margin - len(letter.strip())
        )
        lines.append(f"{label} {'|' if between else '+'}{fill}{body}{fill}{edge}")
    ticks = ""
    for at, label in enumerate(across.labels):
        ticks = (
            ticks.ljust(
                max(margin + 3 + at * across.apart - len(label) // 2, len(ticks) + bool(ticks))
            )
            + label
        )
    caption = [line.center(len(axis)) for line in plot.caption]
    foot = [
        " " * margin + blank,
        axis,
        ticks,
        "",
        " " * margin + plot.across.title.center(len(axis) - margin),
    ]
    return [
        *caption,
        *[""] * bool(caption),
        *lines,
        *foot,
        *(["", f"NOTE: {'  '.join(notes)}"] if notes else []),
    ]


def _marks(
    plot: Overlay, across: _Ruler, up: _Ruler
) -> tuple[dict[tuple[int, int], str], list[str]]:
    """The first symbol at a place stays. Where letters count points, none is hidden before Z."""
    marks: dict[tuple[int, int], str] = {}
    lost: Counter[str] = Counter()
    for series in plot.series:
        points: dict[tuple[int, int], list[int]] = {}
        for at, (x, y) in enumerate(zip(series.x, series.y, strict=True)):
            column, row = across.place(x), up.place(y)
            if column is None or row is None:
                lost["had missing values" if math.isnan(x + y) else "were out of range"] += 1
            else:
                points.setdefault((column, row), []).append(at)
        for place, members in points.items():
            shown = 0 if place in marks else 1 if series.symbols else min(len(members), 26)
            marks.setdefault(
                place, series.symbols[members[0]] if series.symbols else ascii_uppercase[shown - 1]
            )
            lost["hidden"] += len(members) - shown
    for series in plot.series if plot.joins else ():
        marks = dict.fromkeys(_joins(series, across, up), ".") | marks
    reasons = ("had missing values", "hidden", "were out of range")
    return marks, [f"{lost[reason]} obs {reason}." for reason in reasons if lost[reason]]


def _joins(series: Series, across: _Ruler, up: _Ruler) -> Iterator[tuple[int, int]]:
    points = sorted(
        zip(series.symbols or (), map(across.place, series.x), map(up.place, series.y), strict=True)
    )
    for (symbol, left, start), (following, right, end) in pairwise(points):
        if (
            symbol == following
            and left is not None
            and right is not None
            and start is not None
            and end is not None
        ):
            yield from (
                (at, round(start + (end - start) * (at - left) / (right - left)))
                for at in range(left + 2, right - 1, 2)
            )


def bars(chart: Bars) -> list[str]:
    heights = [height if math.isfinite(height) else 0 for height in chart.heights]
    room, apart = (_BAR_ROWS, 3) if chart.is_upright else (_BAR_COLUMNS, 8)
    extent = min([0, *heights]), max([0, *heights]) or 1
    ruler = _Ruler(Scale("", False, extent), room, apart)
    zero = ruler.place(0) or 0
    # A bar covers the places from just beyond zero to its height.
    covered = [
        set(range(min(zero, end), max(zero, end) + 1)) - {zero}
        for end in (ruler.place(h) or 0 for h in heights)
    ]
    if not chart.is_upright:
        margin = max(map(len, [*chart.labels, ""]))
        lines = [
            f"{label:>{margin}} "
            + "".join(
                "|" if at == zero else "*" if at in own else " " for at in range(ruler.length)
            )
            for label, own in zip(chart.labels, covered, strict=True)
        ]
        axis = " " * (margin + 1) + "+".ljust(ruler.apart, "-") * (len(ruler.labels) - 1) + "+"
        ticks = " " * (margin + 1) + "".join(label.ljust(ruler.apart) for label in ruler.labels)
        return [
            chart.title,
            "",
            *lines,
            axis,
            ticks.rstrip(),
            "",
            *(line.center(len(axis)) for line in chart.caption),
        ]
    margin, width = max(map(len, ruler.labels)), max([5, *map(len, chart.labels)]) + 2
    lines = [*chart.caption, ""]
    for row in range(ruler.length - 1, -1, -1):
        tick, between = divmod(row, ruler.apart)
        body = (
            "-" * width * len(covered)
            if row == zero
            else "".join(("*****" * (row in own)).center(width) for own in covered)
        )
        lines.append(
            f"{'' if between else ruler.labels[tick]:>{margin}} {'|' if between else '+'}{body}"
        )
    names = " " * (margin + 2) + "".join(label.center(width) for label in chart.labels)
    return [*lines, names, "", chart.title.center(len(names) + margin)]
