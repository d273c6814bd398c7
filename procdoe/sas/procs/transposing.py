"""PROC TRANSPOSE."""

import re

import numpy as np

from procdoe.data.dataset import Dataset, Variable, stacked
from procdoe.sas import options as opt
from procdoe.sas import syntax
from procdoe.sas.declarations import Form, Procedure, Step
from procdoe.sas.procs import common
from procdoe.sas.session import Session
from procdoe.source.errors import ProgramError

_IN_NAMES = str.maketrans({"+": "P", "-": "N", ".": "D"})


def _run(step: Step, session: Session) -> None:
    data = common.input_data(step, session)
    parts = [
        common.with_by_values(_transposed(step, rows, set(by.values), session), by, rows)
        for by, rows in common.by_groups(step, data, session)
    ]
    session.library.write(step.options.get("OUT"), stacked(parts))


def _transposed(step: Step, data: Dataset, by_names: set[str], session: Session) -> Dataset:
    options = step.options
    ids, labels, copies, variables = (
        common.listed(step, keyword, data) for keyword in ("ID", "IDLABEL", "COPY", "VAR")
    )
    ids = ids or [variable for variable in data if variable.name.upper() == "_NAME_"]
    taken = by_names | {variable.name for variable in (*ids, *labels, *copies)}
    variables = variables or common.analysed(step, data, taken)
    is_text = any(variable.is_text for variable in variables)
    matrix = np.array(
        [
            [session.formats.of(v).write(value) for value in v.values.tolist()]
            if is_text and not v.is_text
            else v.values
            for v in variables
        ]
    ).reshape(len(variables), data.rows)
    made = [
        Variable.of(
            options.get("NAME", "_NAME_"),
            np.array([v.name for v in variables], dtype=str),
            "NAME OF FORMER VARIABLE",
        )
    ]
    if any(variable.label for variable in variables):
        made.append(
            Variable.of(
                options.get("LABEL", "_LABEL_"),
                [v.label for v in variables],
                "LABEL OF FORMER VARIABLE",
            )
        )
    formats = {variable.format for variable in variables}
    for name, row in _names(step, ids, data.rows, session).items():
        label = session.formats.of(labels[0])(labels[0].values[row].item()) if labels else ""
        length = max(v.length if v.is_text else 12 for v in variables) if is_text else 8
        made.append(
            Variable(
                name,
                matrix[:, row],
                length,
                label,
                next(iter(formats)) if len(formats) == 1 else "",
            )
        )
    size = max(len(variables), data.rows * bool(copies))
    return Dataset(variable.padded(size) for variable in (*copies, *made))


def _names(step: Step, ids: list[Variable], count: int, session: Session) -> dict[str, int]:
    """The new variables, and the row that each is made from."""
    prefix, suffix = (
        step.options.get("PREFIX", "" if ids else "COL"),
        step.options.get("SUFFIX", ""),
    )
    if not ids:
        return {f"{prefix}{row + 1}{suffix}": row for row in range(count)}
    absent = np.logical_or.reduce([variable.missing for variable in ids])
    if absent.any():
        session.log.warn(
            f"{absent.sum()} observations omitted due to missing ID values.",
            step.span,
            is_original=True,
        )
    rows: dict[str, int] = {}
    for row in np.flatnonzero(~absent).tolist():
        texts = [session.formats.of(v)(v.values[row].item()) for v in ids]
        texts = [
            text if v.is_text else text.translate(_IN_NAMES)
            for v, text in zip(ids, texts, strict=True)
        ]
        name = re.sub(
            r"\W|^(?=\d)", "_", prefix + step.options.get("DELIMITER", "").join(texts) + suffix
        )[:32]
        if name in rows and "LET" not in step.options:
            raise ProgramError(
                f'The ID value "{name}" occurs twice.', step.span, "LET keeps the last."
            )
        rows[name] = row
    return rows


TRANSPOSE = Procedure(
    options={
        **opt.each(opt.DATASET, "DATA OUT"),
        **opt.each(opt.TEXT, "PREFIX SUFFIX NAME LABEL DELIMITER|DELIM"),
        "LET": opt.FLAG,
    },
    statements={
        **common.STATEMENTS,
        **dict.fromkeys(("VAR|VARIABLES", "ID", "IDLABEL", "COPY"), Form(syntax.variables)),
    },
    run=_run,
)
