"""A cross-tabulation as a SAS listing boxes it."""

from collections.abc import Sequence

from procdoe.report.cells import alignment, printed_columns
from procdoe.report.document import PageSetup
from procdoe.report.sas_table import Panel, paragraphs
from procdoe.report.table import Column, Table

_CELL = 8


def lay_out_grid(table: Table, setup: PageSetup) -> list[Panel]:
    """The first column has the row labels and the last the totals, which every panel repeats."""
    (label, names), *inner, (_, totals) = printed_columns(table)
    margin = max(_CELL, *map(len, [*names, *label.heading.split("\n")]))
    each = max(1, (setup.width - margin - _CELL) // (_CELL + 1))
    justify = str.rjust if alignment(label) == "right" else str.ljust
    panels = []
    for start in range(0, len(inner), each):
        own = inner[start : start + each]
        rule = "-" * margin + "+" + ("-" * _CELL + "+") * len(own)
        head = [*_head(label, [column for column, _ in own], margin), rule]
        body = []
        for at, name in enumerate(names):
            is_total = at >= max(table.breaks)
            body += [rule] if at in table.breaks else []
            first = name.ljust(margin) if is_total else justify(f"{name} "[:margin], margin)
            cells = [f"{texts[at]:>{_CELL - 1}}".ljust(_CELL) for _, texts in own]
            body.append("| "[is_total].join([first, *cells, f"{totals[at]:>{_CELL - 1}}"]))
        indent = " " * (max(0, setup.width - len(rule) - _CELL) // 2 * setup.centered)
        caption = [*table.caption, *["(Continued)"] * bool(start)]
        notes = ["", *paragraphs(table.notes, setup)] if table.notes else []
        panels.append(
            Panel(
                [*paragraphs(caption, setup), "", *(indent + line for line in head)],
                [indent + line for line in body] + notes * (start + each >= len(inner)),
            )
        )
    return panels


def _head(label: Column, columns: Sequence[Column], margin: int) -> list[str]:
    """The two variables, then the legend of a cell beside the column labels."""
    down, across = label.spanner, columns[0].spanner
    if len(down) <= margin:
        names = [f"{down:{margin}} {across}"]
    else:
        is_short = len(down) + len(across) + 5 <= margin + (_CELL + 1) * len(columns) + _CELL
        names = [f"{down}     {across}"] if is_short else [down, f"{'':{margin}} {across}"]
    pieces = [
        [c.heading[at : at + _CELL] for at in range(0, len(c.heading) or 1, _CELL)] for c in columns
    ]
    legend = label.heading.split("\n")
    depth = max(map(len, pieces))
    height = max(depth, len(legend))
    lines = [f"{text:{margin}}|" for text in [""] * (height - len(legend)) + legend]
    for column, own in zip(columns, pieces, strict=True):
        justify = str.rjust if alignment(column) == "right" else str.ljust
        for at, piece in enumerate(own + [""] * (depth - len(own)), height - depth):
            lines[at] += justify(piece, _CELL) + "|"
    lines[-1] += "  Total"
    return [*names, "", *lines]
