"""RANK and AUTORECODE: new variables from the order of values."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from scipy import special

from procdoe.data.dataset import Dataset, Variable
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.text import Word
from procdoe.spss import parts, syntax
from procdoe.spss.active import runs, shown, sort_order
from procdoe.spss.commands.files import command
from procdoe.spss.commands.selection import GRAMMAR, descends
from procdoe.spss.parts import Part
from procdoe.spss.reading import require_distinct
from procdoe.spss.session import Session
from procdoe.stats.arrays import Floats, Ints, floats
from procdoe.stats.ranks import NORMAL_OFFSETS, assigned

_FUNCTIONS = "RANK NTILES PERCENT RFRACTION PROPORTION NORMAL N"
_OFFSETS = {**NORMAL_OFFSETS, "RANKIT": 0.5}


def _lead(node: Sequence[Part]) -> Part:
    """The list of variables, before which VARIABLES= may be left out."""
    if not node:
        raise ProgramError("This command needs variables.")
    first = node[0]
    is_keyed = len(first.name.key) > 2 and "VARIABLES".startswith(first.name.key)
    return first if is_keyed else first._replace(body=first.name.span.through(first.body))


def _new(names: Sequence[Word], count: int, data: Dataset) -> list[str]:
    require_distinct(names)
    if len(names) != count:
        raise ProgramError("INTO needs one name for each variable.")
    if taken := next((name for name in names if name.text in data), None):
        raise ProgramError(f"{taken.key} is defined already.", taken.span)
    return [name.text for name in names]


def _autorecode(node: Sequence[Part], session: Session) -> None:
    lead, data = _lead(node), session.data
    given = dict(parts.named(node[1:], "INTO DESCENDING PRINT BLANK", "GROUP APPLY SAVE"))
    sources = syntax.find_all(syntax.names(lead.body), data)
    names = _new(
        syntax.new_names(syntax.names(parts.required(given, "INTO").body)), len(sources), data
    )
    lacks_blanks = "BLANK" in given and parts.choice(given["BLANK"], "VALID MISSING") == "MISSING"
    if session.active.permanent:
        raise Unsupported("AUTORECODE is not supported while TEMPORARY is in force.")
    for source, name in zip(sources, names, strict=True):
        missing = source.missing & (lacks_blanks or not source.is_text)
        valid, declared = (
            sorted({x for x in own.tolist() if x == x}, reverse="DESCENDING" in given)
            for own in (source.values[~missing], source.values[missing])
        )
        codes = {value: float(at) for at, value in enumerate([*valid, *declared], 1)}
        made = Variable(
            name,
            floats([codes.get(value, np.nan) for value in source.values.tolist()]),
            label=source.label,
            format=f"F{len(str(len(codes)))}.0",
            value_labels={code: shown(source, value) for value, code in codes.items()},
            missing_ranges=((len(valid) + 1.0, float(len(codes))),) if declared else (),
        )
        session.update(session.dictionary.with_variables([made]))
        if "PRINT" in given:
            pairs = ", ".join(f"{value} = {code:.0f}" for value, code in codes.items())
            session.log.write(f"{source.name} into {name}: {pairs}")


def _scores(x: Floats, function: str, ties: str, offset: float, tiles: int) -> Floats:
    count = len(x)
    if ties == "CONDENSE":
        ranks = floats(np.unique(x, return_inverse=True)[1] + 1)
    else:
        ranks = assigned(x, floats(np.arange(1, count + 1)), ties)
    proportions = (ranks - offset) / (count + 1 - 2 * offset)
    return floats(
        {
            "RANK": ranks,
            "NTILES": np.floor(ranks * tiles / (count + 1)) + 1,
            "PERCENT": 100 * ranks / count,
            "RFRACTION": ranks / count,
            "PROPORTION": proportions,
            "NORMAL": special.ndtri(proportions),
            "N": np.full(count, count),
        }[function]
    )


def _groups(data: Dataset, splits: Sequence[str], by: Sequence[Variable]) -> Iterator[Ints]:
    for split in runs(data, splits):
        rows = np.arange(data.rows)[split]
        for variable in by:
            rows = rows[~variable.missing[rows]]
        rows = rows[sort_order([(v.take(rows), False) for v in by])] if by else rows
        yield from (rows[own] for own in runs(data.take(rows), [v.name for v in by]))


def _rank(node: Sequence[Part], session: Session) -> None:
    *keys, by = GRAMMAR.rule("ranked")(_lead(node).body)
    given = parts.named(node[1:], f"{_FUNCTIONS} TIES FRACTION PRINT MISSING", "SAVAGE")

    def choice(name: str, known: str, gaps: str = "") -> str:
        part = dict(given).get(name)
        return parts.choice(part, known, gaps) if part else known.split()[0]

    ties = choice("TIES", "MEAN LOW HIGH CONDENSE")
    offset = _OFFSETS[choice("FRACTION", " ".join(_OFFSETS))]
    choice("MISSING", "EXCLUDE", "INCLUDE")
    prints, file, data = (
        choice("PRINT", "YES NO") == "YES",
        session.active,
        session.active.selected(),
    )
    if file.weight:
        raise Unsupported("RANK of weighted cases is not supported.")
    sources = [(v, descends(way)) for names, way in keys for v in syntax.find_numeric(names, data)]
    groups = list(_groups(data, file.splits, syntax.find_all(by, data) if by else []))
    asked: list[tuple[str, Part | None]] = [
        (name, part) for name, part in given if name in _FUNCTIONS.split()
    ]
    for function, part in asked or [("RANK", None)]:
        if ties == "CONDENSE" and function != "RANK":
            raise Unsupported(f"{function} with TIES=CONDENSE is not supported.")
        tiles, into = GRAMMAR.rule("scores")(part.body) if part else (None, None)
        if bool(tiles) != (function == "NTILES"):
            raise ProgramError("NTILES, and nothing else, takes a number in parentheses.")
        names = _new(syntax.new_names(into), len(sources), file.dictionary) if into else []
        for at, (source, is_descending) in enumerate(sources):
            values, missing = np.full(data.rows, np.nan), source.missing
            for rows in (own[~missing[own]] for own in groups):
                if len(rows):
                    x = source.values[rows] * (-1 if is_descending else 1)
                    count = syntax.integer(tiles, 1) if tiles else 1
                    values[rows] = _scores(x, function, ties, offset, count)
            spare = (f"{function[:3]}{n:03}" for n in range(1, 1000))
            taken = (file.permanent or file).dictionary
            tried = chain(names[at:], [function[0] + source.name], spare)
            name, label = (
                next(n for n in tried if n not in taken),
                f"{function.title()} of {source.name}",
            )
            written = {"RANK": "F9.3", "NTILES": "F3.0", "N": "F6.0", "PERCENT": "F6.2"}
            made = Variable(name, values, label=label, format=written.get(function, "F6.4"))
            file.save([made], data)
            if prints:
                session.log.write(f"{name}: {label}")


COMMANDS = {"AUTORECODE": command(_autorecode), "RANK": command(_rank)}
