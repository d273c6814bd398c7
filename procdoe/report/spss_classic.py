"""SPSS's classic text output: fixed columns between dashed rules, under starred banners."""

import re
from collections.abc import Callable

from procdoe.report import spss_pivot
from procdoe.report.cells import alignment, printed_columns
from procdoe.report.document import Document, PageSetup
from procdoe.report.printer_plot import draw
from procdoe.report.table import Column, Item, Table, Text, Value

_NARROW_RULE = 37
_WIDE_RULE = 60
WIDE_PAGE = 120  # from this width on, SPSS prints its wide layouts

_Strip = tuple[Column, list[str]]


def render(document: Document) -> str:
    lines: list[str] = []
    for number, section in enumerate(document.sections, 1):
        setup = section.setup
        title, *subtitles = setup.titles or ("",)
        header = f"{document.created:%d %b %y} {title}".ljust(setup.width - 10) + f" Page {number}"
        lines += ["", "", ""] if lines else []
        lines += [header, *subtitles, ""]
        lines += [*section.heading, ""] if section.heading else []
        for item in section.items:
            lines += [*_item(item, setup), ""]
    return "".join(line.rstrip() + "\n" for line in lines)


def _item(item: Item, setup: PageSetup) -> list[str]:
    def localize(number: str) -> str:
        return re.sub(r"(?<![^\W\d])\.(?=\d)", setup.decimal_mark, number)

    rule = " -" * (_WIDE_RULE if setup.width >= WIDE_PAGE else _NARROW_RULE)
    if isinstance(item, Text):
        lines = [
            "".join(localize(str(part)) if isinstance(part, Value) else part for part in line)
            for line in item.lines
        ]
        return [*lines, "", rule] if item.name else lines
    if isinstance(item, Table) and item.is_pivot:
        return spss_pivot.lines(item, localize)
    body = _table(item, setup.width - 1, localize) if isinstance(item, Table) else draw(item)
    runs_on = isinstance(item, Table) and item.runs_on
    return [*(f" {line}" for line in body), *([] if runs_on else ["", rule])]


def _table(table: Table, page_width: int, localize: Callable[[str], str]) -> list[str]:
    strips = []
    for column, cells in printed_columns(table):
        if column.format:
            cells = [localize(cell) for cell in cells]
        strips.append((column, cells))
    lines = list(map(localize, table.caption))
    for at, panel in enumerate(_panels(strips, page_width)):
        lines += [""] * bool(at) + _panel(table, panel)
    return [*lines, "", *table.notes] if table.notes else lines


def _width(strip: _Strip) -> int:
    """A column's width includes the blank that parts it from the one before."""
    column, cells = strip
    texts = [*column.heading.split("\n"), *([] if column.flows else cells)]
    return max(column.width, max(map(len, texts)) + (alignment(column) == "right"))


def _panels(strips: list[_Strip], page_width: int) -> list[list[_Strip]]:
    labels = [strip for strip in strips if strip[0].is_label]
    panels = [list(labels)]
    for strip in (strip for strip in strips if not strip[0].is_label):
        is_full = sum(map(_width, [*panels[-1], strip])) > page_width
        if is_full and len(panels[-1]) > len(labels):
            panels.append(list(labels))
        panels[-1].append(strip)
    return panels


def _panel(table: Table, strips: list[_Strip]) -> list[str]:
    widths = [_width(strip) for strip in strips]
    justifiers = [str.rjust if alignment(column) == "right" else str.ljust for column, _ in strips]

    def line(cells: list[str]) -> str:
        return "".join(j(cell, w) for j, cell, w in zip(justifiers, cells, widths, strict=True))

    headings = [column.heading.split("\n") for column, _ in strips]
    depth = max(map(len, headings))
    stacked = [[""] * (depth - len(heading)) + heading for heading in headings]
    lines = [line(list(level)) for level in zip(*stacked, strict=True)]
    rule = "-" * sum(widths) if table.is_ruled else ""
    lines = [*lines, rule] if "".join(lines).strip() else []
    for at, row in enumerate(zip(*(cells for _, cells in strips), strict=True)):
        lines += [""] * (at in table.breaks)
        first, *rest = row
        # SPSS breaks a long label at the column's edge, even inside a word.
        edge = widths[0] - 1
        more = (
            [first[i : i + edge] for i in range(edge, len(first), edge)]
            if strips[0][0].flows
            else []
        )
        lines += [line([first[:edge] if more else first, *rest]), *more]
    return [*lines, rule] if rule else lines
