"""The nodes that SAS statements share. Those of the DATA step are in `datastep.ast`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from procdoe.source.text import Span, Word


class VariableRange(NamedTuple):
    """x1-x5, first--last, or the prefix x: (whose `last` is its `first`)."""

    kind: Literal["numbered", "positional", "prefix"]
    first: Word
    last: Word


VariableList = tuple[Word | VariableRange, ...]


class Phrase(NamedTuple):
    """A word, perhaps with others joined to it by operators, and perhaps a list in parentheses."""

    head: Word
    group: Span | None  # inside the parentheses
    span: Span


class Option(NamedTuple):
    name: Phrase
    value: Phrase | None
    span: Span
    follows_slash: bool = False


class Clause(NamedTuple):
    """A parsed statement whose options are still text."""

    body: object
    options: Span | None = None


class Effect(NamedTuple):
    crossed: tuple[Word, ...]
    nested: tuple[Word, ...]
    span: Span


class Bars(NamedTuple):
    """A|B|C@2. A lone effect is a bar expression with one operand."""

    operands: tuple[Effect, ...]
    highest_order: int | None
    span: Span


EffectList = tuple[Bars | VariableRange, ...]


class Model(NamedTuple):
    responses: VariableList
    effects: EffectList


class ClassVariables(NamedTuple):
    variables: Word | VariableRange
    options: Span | None


class SortKey(NamedTuple):
    variables: Word | VariableRange
    descending: bool


class By(NamedTuple):
    keys: tuple[SortKey, ...]
    not_sorted: bool


class Constant(NamedTuple):
    value: float | str
    span: Span


class Reference(NamedTuple):
    name: Word
    span: Span


class Call(NamedTuple):
    """A function, or an element of an array. A format or an OF list is still a word."""

    name: Word
    arguments: tuple[Expression | Word | None, ...]
    span: Span


class Operation(NamedTuple):
    """`operator` is in its plainest spelling: `ne` and `~=` are both `^=`."""

    operator: str
    operands: tuple[Expression, ...]
    span: Span


Expression = Constant | Reference | Call | Operation


class Where(NamedTuple):
    condition: Expression
    adds: bool  # WHERE ALSO


@dataclass(frozen=True)
class DatasetName:
    name: Word
    options: Span | None = None
