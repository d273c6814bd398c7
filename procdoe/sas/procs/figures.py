"""The small tables of labelled figures that NPAR1WAY and FREQ print."""

from collections.abc import Sequence
from typing import NamedTuple

from procdoe.report.numbers import Fixed, NumberFormat, PValue
from procdoe.report.table import Cell, Column, Table, Value

P = PValue()
WHOLE = Fixed(0)


class Figure(NamedTuple):
    label: str
    name: str = ""
    value: float | None = None  # None: the label heads the figures below it
    format: NumberFormat = Fixed(4)


def figure_table(
    name: str, caption: Sequence[str], figures: Sequence[Figure], *, is_ruled: bool = False
) -> Table:
    """A figure without a label is an empty line."""
    columns = [
        Column("Name1", hidden=True),
        Column("Label1"),
        Column("cValue1", hidden=True),
        Column("nValue1", "", Fixed(4)),
    ]
    rows: list[list[Cell]] = [
        [key, label, "", None] if value is None else [key, label, own(value), Value(value, own)]
        for label, key, value, own in figures
    ]
    return Table(name, columns, rows, caption, rules_heading=is_ruled)
