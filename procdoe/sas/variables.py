"""Expanding variable lists."""

import re
from collections.abc import Iterable, Mapping

from procdoe.data.dataset import Dataset, Variable
from procdoe.sas.ast import VariableRange
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.text import Word

MOST_VARIABLES = 100_000
_BY_TYPE = {
    "_ALL_": (True, False),
    "_NUMERIC_": (False,),
    "_CHARACTER_": (True,),
    "_CHAR_": (True,),
}


def expand(items: Iterable[Word | VariableRange], known: Mapping[str, bool]) -> list[Word]:
    """One word for each variable. `known` has those that exist, in order, and if each is text."""
    words = []
    for item in items:
        if isinstance(item, Word) and item.key not in _BY_TYPE:
            words.append(item)
        elif isinstance(item, Word):
            words += [Word(n, item.span) for n, text in known.items() if text in _BY_TYPE[item.key]]
        else:
            span = item.first.span.through(item.last.span)
            words += [Word(name, span) for name in _names(item, list(known))]
    return words


def _names(item: VariableRange, known: list[str]) -> list[str]:
    first, last = item.first, item.last
    span = first.span.through(last.span)
    if item.kind == "prefix":
        return [name for name in known if name.upper().startswith(first.key)]
    if item.kind == "positional":
        keys = [name.upper() for name in known]
        for end in (first, last):
            if end.key not in keys:
                raise ProgramError(f"Variable {end.key} not found.", end.span)
        if keys.index(first.key) > keys.index(last.key):
            raise ProgramError(f"{first.key} comes after {last.key} in the data set.", span)
        return known[keys.index(first.key) : keys.index(last.key) + 1]
    start, stop = (re.fullmatch(r"(.*?)(\d{1,12})", end.text) for end in (first, last))
    if not start or not stop or start[1].upper() != stop[1].upper():
        mend = "Both ends need the same stem and a number. For variables by position, write a--b."
        raise ProgramError(f"{span.text} is not a numbered list of variables.", span, mend)
    low, high = int(start[2]), int(stop[2])
    if abs(high - low) >= MOST_VARIABLES:
        raise Unsupported(f"A list may hold at most {MOST_VARIABLES} variables.", span)
    step = 1 if low <= high else -1
    digits = min(len(start[2]), len(stop[2]))
    return [f"{start[1]}{number:0{digits}}" for number in range(low, high + step, step)]


def names_in(items: Iterable[Word | VariableRange], data: Dataset) -> list[Word]:
    return expand(items, {variable.name: variable.is_text for variable in data})


def find_all(items: Iterable[Word | VariableRange], data: Dataset) -> list[Variable]:
    return [data.find(name) for name in names_in(items, data)]


def find_numeric(items: Iterable[Word | VariableRange], data: Dataset) -> list[Variable]:
    for name in (names := names_in(items, data)):
        if data.find(name).is_text:
            cause = f"Variable {name.key} in list does not match type prescribed for this list."
            raise ProgramError(cause, name.span, "It holds text, and a number is needed.")
    return [data.find(name) for name in names]
