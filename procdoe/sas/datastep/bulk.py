"""The quick way through a step that only reads a tidy table of values."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from procdoe.sas.datastep import ast as step
from procdoe.sas.datastep.input import single_fields
from procdoe.sas.datastep.records import Records
from procdoe.sas.declarations import Statement
from procdoe.sas.expressions import Expressions
from procdoe.source.text import Word

_PASSIVE = {"INFILE", "LENGTH", "LABEL", "FORMAT", "KEEP", "DROP", "RENAME"}


def read_table(
    statements: Sequence[Statement], scope: Expressions, records: Records | None
) -> dict[str, NDArray[Any]] | None:
    """Every variable's values; or None if anything at all calls for reading line by line."""
    active = [statement for statement in statements if statement.keyword not in _PASSIVE]
    if not records or len(active) != 1 or active[0].keyword != "INPUT" or active[0].body.hold:
        return None
    if set(records.options) - {"FIRSTOBS"} or sum(s.keyword == "INFILE" for s in statements) > 1:
        return None
    fields = list(single_fields(active[0].body, scope))
    slots = [slot for slot in scope.vector.slots.values() if not slot.is_automatic]
    names = [name for field in fields if (name := _plain_name(field))]
    text = records.span.text
    if len(names) != len(fields) or sorted(names) != sorted(slot.name.upper() for slot in slots):
        return None
    if (
        not names
        or not text.split("\n", records.number)[-1].strip()
        or text.count("\n") <= records.number
    ):
        return None
    by_name = scope.vector.slots
    types = [
        (name, f"U{by_name[name].length}" if by_name[name].is_text else "f8") for name in names
    ]
    try:
        table = np.loadtxt(
            io.StringIO(text),
            types,
            None,
            skiprows=records.number,
            usecols=range(len(names)),
            ndmin=1,
        )
    except ValueError:
        return None
    columns = {name: np.ascontiguousarray(table[name]) for name in names}
    for column in columns.values():
        if (column == ".").any() if column.dtype.kind == "U" else not np.isfinite(column).all():
            return None
    return columns


def _plain_name(field: step.Field | step.Move | str) -> str | None:
    """The variable of a field that is read by simple list input."""
    if not isinstance(field, step.Field) or field.format or field.columns:
        return None
    is_plain = field.modifiers in ("", "$")
    return field.target.key if is_plain and isinstance(field.target, Word) else None
