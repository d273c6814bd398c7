"""From effects as written to model terms, and from terms to SAS's names for them."""

import math
from collections.abc import Sequence

from procdoe.data.dataset import Dataset
from procdoe.sas import ast
from procdoe.sas.variables import names_in
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.text import Span
from procdoe.stats.terms import INTERCEPT, Term, expand_bars

NAME_LENGTH = 20
_MOST_EFFECTS = 20_000


def terms_of(
    effects: ast.EffectList, data: Dataset, classes: Sequence[str]
) -> list[tuple[Term, Span]]:
    """Each effect in the order written, with bars and variable lists expanded."""
    found = []
    for item in effects:
        if isinstance(item, ast.VariableRange):
            singles = [ast.Effect((name,), (), name.span) for name in names_in([item], data)]
            found += [(term_of(effect, data, classes), effect.span) for effect in singles]
            continue
        count = len(item.operands)
        orders = range(1, min(count, item.highest_order or count) + 1)
        if sum(math.comb(count, order) for order in orders) > _MOST_EFFECTS:
            mend = "Limit the order of interactions, as in A|B|C@2."
            raise Unsupported(f"A model may have at most {_MOST_EFFECTS} effects.", item.span, mend)
        operands = [term_of(effect, data, classes) for effect in item.operands]
        found += [
            (t.in_order(classes), item.span) for t in expand_bars(operands, item.highest_order)
        ]
    return found


def term_of(effect: ast.Effect, data: Dataset, classes: Sequence[str]) -> Term:
    if [name.key for name in effect.crossed + effect.nested] == [
        "INTERCEPT"
    ] and "INTERCEPT" not in data:
        return INTERCEPT
    covariates, crossed, nested = [], [], []
    for word in effect.crossed:
        variable = data.find(word)
        if variable.name in classes:
            crossed.append(variable.name)
        elif variable.is_text:
            cause = f"Variable {word.key} in list does not match type prescribed for this list."
            raise ProgramError(cause, word.span, "It holds text: name it in the CLASS statement.")
        else:
            covariates.append(variable.name)
    for word in effect.nested:
        if data.find(word).name not in classes:
            raise ProgramError("Only CLASS variables allowed in this effect.", word.span)
        nested.append(data.find(word).name)
    if len(set(crossed + nested)) < len(crossed) + len(set(nested)):
        raise ProgramError("A CLASS variable may appear only once in an effect.", effect.span)
    return Term(tuple(covariates), tuple(crossed), tuple(dict.fromkeys(nested))).in_order(classes)


def term_name(term: Term, longest: int = NAME_LENGTH) -> str:
    """Covariates, crossed factors, then nested ones. The longest parts are cut to fit."""
    if term == INTERCEPT:
        return "Intercept"
    parts = [*term.covariates, *term.crossed, *term.nested]
    marks = len(parts) - 1 + bool(term.nested)
    while sum(map(len, parts)) + marks > longest and len(widest := max(parts, key=len)) > 1:
        parts[parts.index(widest)] = widest[:-1]
    split = len(parts) - len(term.nested)
    return "*".join(parts[:split]) + (f"({'*'.join(parts[split:])})" if term.nested else "")
