"""Tables as data sets, for ODS OUTPUT."""

from collections.abc import Sequence
from dataclasses import replace

from procdoe.data.dataset import Dataset, Variable
from procdoe.report.cells import settled_columns
from procdoe.report.numbers import Fixed, PValue
from procdoe.report.table import Cell, Column, Table, Value
from procdoe.sas.values import MISSING


def as_dataset(tables: Sequence[Table]) -> Dataset:
    """The tables stacked, with their keys as the first variables."""
    columns: dict[str, Column] = {}
    records: list[dict[str, Cell]] = []
    for table in tables:
        for column in [*map(Column, table.keys), *settled_columns(table)]:
            columns.setdefault(column.name, column)
        names = [column.name for column in table.columns]
        records += [{**table.keys, **dict(zip(names, row, strict=True))} for row in table.rows]
    return Dataset(
        _variable(column, [record.get(name) for record in records])
        for name, column in columns.items()
        if name
    )


def _variable(column: Column, cells: list[Cell]) -> Variable:
    label = column.label if column.label != column.name else ""
    values = [cell.number if isinstance(cell, Value) else cell for cell in cells]
    if column.format is None and not any(isinstance(value, float | int) for value in values):
        texts = (str(value or "").replace("\xa0", " ").rstrip() for value in values)
        return Variable.of(column.name, texts, label)
    numbers = (value if isinstance(value, float | int) else MISSING for value in values)
    variable = Variable.of(column.name, numbers, label)
    if isinstance(column.format, PValue):
        return replace(variable, format="PVALUE6.4")
    if isinstance(column.format, Fixed):
        return replace(variable, format=f"{max(column.width, 12)}.{column.format.decimals}")
    return variable
