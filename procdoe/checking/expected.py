"""The rows that a run gives, in the form in which a printout's lines are compared with them."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from procdoe.checking.tokens import Token, figures_in, label_of, plain, tokens_of
from procdoe.report.cells import printed_rows
from procdoe.report.document import Document, Section
from procdoe.report.table import Cell, Column, Line, Table, Text, Value

SUMS = re.compile(r"\b(Type +(?:IV|I{1,3})|Anova)(?= +SS\b)|\b(UNIQUE|SEQUENTIAL)(?= +sums)", re.I)
_P_VALUE = re.compile(r"prob|^_\d|sig|^p$", re.I)


class Entry(NamedTuple):
    """A number of the run. One that stands in text is known only to its `unit`."""

    value: float
    column: str
    unit: float = 0
    is_probability: bool = False


@dataclass(frozen=True, eq=False)
class Place:
    """A table, or other text that stands together."""

    number: int
    name: str
    words: frozenset[str] = frozenset()  # of its headings
    sums: str = ""  # the kind of sums of squares, if it has one
    dependent: str = ""
    headings: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Expected:
    place: Place
    number: int
    title: str
    label: tuple[str, ...]
    entries: Sequence[Entry]
    letters: str | None = None  # of its groups, in a table that has them
    marks: frozenset[str] = field(default_factory=frozenset)  # words that a printout may leave out
    is_furniture: bool = False  # a caption or heading rather than a row

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(self.label)


def sums_in(text: str) -> str:
    found = SUMS.search(text)
    return " ".join(found[0].split()).upper().replace("TYPE", "Type") if found else ""


def expected_rows(document: Document) -> list[Expected]:
    rows: list[Expected] = []
    for section in document.sections:
        around = [
            *section.setup.titles,
            section.by_line,
            *section.heading,
            *section.setup.footnotes,
        ]
        rows += _text_rows(Place(len(rows), "page heading"), around, is_furniture=True)
        for item in section.items:
            if isinstance(item, Table):
                rows += _table_rows(_place(len(rows), item, section), item)
            elif isinstance(item, Text):
                rows += _text_rows(
                    Place(len(rows), item.name or "text"), item.lines, is_furniture=False
                )
    return rows


def _place(number: int, table: Table, section: Section) -> Place:
    headings = [" ".join(f"{column.spanner} {column.heading}".split()) for column in table.columns]
    text = " ".join([section.by_line, *section.heading, *table.caption, *headings])
    details = ", ".join(
        str(part)
        for part in [
            sums_in(text),
            *(v for k, v in table.keys.items() if k not in ("HypothesisType", "Title")),
        ]
        if part
    )
    name = f"{table.name} ({details})" if details else table.name
    dependent = str(table.keys.get("Dependent", "")).casefold()
    return Place(
        number, name, frozenset(label_of(tokens_of(text))), sums_in(text), dependent, headings
    )


def _parts(
    cell: Cell, column: str, is_probability: bool = False
) -> tuple[list[Token], list[Entry]]:
    if isinstance(cell, str):
        tokens = tokens_of(plain(cell))
        return tokens, [Entry(figure.value, column, figure.unit) for figure in figures_in(tokens)]
    number = cell.number if isinstance(cell, Value) else cell
    if number is None or math.isnan(number):
        return [], []
    return (
        (["Infty"], [])
        if math.isinf(number)
        else ([], [Entry(float(number), column, 0, is_probability)])
    )


def _text_rows(place: Place, lines: Sequence[Line], *, is_furniture: bool) -> Iterator[Expected]:
    for number, line in enumerate(lines):
        parts = [
            _parts(part, "value", True) for part in ([line] if isinstance(line, str) else line)
        ]
        entries = [entry for _, own in parts for entry in own]
        tokens = [token for own, _ in parts for token in own]
        if entries:
            title = " ".join(token for token in tokens if isinstance(token, str))
            yield Expected(
                place,
                number - len(lines) * is_furniture,
                title,
                label_of(tokens),
                entries,
                is_furniture=is_furniture,
            )


def _column_name(column: Column) -> str:
    return column.label or f"{' '.join(column.spanner.split())} {column.name}".strip()


def _table_rows(place: Place, table: Table) -> Iterator[Expected]:
    columns = table.columns
    spanners = [
        line
        for spanner in dict.fromkeys(c.spanner for c in columns)
        for line in spanner.split("\n")
    ]
    headings = " ".join(column.label for column in columns)
    yield from _text_rows(
        place, [*table.caption, *spanners, headings, *table.notes], is_furniture=True
    )
    is_letter = [re.fullmatch(r"Line\d+", column.name) is not None for column in columns]
    is_mark = [column.name in ("Biased", "Significance") for column in columns]
    names = [_column_name(column) for column in columns]
    is_probability = [_P_VALUE.search(column.name) is not None for column in columns]
    for number, row in enumerate(printed_rows(table)):
        tokens: list[Token] = []
        entries: list[Entry] = []
        title = []
        for at, cell in enumerate(row):
            if not (is_letter[at] or is_mark[at] or (columns[at].hidden and isinstance(cell, str))):
                own, numbers = _parts(cell, names[at], is_probability[at])
                tokens += own
                entries += numbers
                if cell is not None and (isinstance(cell, str) or columns[at].is_label):
                    title.append(
                        cell
                        if isinstance(cell, str)
                        else f"{numbers[0].value:g}"
                        if numbers
                        else ""
                    )
        letters = "".join(
            sorted(str(cell) for cell, own in zip(row, is_letter, strict=True) if own)
        )
        marks = frozenset(str(cell) for cell, own in zip(row, is_mark, strict=True) if own and cell)
        if entries:
            name = " ".join(" ".join(title).split())[:60] or str(number + 1)
            yield Expected(
                place,
                number,
                name,
                label_of(tokens),
                entries,
                letters if any(is_letter) else None,
                marks,
            )
