"""The pivot tables of current SPSS, as its text export lays them out: all flush left."""

import textwrap
from collections.abc import Callable
from itertools import groupby, zip_longest

from procdoe.report.cells import printed_columns
from procdoe.report.table import Column, Table


def lines(table: Table, localize: Callable[[str], str]) -> list[str]:
    strips = [
        (column, list(map(localize, cells)) if column.format else cells)
        for column, cells in printed_columns(table)
    ]
    strips = [(column, _flowed(column, cells)) for column, cells in strips]
    widths = [max(map(len, [*column.heading.split("\n"), *cells])) for column, cells in strips]
    blocks: list[list[str]] = []  # the heading's lines over each run of columns
    start = 0
    for spanner, run in groupby((column for column, _ in strips), lambda column: column.spanner):
        columns = list(run)
        end = start + len(columns)
        widths[start] += max(
            0, max(map(len, spanner.split("\n"))) - sum(widths[start:end]) - len(columns) + 1
        )
        headings = _joined([column.heading.split("\n") for column in columns], widths[start:end])
        blocks.append(
            [line.ljust(len(headings[0])) for line in spanner.split("\n") if spanner] + headings
        )
        start = end
    head = _joined(blocks, [len(block[0]) for block in blocks])
    body = _joined([cells for _, cells in strips], widths)
    shown = [f" {line}" for line in (*(head if "".join(head).strip() else ()), *body)]
    return [*map(localize, table.caption), "", *shown, *map(localize, table.notes)]


def _joined(columns: list[list[str]], widths: list[int]) -> list[str]:
    return [" ".join(map(str.ljust, row, widths)) for row in zip_longest(*columns, fillvalue="")]


def _flowed(column: Column, cells: list[str]) -> list[str]:
    """A long label runs down into the empty cells below it, if they can hold it."""
    cells = list(cells)
    for at, cell in enumerate(cells if column.flows and column.width else ()):
        parts = textwrap.wrap(cell, column.width, break_long_words=False)
        if len(parts) > 1 and cells[at + 1 : at + len(parts)] == [""] * (len(parts) - 1):
            cells[at : at + len(parts)] = parts
    return cells
