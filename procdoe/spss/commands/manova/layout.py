"""The columns, lines and banners that MANOVA's tables share."""

from collections.abc import Sequence

import numpy as np

from procdoe.report.numbers import Best, Fixed
from procdoe.report.table import Cell, Column, Table, Text, Value
from procdoe.spss.session import Session
from procdoe.stats.arrays import Floats


def decimals(count: int, width: int = 32) -> Fixed:
    return Fixed(count, width, leading_zero=False)


def number(heading: str, places: int, width: int) -> Column:
    return Column(heading, heading, decimals(places, width - 1), width)


def label(heading: str, width: int) -> Column:
    return Column(heading or "Variable", heading, width=width, is_label=True)


def value(amount: float, places: int, width: int = 0) -> Value:
    return Value(amount, decimals(places), width)


def level(probability: float) -> str:
    return decimals(4 if round(probability, 4) == probability else 5)(probability)


def fact(text: str, amount: float, places: int, end: int, *rest: str | Value) -> list[str | Value]:
    """A line whose number ends at a given column."""
    return [text, value(amount, places, max(0, end - len(text))), *rest]


def degrees(session: Session, *counts: float) -> str:
    """Degrees of freedom in parentheses, parted by a mark that is not the decimal one."""
    mark = "," if session.setup.decimal_mark == "." else ";"
    return f"({mark.join(Best()(float(np.floor(count + 0.5))) for count in counts)})"


def banner(design: int | None = None) -> list[str]:
    suffix = f" -- design {design:3}" if design else ""
    return [f"* * * * * * A n a l y s i s   o f   V a r i a n c e{suffix} * * * * * *"]


def prose(*lines: str) -> Text:
    return Text(lines)


def matrix_table(
    caption: Sequence[str],
    rows: Sequence[str],
    columns: Sequence[str],
    values: Floats,
    *,
    is_symmetric: bool = False,
    places: int = 5,
) -> Table:
    """Of a symmetric matrix only the lower triangle is printed."""
    cells: list[list[Cell]] = [
        [name, *(None if is_symmetric and j > i else entry for j, entry in enumerate(row))]
        for i, (name, row) in enumerate(zip(rows, values.tolist(), strict=True))
    ]
    heads = [label("", 10), *(number(name, places, 13) for name in columns)]
    return Table(caption[-1], heads, cells, [*caption, ""])


def numbered(count: int) -> list[str]:
    return [str(at + 1) for at in range(count)]
