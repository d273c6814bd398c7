"""The nodes and parsers of PARMS and LSMESTIMATE."""

import re
from typing import Any, NamedTuple

from procdoe.sas import ast, syntax
from procdoe.sas import options as opt
from procdoe.sas.procs.glm import statements as glm
from procdoe.sas.values import constant
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.parsing import Grammar
from procdoe.source.text import Span, Word


class Combination(NamedTuple):
    label: str
    coefficients: list[float]


class _Nodes:
    def parameters(self, _: Span, *parts: Any) -> ast.Clause:
        return ast.Clause([constant(word) for word in parts[:-1]], syntax.after_slash(parts[-1]))

    def combinations(self, _: Span, effect: Word, *parts: Any) -> ast.Clause:
        return ast.Clause((glm.effect_list(effect.span), parts[:-1]), syntax.after_slash(parts[-1]))

    def combination(self, span: Span, label: Word | None, *words: Any) -> Combination:
        if not (divisor := float(constant(words[-1])) if words[-1] else 1):
            raise ProgramError("DIVISOR must not be zero.", span)
        return Combination(
            label.unquoted if label else "",
            [float(constant(word)) / divisor for word in words[:-1]],
        )


_GRAMMAR = Grammar("sas/mixed.lark", _Nodes(), "parameters", "combinations")


def _unless(pattern: str, cause: str, span: Span) -> Span:
    """Valid SAS that the grammar lacks must not pass for a syntax error."""
    if re.search(pattern, re.sub(r"""'[^']*'|"[^"]*"|/.*""", "", span.text, flags=re.S), re.I):
        raise Unsupported(cause, span)
    return span


def parameters(span: Span) -> Any:
    return _GRAMMAR.rule("parameters")(
        _unless(r",|to", "A grid of starting values is not supported.", span)
    )


def combinations(span: Span) -> Any:
    return _GRAMMAR.rule("combinations")(
        _unless(r"\[", "Coefficients in brackets are not supported.", span)
    )


def repeated(span: Span) -> ast.Clause:
    if re.search(r"type\s*=\s*sp\s*\(", span.text, re.I):
        raise Unsupported("Spatial structures are not supported.", span)
    return syntax.effects(span)


def sliced(span: Span) -> ast.Clause:
    if re.search(r"sliceby\s*\(", span.text, re.I):
        raise Unsupported("Slicing at chosen levels is not supported.", span, "Use SLICEBY=effect.")
    return syntax.effects(span)


def contrast(span: Span) -> ast.Clause:
    return glm.contrast(
        _unless(r"[|\[]", "Random effects and brackets are not supported here.", span)
    )


EFFECT = opt.parsed_by(glm.effect_list)
