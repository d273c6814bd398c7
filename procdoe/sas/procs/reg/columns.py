"""Formats and columns that the tables of regression share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from procdoe.report.numbers import Best, Fixed, NumberFormat, best
from procdoe.report.table import Column, Table
from procdoe.sas.procs.glm import columns as glm
from procdoe.stats.arrays import Floats


@dataclass(frozen=True)
class Stepped(NumberFormat):
    """Large values lose all their decimals, and small ones gain three."""

    decimals: int
    width: int
    large: float = 1e4
    small: float = 1e-3

    def finite(self, value: float) -> str:
        size = abs(value)
        if size < self.small / 1000:
            return best(value, self.width)
        decimals = self.decimals + 3 * (size < self.small)
        return Fixed(decimals, self.width, whole_from=self.large).finite(value)


FIVE = Stepped(5, 11)
FOUR = Fixed(4)
SOURCE = Column("Source", "Source", is_label=True)


def five(name: str, heading: str = "") -> Column:
    return Column(name, heading, FIVE, 11)


def df(width: int) -> Column:
    return Column("DF", "DF", Best(8), width)


def matrix(
    name: str,
    caption: str,
    names: Sequence[str],
    values: Floats,
    number_format: NumberFormat | None = None,
) -> Table:
    table = glm.matrix_table(name, [caption], names, names, values)
    label, *rest = table.columns
    columns = [replace(column, format=number_format or column.format) for column in rest]
    return replace(table, columns=[replace(label, heading="Variable"), *columns])
