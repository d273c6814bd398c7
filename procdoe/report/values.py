"""Tables as plain data, for JSON and for Python."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from procdoe.report.document import Document, Section
from procdoe.report.table import Cell, Column, Item, Table, Text, Value

PlainCell = float | str | None


class PlainTable(NamedTuple):
    name: str
    keys: Mapping[str, PlainCell]
    columns: tuple[str, ...]
    rows: tuple[tuple[PlainCell, ...], ...]
    source: Table


def as_table(item: Item) -> Table | None:
    """A table as it is, and the figures in running text as a table with a row for each."""
    if not isinstance(item, Text):
        return item if isinstance(item, Table) else None
    rows = [
        (str(line[at - 1]).strip(" ,=") if at else "", part)
        for line in item.lines
        for at, part in enumerate(line)
        if isinstance(part, Value)
    ]
    return Table(item.name, [Column("Label"), Column("Value")], rows) if rows else None


def plain_tables(document: Document) -> Iterator[tuple[Section, PlainTable]]:
    for section in document.sections:
        for table in filter(None, map(as_table, section.items)):
            names: list[str] = []
            for column in table.columns:
                name = " ".join(column.name.split())
                while name in names:
                    name += "_"
                names.append(name)
            rows = tuple(tuple(map(_plain, row)) for row in table.rows)
            keys = {name: _plain(value) for name, value in table.keys.items()}
            yield section, PlainTable(table.name, keys, tuple(names), rows, table)


def _plain(cell: Cell) -> PlainCell:
    if isinstance(cell, str):
        return cell.replace("\xa0", " ").strip()
    number = cell.number if isinstance(cell, Value) else cell
    if number is None or number != number:
        return None
    return number if isinstance(number, int) else float(number)
