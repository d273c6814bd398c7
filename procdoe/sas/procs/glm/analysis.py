"""One fit of PROC GLM or ANOVA, with the names that its tables need."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from procdoe.data.dataset import Dataset
from procdoe.report.table import Item
from procdoe.sas import ast
from procdoe.sas.options import Options
from procdoe.sas.output import ByGroup
from procdoe.sas.procs.classes import Factor
from procdoe.sas.procs.effects import NAME_LENGTH, term_name, terms_of
from procdoe.sas.session import Session
from procdoe.source.errors import ProgramError
from procdoe.source.text import Span
from procdoe.stats import marginal
from procdoe.stats.arrays import Flags, Floats, Ints
from procdoe.stats.least_squares import Squares
from procdoe.stats.linear_model import LinearModel, Sample
from procdoe.stats.terms import Term

ROMAN = {1: "I", 2: "II", 3: "III", 4: "IV"}


@dataclass(frozen=True)
class Specification:
    """What the statements before the first RUN say, whatever the BY group."""

    procedure: str
    options: Options  # of the PROC statement
    model_options: Options
    terms: Sequence[Term]
    responses: Sequence[str]
    absorbed: Sequence[str]
    identifiers: Sequence[str]
    weight: str | None
    frequency: str | None
    span: Span  # of the MODEL statement
    shows_every_type: bool = False

    @cached_property
    def types(self) -> list[int]:
        """The types of sums of squares to print."""
        if self.procedure == "ANOVA":
            return [0]
        asked = [kind for kind in ROMAN if self.model_options.any_of(f"SS{kind}", f"E{kind}")]
        return list(ROMAN) if self.shows_every_type else asked or [1, 3]

    @cached_property
    def covariates(self) -> list[str]:
        return list(dict.fromkeys(name for term in self.terms for name in term.covariates))


@dataclass(frozen=True, eq=False)
class NamedContrast:
    label: str
    functions: Floats


@dataclass(frozen=True, eq=False)
class Analysis:
    """The responses of one BY group that are missing in the same rows."""

    spec: Specification
    session: Session
    by: ByGroup
    data: Dataset
    factors: dict[str, Factor]
    responses: Sequence[str]
    usable: Flags  # rows that have all but perhaps the responses
    used: Flags
    # Later RANDOM, MANOVA and REPEATED statements also serve the contrasts given so far.
    contrasts: list[NamedContrast] = field(default_factory=list)
    random: list[int] = field(default_factory=list)

    def sample(self, rows: Flags) -> Sample:
        spec, data = self.spec, self.data
        return Sample(
            {name: factor.codes[rows] for name, factor in self.factors.items()},
            {name: data[name].values[rows] for name in spec.covariates},
            np.column_stack([data[name].values[rows] for name in self.responses]),
            data[spec.weight].values[rows] if spec.weight else None,
            np.floor(data[spec.frequency].values[rows]) if spec.frequency else None,
        )

    @cached_property
    def model(self) -> LinearModel:
        singular = self.spec.model_options.get("SINGULAR", LinearModel.singular)
        return LinearModel(self.spec.terms, self.sample(self.used), self.spec.absorbed, singular)

    @cached_property
    def totals(self) -> marginal.MarginalAnalysis | LinearModel:
        """What gives the model's and the error's squares: PROC ANOVA has a method of its own."""
        return marginal.analyze(self.model) if self.spec.procedure == "ANOVA" else self.model

    @property
    def error(self) -> Squares:
        return self.totals.error

    def squares(self, kind: int | None = None) -> list[Squares]:
        """Each term's squares, by default of the highest type printed."""
        if isinstance(self.totals, marginal.MarginalAnalysis):
            return self.totals.terms
        return self.model.squares(kind or self.spec.types[-1])

    def type_name(self, kind: int | None = None) -> str:
        return (
            "Anova"
            if self.spec.procedure == "ANOVA"
            else f"Type {ROMAN[kind or self.spec.types[-1]]}"
        )

    def error_term(self, options: Options) -> tuple[str, Squares]:
        """The name and squares of the error that a statement's E= and ETYPE= choose."""
        named = [effects for effects in options.every("E") if effects is not True]
        if not named:
            return "Error", self.error
        terms = self.find_terms(named[-1])
        if len(terms) != 1:
            raise ProgramError("E= takes a single effect.", options.span("E"))
        return self.names[terms[0]], self.squares(options.get("ETYPE"))[terms[0]]

    def alpha(self, options: Options) -> float:
        alpha: float = options.get("ALPHA", self.spec.options.get("ALPHA", 0.05))
        return alpha

    @property
    def effects(self) -> range:
        """The terms, without the intercept."""
        return range(self.model.has_intercept, len(self.spec.terms))

    @cached_property
    def names(self) -> list[str]:
        longest = self.spec.options.get("NAMELEN", NAME_LENGTH)
        return [term_name(term, longest) for term in self.spec.terms]

    def written_terms(self, effects: ast.EffectList) -> list[tuple[Term, Span]]:
        return terms_of(effects, self.data, list(self.factors))

    def find_terms(self, effects: ast.EffectList) -> list[int]:
        return [self.find_term(term, span) for term, span in self.written_terms(effects)]

    def find_class_terms(self, effects: ast.EffectList) -> list[int]:
        for term, span in self.written_terms(effects):
            if term.covariates or not term.factors:
                raise ProgramError("Only CLASS variables allowed in this effect.", span)
        return self.find_terms(effects)

    def find_term(self, term: Term, span: Span) -> int:
        for at, known in enumerate(self.spec.terms):
            if known.spans_the_same(term):
                return at
        cause = (
            "Effects used here must have appeared in the MODEL statement; "
            f"{term_name(term)} has not."
        )
        raise ProgramError(cause, span)

    def level_names(self, term: Term, levels: Ints) -> list[list[str]]:
        """For each row of a term's levels, their names in the order of the term's name."""
        shown = [
            (term.factors.index(name), self.factors[name]) for name in term.crossed + term.nested
        ]
        return [[factor.levels[row[at]] for at, factor in shown] for row in levels.tolist()]

    @cached_property
    def parameters(self) -> list[tuple[str, str]]:
        """The effect and the levels of each column of the design."""
        return [
            (self.names[at], " ".join(names))
            for at, term in enumerate(self.spec.terms)
            for names in self.level_names(term, self.model.levels(at))
        ]

    @cached_property
    def parameter_labels(self) -> list[str]:
        width = max(len(effect) for effect, _ in self.parameters)
        return [f"{effect:{width}} {levels}".rstrip() for effect, levels in self.parameters]

    def require_design(self, what: str, span: Span) -> None:
        if self.spec.absorbed:
            raise ProgramError(f"{what} is not available with the ABSORB statement.", span)

    def dependent_line(self, response: int) -> str:
        variable = self.data[self.responses[response]]
        return f"Dependent Variable: {variable.name}   {variable.label}".rstrip()

    def page(self, heading: Sequence[str], items: Iterable[Item]) -> None:
        if "NOPRINT" not in self.spec.options:
            self.session.output.page(self.spec.procedure, heading, items, self.by)

    def dependent_page(self, response: int, items: Iterable[Item], *heading: str) -> None:
        weight = ["", f"Weight: {self.spec.weight}"] if self.spec.weight else []
        frequency = ["", f"Frequency: {self.spec.frequency}"] if self.spec.frequency else []
        self.page([*heading, "", self.dependent_line(response), *frequency, *weight], items)


def cells_of(*columns: Floats | Sequence[object]) -> list[tuple[float | str | None, ...]]:
    """Rows from columns, with arrays as plain floats."""
    lists = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns]
    return list(zip(*lists, strict=True))
