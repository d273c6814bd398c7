"""Effects and contrasts as a program writes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from procdoe.source.errors import ProgramError
from procdoe.source.spelling import suggestion
from procdoe.source.text import Word
from procdoe.spss import syntax
from procdoe.spss.commands.glm.request import coefficient, only_argument
from procdoe.spss.syntax import Item
from procdoe.stats import contrasts
from procdoe.stats.arrays import Floats, floats
from procdoe.stats.terms import INTERCEPT, Term

_KINDS = ("POLYNOMIAL", "DEVIATION", "SIMPLE", "DIFFERENCE", "HELMERT", "REPEATED", "SPECIAL")
_DEGREES = ("Linear", "Quadratic", "Cubic")


def find(word: Word, names: Sequence[str], what: str) -> str:
    for name in names:
        if name.upper() == word.key:
            return name
    cause = f"{word.text or 'This'} is not {what}."
    raise ProgramError(cause, word.span, suggestion(word.text, names))


def read_terms(
    items: Sequence[Item], factors: Sequence[str], covariates: Sequence[str] = ()
) -> list[Term]:
    """A star or BY crosses; parentheses or WITHIN nest."""
    runs: list[list[tuple[Item, bool]]] = []  # each item, and whether it follows WITHIN
    joiner, nests = None, False
    for item in items:
        if item.word.key in ("*", "BY", "WITHIN"):
            if joiner or not runs or item.group:
                raise ProgramError("A name is needed here.", item.word.span)
            joiner, nests = item, nests or item.word.key == "WITHIN"
            continue
        if not joiner:
            runs.append([])
            nests = False
        runs[-1].append((item, nests))
        joiner = None
    if joiner:
        raise ProgramError("A name must follow this.", joiner.word.span)
    return [_term(run, factors, covariates) for run in runs]


def _term(
    run: Sequence[tuple[Item, bool]], factors: Sequence[str], covariates: Sequence[str]
) -> Term:
    first = run[0][0]
    if len(run) == 1 and first.word.key == "INTERCEPT" and not first.group:
        return INTERCEPT
    powers, crossed, nested = list[str](), list[str](), list[str]()
    for item, nests in run:
        if nests:
            nested.append(find(item.word, factors, "a factor"))
        else:
            name = find(item.word, [*factors, *covariates], "a factor or covariate here")
            (crossed if name in factors else powers).append(name)
        nested += [name for inner in read_terms(item.arguments, factors) for name in inner.factors]
    if len({*crossed, *nested}) < len(crossed) + len(nested):
        raise ProgramError("A factor appears twice in this effect.", first.word.span)
    powers.sort(key=covariates.index)
    return Term(tuple(powers), tuple(crossed), tuple(nested)).in_order(factors)


def factorial(factors: Sequence[str]) -> list[Term]:
    orders = range(1, len(factors) + 1)
    return [Term(crossed=names) for order in orders for names in combinations(factors, order)]


def label(term: Term) -> str:
    within = f"({' * '.join(term.nested)})" if term.nested else ""
    return (" * ".join(term.crossed + term.covariates) or "Intercept") + within


@dataclass(frozen=True, eq=False)
class Contrasts:
    kind: str
    rows: Floats
    labels: Sequence[str]


def read_contrasts(item: Item | None, levels: int, *, is_square: bool = False) -> Contrasts:
    """Polynomial by default. A square SPECIAL matrix opens with a row for the mean."""
    if item is None:
        return _polynomial(list(range(levels)))
    kind, span = syntax.keyword(item.word, _KINDS, "a kind of contrast"), item.word.span
    values = [coefficient(argument) for argument in item.arguments]
    names = [f"Level {level + 1}" for level in range(levels)]
    if kind == "POLYNOMIAL":
        if values and not len(values) == len(set(values)) == levels:
            raise ProgramError(f"POLYNOMIAL needs {levels} different values.", span)
        return _polynomial(values or list(range(levels)))
    if kind == "SPECIAL":
        if not values or len(values) % levels or (is_square and len(values) != levels**2):
            count = f"{levels} rows" if is_square else "rows"
            raise ProgramError(f"SPECIAL needs {count} of {levels} coefficients.", span)
        rows = floats(np.reshape(values, (-1, levels)))[is_square:]
        return Contrasts(kind, rows, [f"L{at + 1}" for at in range(len(rows))])
    if kind in ("DEVIATION", "SIMPLE"):
        base = (syntax.integer(only_argument(item), 1, levels) if values else levels) - 1
        build = contrasts.simple if kind == "SIMPLE" else contrasts.deviation
        other = names[base] if kind == "SIMPLE" else "Mean"
        labels = [f"{name} vs. {other}" for name in names if name != names[base]]
        return Contrasts(kind, build(levels, base), labels)
    if values:
        raise ProgramError(f"{kind} takes no values.", span)
    if kind == "DIFFERENCE":
        rows, firsts = contrasts.reverse_helmert(levels), names[1:]
        others = ["Level 1", *["Previous"] * (levels - 2)]
    elif kind == "HELMERT":
        rows, firsts = contrasts.helmert(levels), names[:-1]
        others = [*["Later"] * (levels - 2), names[-1]]
    else:
        rows, firsts, others = contrasts.successive(levels), names[:-1], names[1:]
    return Contrasts(kind, rows, [f"{a} vs. {b}" for a, b in zip(firsts, others, strict=False)])


def _polynomial(values: Sequence[float]) -> Contrasts:
    labels = [*_DEGREES, *(f"Order {degree}" for degree in range(4, len(values)))]
    return Contrasts("POLYNOMIAL", contrasts.polynomial(values), labels[: len(values) - 1])
