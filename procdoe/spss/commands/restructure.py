"""VARSTOCASES: from one case with many variables to many cases."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from procdoe.data.dataset import Dataset, Variable
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.spss import parts, syntax
from procdoe.spss.commands.files import command
from procdoe.spss.commands.selection import GRAMMAR, permanent_data
from procdoe.spss.parts import Part
from procdoe.spss.session import Session


def _indices(part: Part, sources: Sequence[Variable], rows: int) -> list[Variable]:
    specified, size = GRAMMAR.rule("indices")(part.body), len(sources)
    made, period = [], size
    for name, label, levels in specified:
        if levels and levels.kind == "NAME":
            values = np.array([source.name for source in sources])
            period = 1
        else:
            count = syntax.integer(levels, 1) if levels else size
            period, spare = divmod(period, count)
            if spare:
                raise ProgramError(f"The levels of INDEX must multiply to {size}.", name.span)
            values = np.arange(size) // period % count + 1
        index = Variable.of(name.text, np.tile(values, rows), label.unquoted if label else "")
        made.append(replace(index, format=f"A{index.length}" if index.is_text else "F4.0"))
    if period != 1:
        raise ProgramError(f"The levels of INDEX must multiply to {size}.", part.body)
    return made


def _run(node: Sequence[Part], session: Session) -> None:
    given = parts.named(node, "MAKE INDEX ID NULL KEEP DROP", "COUNT")
    settings, data, file = dict(given), permanent_data(session), session.active
    parts.required(settings, "MAKE")
    groups, made = {}, []
    for name, label, names in (GRAMMAR.rule("make")(p.body) for k, p in given if k == "MAKE"):
        sources = groups[name.key] = syntax.find_all(names, data)
        if len({v.is_text for v in sources}) > 1:
            raise ProgramError("MAKE cannot mix strings and numbers.", name.span)
        values = np.column_stack([v.values for v in sources]).ravel()
        text = label.unquoted if label else sources[0].label
        width = max(v.length for v in sources)
        made.append(replace(sources[0], name=name.text, values=values, label=text, length=width))
    size, *others = {len(sources) for sources in groups.values()}
    if others:
        raise ProgramError("Each MAKE needs the same number of variables.")
    fixed = [v for v in data if not any(v in sources for sources in groups.values())]
    for key in ("KEEP", "DROP"):
        if key in settings:
            listed = (
                syntax.find_all(syntax.names(settings[key].body), data)
                if settings[key].values
                else []
            )
            fixed = [v for v in fixed if (v in listed) == (key == "KEEP")]
    if "ID" in settings:
        name, label, _ = GRAMMAR.rule("indices")(settings["ID"].body)[0]
        numbers = Variable.of(name.text, data.numbers, label.unquoted if label else "")
        fixed.insert(0, replace(numbers, format="F8.0"))
    variables = [v.take(np.repeat(np.arange(data.rows), size)) for v in fixed]
    if "INDEX" in settings:
        named = [groups[w.key] for w in settings["INDEX"].values[1:] if w.key in groups]
        variables += _indices(settings["INDEX"], [*named, *groups.values()][0], data.rows)
    result = Dataset([*variables, *made])
    if len(result.names) < len(variables) + len(made):
        raise ProgramError("Two variables would have the same name.")
    if any(name not in result for name in (file.filter, file.weight, *file.splits) if name):
        raise Unsupported("VARSTOCASES would drop a filter, weight or split variable.")
    if "NULL" not in settings or parts.choice(settings["NULL"], "DROP KEEP") == "DROP":
        empty = [replace(v, missing_ranges=()).missing for v in made]
        result = result.take(~np.all(empty, axis=0))
    session.update(Dataset(result))


COMMANDS = {"VARSTOCASES": command(_run)}
