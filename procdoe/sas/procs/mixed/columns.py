"""Columns and cells that the tables of MIXED and PLM share."""

from collections.abc import Sequence

import numpy as np

from procdoe.report.numbers import Best, Fixed, Stepped
from procdoe.report.table import Cell, Column, Table
from procdoe.sas.options import Options
from procdoe.sas.procs.glm import columns as col
from procdoe.stats.arrays import Floats, ratio
from procdoe.stats.inference import Estimates

TEST = [
    Column("NumDF", "Num\nDF", Best(4), 4),
    Column("DenDF", "Den\nDF", Best(4), 4),
    col.F_VALUE,
    col.PROB_F,
]
EFFECT = Column("Effect", "Effect", is_label=True)


def number(name: str, heading: str = "", *, hidden: bool = False) -> Column:
    return Column(name, heading or name, Stepped(), 8, hidden=hidden)


def wants_limits(options: Options) -> bool:
    return options.any_of("CL", "ALPHA")


def estimate_columns(
    *, has_limits: bool, error: tuple[str, str] = ("StdErr", "Standard\nError")
) -> list[Column]:
    limits = [Column("Alpha", "Alpha", Best(6), 6), number("Lower"), number("Upper")]
    return [
        number("Estimate"),
        number(*error),
        Column("DF", "DF", Best(4), 4),
        col.T_VALUE,
        col.PROB_T,
        *limits * has_limits,
    ]


def estimate_cells(found: Estimates, options: Options) -> list[list[Cell]]:
    """With Alpha and the limits always, which a table that has no columns for them cuts off."""
    alpha, count = options.get("ALPHA", 0.05), len(found.values)
    numbers = [
        found.values,
        found.errors,
        np.broadcast_to(found.df, count),
        found.t,
        found.p,
        np.full(count, alpha),
        *found.limits(alpha),
    ]
    rows: list[list[Cell]] = np.column_stack(numbers).tolist()
    return [["Non-est", *[np.nan] * 7] if row[0] != row[0] else row for row in rows]


def level_cells(factors: Sequence[str], names: Sequence[str], levels: Sequence[str]) -> list[Cell]:
    given = dict(zip(names, levels, strict=True))
    return [given.get(name, "") for name in factors]


def matrix_table(name: str, caption: str, matrix: Floats) -> Table:
    columns = [
        Column("Row", "Row", Fixed(0), 4, is_label=True),
        *(number(f"Col{at + 1}") for at in range(len(matrix))),
    ]
    rows = [[at, *(value or None for value in row)] for at, row in enumerate(matrix.tolist(), 1)]
    return Table(name, columns, rows, [caption], is_matrix=True)


def correlations(covariances: Floats) -> Floats:
    sizes = np.sqrt(np.diag(covariances))
    return np.nan_to_num(ratio(covariances, np.outer(sizes, sizes)))
