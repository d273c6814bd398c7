"""Compiling SET and MERGE. The order in which rows are read is worked out beforehand."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from procdoe.data.dataset import Dataset, Variable
from procdoe.sas import ast
from procdoe.sas.datastep.code import Code, EndOfData
from procdoe.sas.declarations import Statement
from procdoe.sas.expressions import Expressions
from procdoe.sas.ordering import Key, check_sorted, key_codes, ranks, sort_keys
from procdoe.sas.vector import padded_values
from procdoe.source.errors import ProgramError
from procdoe.stats.arrays import Flags, Ints

_NO_ROW = -1


@dataclass(frozen=True)
class _Plan:
    rows: Ints  # reads by data sets: the row that each read takes from each
    fresh: Flags  # the reads before which the variables are set to missing
    key_codes: Ints  # reads by BY variables


def compile_reading(
    statement: Statement,
    by: Statement | None,
    conditions: Sequence[ast.Expression],
    scope: Expressions,
    code: Code,
) -> None:
    library, vector = scope.session.library, scope.vector
    values, options = vector.values, statement.options
    names: Sequence[ast.DatasetName | None] = statement.body or [None]
    sources = [library.read(name, statement.span, conditions) for name in names]
    slots = [[vector.adopt(variable) for variable in data] for data in sources]
    columns = [
        [(slot.index, padded_values(v, slot.length)) for slot, v in zip(own, data, strict=True)]
        for own, data in zip(slots, sources, strict=True)
    ]
    empties = [(slot.index, slot.empty) for own in slots for slot in own]
    keys = [sort_keys(by.body, data) for data in sources] if by else [[] for _ in sources]
    codes = _codes(keys, sources, by)
    plan = _merged(codes, bool(by)) if statement.keyword == "MERGE" else _stacked(codes, by)

    # Flags that the step can test are worked out for every read, as columns of their own.
    flags: dict[str, Flags] = {}
    for at, key in enumerate(keys[0]):
        changes = np.diff(plan.key_codes[:, : at + 1], axis=0).any(axis=1)
        flags[f"FIRST.{key.variable.name}"] = np.append(True, changes)
        flags[f"LAST.{key.variable.name}"] = np.append(changes, True)
    for at, name in enumerate(names):
        if flag := library.options(name).get("IN"):
            groups = np.cumsum(plan.fresh) - 1
            flags[flag.text] = np.bincount(groups, plan.rows[:, at] != _NO_ROW)[groups] > 0
    if "END" in options:
        flags[options["END"].text] = np.arange(len(plan.rows)) == len(plan.rows) - 1
    marks = [
        (vector.automatic(name).index, flag.astype(float).tolist()) for name, flag in flags.items()
    ]
    for index, _ in marks:
        values[index] = 0.0
    if "NOBS" in options:
        values[vector.automatic(options["NOBS"].text).index] = float(len(plan.rows))
    point = vector.automatic(options["POINT"].text).index if "POINT" in options else None
    rows, fresh, done = plan.rows.tolist(), plan.fresh.tolist(), 0

    def read() -> None:
        nonlocal done
        if point is not None and not 1 <= values[point] <= len(rows):
            raise ProgramError("POINT= names an observation that does not exist.", statement.span)
        at = done if point is None else int(values[point]) - 1
        if at >= len(rows):
            raise EndOfData
        done += 1
        code.reads += point is None
        for index, empty in empties if fresh[at] else ():
            values[index] = empty
        for row, own in zip(rows[at], columns, strict=True):
            for index, column in own if row != _NO_ROW else ():
                values[index] = column[row]
        for index, column in marks:
            values[index] = column[at]

    code.add(read)


def _codes(keys: list[list[Key]], sources: list[Dataset], by: Statement | None) -> list[Ints]:
    """Each data set's BY values as integers on one scale."""
    joined = []
    for same in zip(*keys, strict=True):
        values: Any = np.concatenate([key.variable.values for key in same])
        joined.append(Key(Variable("", values), same[0].descending))
    sizes = np.cumsum([data.rows for data in sources])
    codes = np.split(key_codes(joined, int(sizes[-1])), sizes[:-1])
    if by and not by.body.not_sorted:
        for own in codes:
            check_sorted(ranks(own), by.span)
    return codes


def _stacked(codes: list[Ints], by: Statement | None) -> _Plan:
    """SET: one data set after another, or interleaved in the order of BY."""
    source = np.repeat(np.arange(len(codes)), [len(own) for own in codes])
    row = np.concatenate([np.arange(len(own)) for own in codes])
    keys = np.vstack(codes)
    is_interleaved = by and not by.body.not_sorted
    order = np.argsort(ranks(keys), kind="stable") if is_interleaved else np.arange(len(row))
    rows = np.full((len(row), len(codes)), _NO_ROW, dtype=np.intp)
    rows[np.arange(len(row)), source[order]] = row[order]
    return _Plan(rows, np.diff(source[order], prepend=-1) != 0, keys[order])


def _merged(codes: list[Ints], has_by: bool) -> _Plan:
    """MERGE: side by side within each BY group. A data set that runs out keeps its last values."""
    keys = np.vstack(codes)
    groups = ranks(keys) if has_by else np.concatenate([np.arange(len(own)) for own in codes])
    count = int(groups.max(initial=-1)) + 1
    parts = np.split(groups, np.cumsum([len(own) for own in codes])[:-1])
    sizes = np.array([np.bincount(part, minlength=count) for part in parts]).T
    longest = sizes.max(axis=1)
    group = np.repeat(np.arange(count), longest)
    within = (np.arange(len(group)) - (np.cumsum(longest) - longest)[group])[:, None]
    starts = np.cumsum(sizes, axis=0) - sizes
    rows = np.where(within < sizes[group], starts[group] + within, _NO_ROW)
    examples = np.unique(groups, return_index=True)[1]
    return _Plan(rows, within[:, 0] == 0, keys[examples][group])
