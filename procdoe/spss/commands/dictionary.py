"""Commands that describe variables: labels, formats and missing values."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.parsing import Grammar
from procdoe.source.text import Span, Word
from procdoe.spss import syntax
from procdoe.spss.registry import Command
from procdoe.spss.session import Session

_Range = tuple[float, float]


class _Nodes(syntax.NameNodes):
    def text(self, span: Span, *strings: Word) -> Word:
        return Word("".join(string.unquoted for string in strings), span)

    def variable_label(self, _: Span, name: Word, label: Word) -> tuple[Word, str]:
        return name, " ".join(label.text.split())

    def value_label(self, _: Span, value: Word, label: Word) -> tuple[float | str, str]:
        code = value.unquoted if value.kind == "STRING" else syntax.number(value)
        return code, " ".join(label.text.split())

    def codes(self, _: Span, low: Word, __: Word | None, high: Word | None = None) -> _Range:
        def end(word: Word) -> float:
            return (
                syntax.number(word)
                if word.kind == "NUMBER"
                else math.inf * (1 if word.key[0] == "H" else -1)
            )

        return end(low), end(high or low)


GRAMMAR = Grammar(
    "spss/dictionary.lark",
    _Nodes(),
    "variable_labels",
    "value_labels",
    "missing_values",
    "formats",
    "set",
)


def _variable_labels(node: Sequence[tuple[Word, str]], session: Session) -> None:
    data = session.dictionary
    session.update(data.with_variables(replace(data.find(name), label=text) for name, text in node))


def _value_labels(node: Sequence[tuple[Any, ...]], session: Session, *, adds: bool) -> None:
    for names, *labels in node:
        variables = syntax.find_all(names, session.dictionary)
        changed = (
            replace(v, value_labels=dict([*(v.value_labels.items() if adds else ()), *labels]))
            for v in variables
        )
        session.update(session.dictionary.with_variables(changed))


def _missing_values(node: Sequence[tuple[Any, ...]], session: Session) -> None:
    for names, *codes in node:
        if strings := [code for code in codes if isinstance(code, Word)]:
            raise Unsupported(
                "Missing values of string variables are not supported.", strings[0].span
            )
        variables = syntax.find_numeric(names, session.dictionary)
        session.update(
            session.dictionary.with_variables(
                replace(v, missing_ranges=tuple(codes)) for v in variables
            )
        )


def _formats(node: Sequence[tuple[syntax.Names, Word]], session: Session) -> None:
    for names, written in node:
        variables = syntax.find_all(names, session.dictionary)
        is_for_text = written.key.rstrip("0123456789") == "A"
        if any(variable.is_text != is_for_text for variable in variables):
            raise ProgramError("This format does not suit the type of its variables.", written.span)
        session.update(
            session.dictionary.with_variables(replace(v, format=written.key) for v in variables)
        )


def _command(rule: str, run: Callable[[Any, Session], None]) -> Command:
    return Command(syntax.rest_parsed_by(GRAMMAR.rule(rule)), run)


COMMANDS = {
    "VARIABLE LABELS": _command("variable_labels", _variable_labels),
    "VALUE LABELS": _command("value_labels", partial(_value_labels, adds=False)),
    "ADD VALUE LABELS": _command("value_labels", partial(_value_labels, adds=True)),
    "MISSING VALUES": _command("missing_values", _missing_values),
    **dict.fromkeys(("FORMATS", "PRINT FORMATS"), _command("formats", _formats)),
}
