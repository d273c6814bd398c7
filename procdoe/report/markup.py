"""What the Markdown and LaTeX renderers share: a walk through the document."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from tabulate import tabulate

from procdoe.report.cells import printed_columns
from procdoe.report.document import Document
from procdoe.report.printer_plot import draw
from procdoe.report.table import Table, Text


class Style(NamedTuple):
    escape: Callable[[str], str]
    heading: str  # templates, with %s for the escaped text
    caption: str
    table: Callable[[str], str]
    table_format: str
    verbatim: Callable[[Sequence[str]], str]


def blocks(document: Document, style: Style) -> Iterator[str]:
    def paragraphs(template: str, lines: Sequence[str]) -> list[str]:
        return [template % style.escape(" ".join(line.split())) for line in lines if line.strip()]

    titles: Sequence[str] = ()
    for section in document.sections:
        if section.setup.titles != titles:
            yield from paragraphs(style.heading, titles := section.setup.titles)
        heading = [line.strip("* ") for line in (section.by_line, *section.heading) if line]
        yield from paragraphs(style.heading, [": ".join(heading)])
        for item in section.items:
            if isinstance(item, Table):
                yield from paragraphs(style.caption, item.caption)
                yield style.table(_table(item, style))
                yield from paragraphs("%s", item.notes)
            elif isinstance(item, Text) and item.is_verbatim:
                yield style.verbatim(item.strings())
            elif isinstance(item, Text):
                yield from paragraphs("%s", item.strings())
            else:
                yield style.verbatim(draw(item))
        yield from paragraphs("%s", section.setup.footnotes)


def _table(table: Table, style: Style) -> str:
    columns, cells = zip(*printed_columns(table), strict=True)
    headings = [style.escape(" ".join(f"{c.spanner} {c.heading}".split())) for c in columns]
    rows = [
        [style.escape(" ".join(cell.split())) for cell in row] for row in zip(*cells, strict=True)
    ]
    sides = ["right" if column.format else "left" for column in columns] if rows else None
    return tabulate(rows, headings, style.table_format, colalign=sides, disable_numparse=True)
