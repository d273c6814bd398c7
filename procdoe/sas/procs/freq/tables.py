"""Tables of counts and percentages."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from procdoe.report.numbers import Best, Fixed, NumberFormat
from procdoe.report.table import Cell, Column, Table, Value
from procdoe.sas import options as opt
from procdoe.sas.procs.freq.counting import Axis
from procdoe.stats import contingency
from procdoe.stats.arrays import Floats, ratio

_PERCENT = Fixed(2, aligned_dot=False)
_COUNT = Best(7)
_FIGURE = Best(6)


def missing_notes(missing: float) -> list[str]:
    return [f"Frequency Missing = {Best()(missing)}"] if missing else []


def _side(axis: Axis) -> Literal["left", "right"]:
    is_number = not axis.variable.is_text and not axis.variable.format[:1].isalpha()
    return "right" if is_number else "left"


def one_way(
    axis: Axis, counts: Floats, missing: float, options: opt.Options
) -> tuple[Table, Table]:
    """The table as it prints, and as ODS OUTPUT has it."""
    name, percents = axis.variable.name, 100 * counts / counts.sum()
    has_sums, has_percents = "NOCUM" not in options, "NOPERCENT" not in options
    parts: list[tuple[str, str, Floats, NumberFormat, int, bool]] = [
        ("Frequency", "Frequency", counts, Best(8), 7, "NOFREQ" not in options),
        ("Percent", "Percent", percents, _PERCENT, 6, has_percents),
        ("CumFrequency", "Cumulative\nFrequency", counts.cumsum(), Best(8), 8, has_sums),
        (
            "CumPercent",
            "Cumulative\nPercent",
            percents.cumsum(),
            _PERCENT,
            6,
            has_sums and has_percents,
        ),
    ]
    parts = [part for part in parts if part[-1]]
    columns = [Column(key, heading, own, 8, "center") for key, heading, _, own, _, _ in parts]
    rows: list[list[Cell]] = [
        [level, *(Value(float(values[at]), own, width) for _, _, values, own, width, _ in parts)]
        for at, level in enumerate(axis.levels)
    ]
    printed = Table(
        "OneWayFreqs",
        [Column(name, name, align=_side(axis), is_label=True), *columns],
        rows,
        [axis.variable.label] if axis.variable.label else [],
        missing_notes(missing),
        rules_heading=True,
    )
    values = axis.variable.values.tolist()
    return printed, Table(
        "OneWayFreqs",
        [Column("Table"), Column(f"F_{name}"), Column(name), *columns],
        [[f"Table {name}", row[0], v, *row[1:]] for row, v in zip(rows, values, strict=True)],
    )


def _layers(counts: Floats, options: opt.Options) -> list[tuple[str, str, NumberFormat, Floats]]:
    """What a cell shows. The counts and the percentages have margins, and the rest do not."""
    whole = np.pad(counts, (0, 1))
    whole[-1], whole[:-1, -1] = np.r_[counts.sum(axis=0), counts.sum()], counts.sum(axis=1)
    expected = contingency.expected(counts)
    gaps = counts - expected
    layers: dict[str, tuple[str, str, NumberFormat, Floats]] = {
        "NOFREQ": ("Frequency", "Frequency", _COUNT, whole),
        "EXPECTED": ("Expected", "Expected", _FIGURE, expected),
        "DEVIATION": ("Deviation", "Deviation", _FIGURE, gaps.round(10)),
        "CELLCHI2": (
            "CellChiSquare",
            "Cell Chi-Square",
            _FIGURE,
            ratio(gaps**2, expected).round(10),
        ),
        "NOPERCENT": ("Percent", "Percent", _PERCENT, 100 * whole / counts.sum()),
        "NOROW": ("RowPercent", "Row Pct", _PERCENT, ratio(100 * counts, whole[:-1, -1:])),
        "NOCOL": ("ColPercent", "Col Pct", _PERCENT, ratio(100 * counts, whole[-1:, :-1])),
    }
    chosen = [own for key, own in layers.items() if (key in options) != key.startswith("NO")]
    return chosen or [layers["NOFREQ"]]


def two_way(
    axes: Sequence[Axis],
    key: Sequence[int],
    counts: Floats,
    caption: list[str],
    options: opt.Options,
) -> tuple[Table, Table]:
    """One stratum as it prints, and as ODS OUTPUT has it: a cell or a margin a row."""
    *outer, down, across = axes
    layers, (height, width) = _layers(counts, options), counts.shape

    def cell(layer: int, row: int, column: int) -> Cell:
        *_, own, values = layers[layer]
        is_inside = row < values.shape[0] and column < values.shape[1]
        return Value(float(values[row, column]), own) if is_inside else None

    rows: list[list[Cell]] = []
    breaks = set()
    for row, level in enumerate([*down.levels, "Total"]):
        breaks.add(len(rows))
        lines = [
            [cell(at, row, column) for column in range(width + 1)] for at in range(len(layers))
        ]
        lines = [line for line in lines if any(line)] or lines[:1]
        rows += [["" if at else level, *line] for at, line in enumerate(lines)]
    legend = "\n".join(heading for _, heading, _, _ in layers)
    columns = [
        Column(down.variable.name, legend, align=_side(down), is_label=True, spanner=_titled(down)),
        *(
            Column(v, v, _COUNT, align=_side(across), spanner=_titled(across))
            for v in across.levels
        ),
        Column("Total", "Total", _COUNT),
    ]
    printed = Table("CrossTabFreqs", columns, rows, caption, breaks=frozenset(breaks - {0}))
    names = [axis.variable.name for axis in axes]
    stratum = [axis.variable.values[at].item() for axis, at in zip(outer, key, strict=True)]
    sides = [[*axis.variable.values.tolist(), None] for axis in (down, across)]
    records = [
        [
            f"Table {' * '.join(names)}",
            *(*stratum, sides[0][row], sides[1][column]),
            f"{'1' * len(outer)}{row < height:d}{column < width:d}",
            *(cell(at, row, column) for at in range(len(layers))),
        ]
        for row in range(height + 1)
        for column in range(width + 1)
    ]
    wide = [*map(Column, ["Table", *names, "_TYPE_"]), *(Column(n, h, f) for n, h, f, _ in layers)]
    return replace(printed, is_grid=True), Table("CrossTabFreqs", wide, records)


def _titled(axis: Axis) -> str:
    return axis.variable.name + f"({axis.variable.label})" * bool(axis.variable.label)
