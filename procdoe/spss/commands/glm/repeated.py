"""The within-subjects design: how the dependent variables combine into its effects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from procdoe.source.errors import ProgramError
from procdoe.spss import syntax
from procdoe.spss.commands.glm import effects
from procdoe.spss.commands.glm.request import Request, is_number
from procdoe.stats import contrasts
from procdoe.stats.arrays import Floats, floats
from procdoe.stats.terms import Term, distinct


@dataclass(frozen=True, eq=False)
class Within:
    """The variables are those of one measure, then the next; the last factor varies fastest.

    Without factors, each dependent variable is a measure. In a matrix that this class gives,
    each column combines the dependent variables.
    """

    levels: Mapping[str, int]
    contrasts: Mapping[str, effects.Contrasts]
    measures: Sequence[str]
    terms: Sequence[Term]

    def _per_measure(self, parts: Sequence[Floats]) -> Floats:
        return contrasts.crossed([np.eye(len(self.measures)), *parts]).T

    def orthonormal(self, term: Term) -> Floats:
        return self._per_measure(
            [
                contrasts.polynomial(range(k)) if name in term.factors else np.full((1, k), k**-0.5)
                for name, k in self.levels.items()
            ]
        )

    def as_asked(self, term: Term) -> Floats:
        """SPSS normalises only polynomial contrasts, and the average that goes with them."""
        parts = []
        for name, k in self.levels.items():
            own = self.contrasts[name]
            average = np.full((1, k), k**-0.5 if own.kind == "POLYNOMIAL" else 1 / k)
            parts.append(own.rows if name in term.factors else average)
        return self._per_measure(parts)

    def mean(self, at: Mapping[str, int]) -> Floats:
        """At these levels, and averaged over the other factors."""
        return self._per_measure(
            [
                floats(np.eye(k)[[at[name]]]) if name in at else np.full((1, k), 1 / k)
                for name, k in self.levels.items()
            ]
        )


def read(request: Request, dependents: Sequence[str], taken: Sequence[str]) -> Within:
    items = list(request.last("WSFACTORS"))
    if not items:
        for name in ("WSFACTORS", "WSDESIGN", "MEASURES"):
            if request.given[name]:
                raise ProgramError("WSFACTOR must name a factor.", request.given[name][0].span)
        return Within({}, {}, dependents, [])
    levels, chosen = dict[str, int](), dict[str, effects.Contrasts]()
    span = request.given["WSFACTORS"][-1].span
    while items:
        word, group = items.pop(0)
        if word.kind != "NAME" or not (group or items):
            raise ProgramError("WSFACTOR needs a name and a number of levels.", word.span)
        if word.key in map(str.upper, [*taken, *levels]):
            raise ProgramError(f"The name {word.key} is in use already.", word.span)
        if group:
            raise ProgramError("The number of levels takes no parentheses.", group.span)
        count = levels[word.text] = syntax.integer(items.pop(0), 2, max(len(dependents), 2))
        has_kind = bool(items) and not (len(items) > 1 and is_number(items[1]))
        kind = items.pop(0) if has_kind else None
        chosen[word.text] = effects.read_contrasts(kind, count, is_square=True)
    cells = prod(levels.values())
    measures = [item.word.text for item in request.last("MEASURES")]
    measures = measures or [f"MEASURE_{at + 1}" for at in range(max(len(dependents) // cells, 1))]
    if len(dependents) != cells * len(measures):
        cause = f"The within-subjects design needs {cells * len(measures)} dependent variables"
        raise ProgramError(f"{cause}, not {len(dependents)}.", span)
    terms = distinct(effects.read_terms(request.last("WSDESIGN"), list(levels)))
    if any(term.nested or not term.crossed for term in terms):
        cause = "WSDESIGN takes only factors and their interactions."
        raise ProgramError(cause, request.given["WSDESIGN"][-1].span)
    return Within(levels, chosen, measures, terms or effects.factorial(list(levels)))
