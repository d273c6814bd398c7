"""Nesting a DATA step's statements: DO and SELECT with their END, IF with its ELSE."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from procdoe.sas.datastep.ast import DataStep, If, Labelled, When
from procdoe.sas.declarations import Statement
from procdoe.source.errors import ProgramError
from procdoe.source.text import Span

_STRAYS = {
    "END": "No matching DO/SELECT statement.",
    "ELSE": "No matching IF-THEN clause.",
    "WHEN": "No matching SELECT statement.",
}


def assemble(
    statements: Sequence[Statement], data_lines: Span | None, outputs: list[str]
) -> DataStep:
    header, rest = statements[0], deque(statements[1:])
    body = []
    while rest:
        body.append(_whole(rest.popleft(), rest))
    return DataStep(header.body, body, data_lines, outputs, header.span)


def _whole(statement: Statement, rest: deque[Statement]) -> Statement:
    """A statement with all that belongs to it, taken from the front of `rest`."""
    keyword, body = statement.keyword, statement.body
    if keyword in _STRAYS:
        raise ProgramError(_STRAYS[keyword], statement.span)
    if isinstance(body, If) and body.then:
        then, otherwise = _whole(body.then, rest), None
        if rest and rest[0].keyword == "ELSE" and (inner := rest.popleft().body):
            otherwise = _whole(inner, rest)
        return replace(statement, body=If(body.condition, then, otherwise))
    if isinstance(body, Labelled) and body.statement and body.statement.keyword == "END":
        rest.appendleft(body.statement)
        return replace(statement, body=Labelled(body.label, None))
    if isinstance(body, Labelled) and body.statement:
        return replace(statement, body=Labelled(body.label, _whole(body.statement, rest)))
    if keyword not in ("DO", "SELECT"):
        return statement
    members: list[Statement] = []
    cases: list[When] = []
    while rest and rest[0].keyword != "END":
        member = rest.popleft()
        if keyword == "DO":
            members.append(_whole(member, rest))
        elif member.keyword == "WHEN":
            cases.append(
                When(member.body.values, member.body.then and _whole(member.body.then, rest))
            )
        else:
            raise ProgramError("Only WHEN and OTHERWISE may stand in a SELECT.", member.span)
    if not rest:
        raise ProgramError(f"This {keyword} has no END.", statement.span)
    rest.popleft()
    filled = (
        body._replace(body=tuple(members)) if keyword == "DO" else body._replace(cases=tuple(cases))
    )
    return replace(statement, body=filled)
