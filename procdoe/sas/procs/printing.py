"""PROC PRINT."""

import numpy as np

from procdoe.data.dataset import Dataset, Variable
from procdoe.report.numbers import Fixed, Needed, NumberFormat
from procdoe.report.table import Cell, Column, Item, Table, Text
from procdoe.sas import options as opt
from procdoe.sas import syntax
from procdoe.sas.declarations import STATEMENT_GAP, Form, Procedure, Step
from procdoe.sas.procs import common
from procdoe.sas.session import Session
from procdoe.sas.values import missing_letter
from procdoe.sas.variables import find_all

_DIGITS = 6


def _run(step: Step, session: Session) -> None:
    data = common.input_data(step, session)
    for group, rows in common.by_groups(step, data, session):
        items: list[Item] = [_table(step, rows, set(group.values), session)]
        if "N" in step.options:
            items.append(Text([f"N = {rows.rows}"], "Print"))
        session.output.page("", (), items, group)


def _table(step: Step, data: Dataset, by_names: set[str], session: Session) -> Table:
    options = step.options
    ids, listed = (
        [v for s in step.all(key) for v in find_all(s.body, data)] for key in ("ID", "VAR")
    )
    taken = by_names | {variable.name for variable in ids}
    shown = ids + (listed or [variable for variable in data if variable.name not in taken])
    columns = [
        _column(variable, at < len(ids), options, session) for at, variable in enumerate(shown)
    ]
    cells = [_cells(variable, session) for variable in shown]
    if not ids and ("NOOBS" not in options or not shown):
        columns.insert(
            0, Column("Obs", options.get("OBS", "Obs"), Fixed(0), align="center", is_label=True)
        )
        cells.insert(0, data.numbers.tolist())
    rows = list(zip(*cells, strict=True))
    return Table("Print", columns, rows, double_spaced="DOUBLE" in options, least_gap=1)


def _column(variable: Variable, is_id: bool, options: opt.Options, session: Session) -> Column:
    heading = (
        variable.label if variable.label and options.any_of("LABEL", "SPLIT") else variable.name
    )
    number_format: NumberFormat | None = None
    if not variable.is_text:
        own = session.formats.of(variable)
        number_format = (
            Needed(digits=_DIGITS) if not variable.format else None if own.is_label else own
        )
    if split := options.get("SPLIT"):
        heading = heading.replace(split[0], "\n")
    return Column(
        variable.name, heading, number_format, align="center", is_label=is_id, folds=not split
    )


def _cells(variable: Variable, session: Session) -> list[Cell]:
    cells: list[Cell] = variable.values.tolist()
    own = session.formats.of(variable)
    if variable.is_text or own.is_label:
        return [own(value) for value in cells]
    for row in np.flatnonzero(variable.missing).tolist() if not variable.format else ():
        cells[row] = missing_letter(variable.values[row])
    return cells


PRINT = Procedure(
    options={
        "DATA": opt.DATASET,
        "SPLIT|S": opt.TEXT,
        "OBS": opt.TEXT,
        **opt.each(opt.FLAG, "NOOBS LABEL|L DOUBLE|D N"),
        **opt.each(opt.LOOKS, "UNIFORM|U WIDTH HEADING ROWS STYLE BLANKLINE CONTENTS"),
        "ROUND|R": opt.GAP,
    },
    statements={
        **common.STATEMENTS,
        "VAR|VARIABLES": Form(syntax.variables),
        "ID": Form(syntax.variables),
        **dict.fromkeys(("SUM", "SUMBY", "PAGEBY"), STATEMENT_GAP),
    },
    run=_run,
)
