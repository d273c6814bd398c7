"""What most procedures share: DATA=, BY, WHERE, FORMAT and LABEL."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from procdoe.data.dataset import Dataset
from procdoe.sas import ast, syntax
from procdoe.sas.declarations import BLOCKING_STATEMENT_GAP, Form, Step
from procdoe.sas.expression_syntax import where
from procdoe.sas.ordering import check_sorted, key_codes, ranks, sort_keys
from procdoe.sas.output import ByGroup
from procdoe.sas.session import Session
from procdoe.sas.variables import find_all

STATEMENTS = {
    "BY": Form(syntax.by),
    "WHERE": Form(where),
    "FORMAT": Form(syntax.formats),
    "LABEL": Form(syntax.labels),
    "ATTRIB": BLOCKING_STATEMENT_GAP,
}


def input_data(step: Step, session: Session) -> Dataset:
    conditions: list[ast.Expression] = []
    for statement in step.all("WHERE"):
        conditions = [*(conditions if statement.body.adds else ()), statement.body.condition]
    data = session.library.read(step.options.get("DATA"), step.span, conditions)
    for statement in step.all("FORMAT"):
        for names, written in statement.body:
            variables = find_all(names, data)
            for variable in variables if written else ():
                session.formats.check(written.text, variable.name, variable.is_text, written.span)
            data = data.with_variables(
                replace(v, format=written.key if written else "") for v in variables
            )
    for statement in step.all("LABEL"):
        data = data.with_variables(
            replace(data.find(name), label=text) for name, text in statement.body
        )
    return data


def by_groups(step: Step, data: Dataset, session: Session) -> Iterator[tuple[ByGroup, Dataset]]:
    """Runs of rows whose BY variables print alike; all the rows if there is no BY."""
    by = step.last("BY")
    if not data.rows:
        session.log.warn("No observations in the data set.", step.span)
        return
    if by is None:
        yield ByGroup(), data
        return
    keys = sort_keys(by.body, data)
    order = ranks(key_codes(keys, data.rows))
    if not by.body.not_sorted:
        check_sorted(order, by.span)
    variables = [key.variable for key in keys]
    formats = [session.formats.of(variable) for variable in variables]
    starts: dict[int, ByGroup] = {}
    previous = None
    for row in np.flatnonzero(np.diff(order, prepend=-1)).tolist():
        values = {variable.name: variable.values[row].item() for variable in variables}
        line = " ".join(
            f"{variable.label or variable.name}={text(values[variable.name])}"
            for variable, text in zip(variables, formats, strict=True)
        )
        if line != previous:
            starts[row], previous = ByGroup(line, values), line
    for start, stop in pairwise([*starts, data.rows]):
        yield starts[start], data.take(slice(start, stop))
