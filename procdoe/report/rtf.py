"""A document as Rich Text Format, with real tables."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby

from procdoe.report.cells import alignment, printed_columns
from procdoe.report.document import Document, Section
from procdoe.report.printer_plot import draw
from procdoe.report.table import Table, Text

_PROLOGUE = (
    r"{\rtf1\ansi\ansicpg1252\deff0\uc1"
    r"{\fonttbl{\f0\froman Times New Roman;}{\f1\fmodern Courier New;}}"
    r"{\colortbl;\red225\green225\blue225;}\margl720\margr720\margt720\margb720"
)
_BORDERS = "".join(rf"\clbrdr{side}\brdrs\brdrw10" for side in "tlbr")
# Lengths are in twentieths of a point.
_PAGE_WIDTH = 10800
_LETTER_WIDTH = 115
_CELL_PADDING = 200
_LONGEST_CELL = 50  # letters; longer text wraps


def render(document: Document) -> str:
    pages = ["\n".join(_section(section)) for section in document.sections]
    return f"{_PROLOGUE}\n" + "\n\\page\n".join(pages) + "\n}\n"


def _section(section: Section) -> Iterator[str]:
    heading = (*section.setup.titles, section.by_line, *section.heading)
    yield from _paragraphs(heading, r"\qc\b\fs24")
    for item in section.items:
        yield r"{\pard\par}"
        if isinstance(item, Table):
            yield from _paragraphs(item.caption, r"\qc\keepn\b\fs20")
            yield from _table(item)
            yield from _paragraphs(item.notes, r"\qc\fs20")
        elif isinstance(item, Text) and not item.is_verbatim:
            yield from _paragraphs(item.strings(), r"\qc\fs20")
        else:
            lines = item.strings() if isinstance(item, Text) else draw(item)
            yield from _paragraphs(lines, r"\ql\keepn\f1\fs16")
    yield r"{\pard\par}"
    yield from _paragraphs(section.setup.footnotes, r"\qc\fs20")


def _paragraphs(lines: Iterable[str], style: str) -> list[str]:
    return [rf"{{\pard{style} {_escape(line)}\par}}" for line in lines if line.strip()]


def _table(table: Table) -> Iterator[str]:
    columns, cells = zip(*printed_columns(table), strict=True)
    letters = [
        min(_LONGEST_CELL, max(map(len, [" ", *column.heading.split("\n"), *texts])))
        for column, texts in zip(columns, cells, strict=True)
    ]
    widths = [count * _LETTER_WIDTH + _CELL_PADDING for count in letters]
    shrink = min(1.0, _PAGE_WIDTH / sum(widths))
    edges = [round(edge * shrink) for edge in accumulate(widths)]
    size = max(10, round(20 * shrink))
    sides = ["r" if column.format else alignment(column)[0] for column in columns]

    def row(texts: Iterable[str], sides: list[str], edges: list[int], is_head: bool) -> str:
        shading, bold, repeat = (r"\clcbpat1", r"\b", r"\trhdr") if is_head else ("", "", "")
        frames = "".join(rf"{_BORDERS}{shading}\cellx{edge}" for edge in edges)
        contents = "".join(
            rf"\pard\intbl\q{side}{{\fs{size}{bold} {_escape(text.strip())}}}\cell"
            for text, side in zip(texts, sides, strict=True)
        )
        return rf"\trowd\trqc\trgaph60{repeat}{frames}{contents}\row"

    if any(column.spanner for column in columns):
        runs = groupby(zip(columns, edges, strict=True), key=lambda pair: pair[0].spanner)
        spans = [(" ".join(spanner.split()), list(run)[-1][1]) for spanner, run in runs]
        yield row([text for text, _ in spans], ["c"] * len(spans), [e for _, e in spans], True)
    if any(column.heading for column in columns):
        yield row([column.label for column in columns], sides, edges, True)
    for texts in zip(*cells, strict=True):
        yield row(texts, sides, edges, False)


def _escape(text: str) -> str:
    return "".join(map(_escape_letter, text.replace("\xa0", " ")))


def _escape_letter(letter: str) -> str:
    if letter in "\\{}":
        return "\\" + letter
    if " " <= letter <= "~":
        return letter
    units = letter.encode("utf-16-be", "replace")
    codes = (int.from_bytes(units[at : at + 2], signed=True) for at in range(0, len(units), 2))
    return "".join(rf"\u{code}?" for code in codes)
