"""Model terms and their algebra."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Term:
    """A product of covariates and crossed factors, perhaps within other factors."""

    covariates: tuple[str, ...] = ()  # repeated for a power
    crossed: tuple[str, ...] = ()
    nested: tuple[str, ...] = ()

    @property
    def factors(self) -> tuple[str, ...]:
        """In the order of the term's columns: the last varies fastest."""
        return self.nested + self.crossed

    @cached_property
    def factor_set(self) -> frozenset[str]:
        return frozenset(self.factors)

    @cached_property
    def monomial(self) -> tuple[str, ...]:
        """Names the product of the covariates, whatever their order."""
        return tuple(sorted(self.covariates))

    @property
    def order(self) -> int:
        return len(self.covariates) + len(self.factors)

    def contains(self, other: Term) -> bool:
        """Whether this term has the other's covariates, all its factors, and more factors."""
        return self.monomial == other.monomial and self.factor_set > other.factor_set

    def spans_the_same(self, other: Term) -> bool:
        return self.monomial == other.monomial and self.factor_set == other.factor_set

    def times(self, other: Term) -> Term | None:
        """The crossing of two terms; none if a factor would be both crossed and nested."""
        crossed = tuple(dict.fromkeys(self.crossed + other.crossed))
        nested = tuple(dict.fromkeys(self.nested + other.nested))
        if set(crossed) & set(nested):
            return None
        return Term(self.covariates + other.covariates, crossed, nested)

    def in_order(self, factors: Sequence[str]) -> Term:
        """The same term with its factors in the order in which they were declared."""
        crossed, nested = (
            sorted(names, key=factors.index) for names in (self.crossed, self.nested)
        )
        return Term(self.covariates, tuple(crossed), tuple(nested))


INTERCEPT = Term()


def distinct(terms: Sequence[Term]) -> list[Term]:
    """The terms in order, without repeats."""
    found: dict[object, Term] = {}
    for term in terms:
        found.setdefault((term.monomial, term.factor_set, frozenset(term.nested)), term)
    return list(found.values())


def expand_bars(operands: Sequence[Term], highest_order: int | None = None) -> list[Term]:
    """Searle's rule, from the left: X|Y is X, Y and X*Y."""
    terms: list[Term] = []
    for operand in operands:
        new = [operand, *filter(None, (term.times(operand) for term in terms))]
        terms = distinct(
            terms + [t for t in new if highest_order is None or t.order <= highest_order]
        )
    return terms
