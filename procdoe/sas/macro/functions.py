"""Macro functions of arguments that have been expanded already."""

import math
from collections.abc import Callable, Sequence

from procdoe.report.numbers import best
from procdoe.sas import ast
from procdoe.sas.expressions import Expressions, number_as_text
from procdoe.sas.functions import FUNCTIONS
from procdoe.sas.macro.arithmetic import evaluate
from procdoe.sas.macro.text import masked, unmasked
from procdoe.sas.session import Session
from procdoe.sas.values import constant, read_number
from procdoe.sas.vector import Vector
from procdoe.source.errors import ProgramError
from procdoe.source.text import Span, Word

_CONVERSIONS: dict[str, Callable[[float], float]] = {
    "BOOLEAN": lambda value: abs(value) > 0,
    "CEIL": math.ceil,
    "FLOOR": math.floor,
    "INTEGER": math.trunc,
    "INT": math.trunc,
}


def _floating(span: Span, text: str, conversion: str = "") -> str:
    value = evaluate(text, span, is_whole=False)
    if conversion and conversion.upper() not in _CONVERSIONS:
        raise ProgramError(f"The conversion must be one of {', '.join(_CONVERSIONS)}.", span)
    if not math.isfinite(value):
        return "."
    return best(float(_CONVERSIONS[conversion.upper()](value)) if conversion else value, 16)


def _substring(span: Span, text: str, start: str, length: str = "") -> str:
    first = int(evaluate(start, span))
    if not 1 <= first <= len(text):
        raise ProgramError(f"%SUBSTR has no position {first} in '{unmasked(text)}'.", span)
    return text[first - 1 :][: max(0, int(evaluate(length, span))) if length else None]


def _scan(span: Span, text: str, count: str, breaks: str = "") -> str:
    word: str = FUNCTIONS["SCAN"].apply(
        unmasked(text), evaluate(count, span), unmasked(breaks) or None
    )
    return word


# For each, how many arguments it takes and what it does. A Q before the name quotes the result.
SIMPLE: dict[str, tuple[range, Callable[..., str]]] = {
    "EVAL": (range(1, 2), lambda span, text: f"{evaluate(text, span):.0f}"),
    "SYSEVALF": (range(1, 3), _floating),
    "SUBSTR": (range(2, 4), _substring),
    "SCAN": (range(2, 4), _scan),
    "INDEX": (range(2, 3), lambda _, text, part: str(unmasked(text).find(unmasked(part)) + 1)),
    "LENGTH": (range(1, 2), lambda _, text: str(len(text))),
    "UPCASE": (range(1, 2), lambda _, text: text.upper()),
    "LOWCASE": (range(1, 2), lambda _, text: text.lower()),
    "CMPRES": (range(1, 2), lambda _, text: " ".join(unmasked(text).split())),
    **dict.fromkeys(
        ("LEFT", "TRIM", "UNQUOTE"), (range(1, 2), lambda _, text: unmasked(text).strip())
    ),
}


def apply_simple(name: str, arguments: Sequence[str], span: Span) -> str:
    counts, apply = SIMPLE[name.removeprefix("Q")]
    if len(arguments) not in counts:
        raise ProgramError(f"%{name} is called with the wrong number of arguments.", span)
    result = apply(span, *arguments)
    return masked(result, triggers_too=True) if name.startswith("Q") else result


def system_function(name: Word, arguments: Sequence[str], written: str, session: Session) -> str:
    """%SYSFUNC: a DATA step function, whose text arguments are not quoted."""
    span, texts = name.span, [unmasked(argument) for argument in arguments]
    if name.key == "EXIST":
        return str(int(session.library.has(texts[0], span)))
    if name.key in ("PUTN", "PUTC") and len(texts) == 2:
        value = texts[0] if name.key == "PUTC" else evaluate(texts[0], span, is_whole=False)
        return session.formats.find(texts[1] + "." * ("." not in texts[1]), span).write(value)
    kinds = FUNCTIONS[name.key].parameters.rstrip("*").upper() if name.key in FUNCTIONS else "V"

    def argument(at: int, text: str) -> ast.Constant | None:
        kind = kinds[min(at, len(kinds) - 1)] if kinds else "V"
        if not text and at:
            return None
        if kind in "TS" or (kind == "V" and read_number(text) is None):
            return ast.Constant(text, span)
        is_date = text[:1] in "'\""
        return ast.Constant(
            constant(Word(text, span))
            if is_date and text
            else evaluate(text, span, is_whole=False),
            span,
        )

    nodes = tuple(argument(at, text) for at, text in enumerate(texts) if texts != [""])
    result = Expressions(Vector(), session).compile(ast.Call(name, nodes, span)).evaluate()
    if written:
        return session.formats.find(written, span).write(result)
    return (
        result
        if isinstance(result, str)
        else best(result, 16)
        if math.isfinite(result)
        else number_as_text(result)
    )
