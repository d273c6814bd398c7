"""The text of a table's cells, which every renderer shares."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import takewhile

from procdoe.report.numbers import Best, NumberFormat
from procdoe.report.table import Cell, Column, Row, Table, Value


def settled_columns(table: Table) -> list[Column]:
    """The columns with their decimals decided from the values that they hold."""
    pools: dict[object, list[float]] = defaultdict(list)
    keys = [
        c.format if getattr(c.format, "group", "") else at for at, c in enumerate(table.columns)
    ]
    for at, key in enumerate(keys):
        cells = (row[at] for row in table.rows)
        pools[key] += (c for c in cells if isinstance(c, float | int) and math.isfinite(c))
    return [
        replace(column, format=column.format.settle(pools[key])) if column.format else column
        for column, key in zip(table.columns, keys, strict=True)
    ]


def printed_rows(table: Table) -> list[Row]:
    """The rows without the leading cells that only repeat those above."""
    rows = list(table.rows)
    for at in range(1, len(rows) if table.outline else 0):
        pairs = zip(table.rows[at - 1][: table.outline], table.rows[at], strict=False)
        same = len(list(takewhile(lambda pair: pair[0] == pair[1] or pair[0] is pair[1], pairs)))
        rows[at] = [*[None] * same, *rows[at][same:]]
    return rows


def printed_columns(table: Table) -> list[tuple[Column, list[str]]]:
    """Each column that prints, with the text of its cells."""
    rows = printed_rows(table)
    return [
        (column, [cell_text(row[at], column.format) for row in rows])
        for at, column in enumerate(settled_columns(table))
        if not column.hidden
    ]


def cell_text(cell: Cell, number_format: NumberFormat | None) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str | Value):
        return str(cell)
    return (number_format or Best())(cell)


def alignment(column: Column) -> str:
    return column.align or ("right" if column.format else "left")
