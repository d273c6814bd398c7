"""From CONTRAST, PARTITION and the effects of a design to columns of numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations

import numpy as np

from procdoe.source.errors import ProgramError
from procdoe.source.text import Span, Word
from procdoe.spss import syntax
from procdoe.spss.commands.manova import ast
from procdoe.spss.commands.manova.cases import Factor
from procdoe.spss.releases import Release
from procdoe.stats import contrasts
from procdoe.stats.arrays import Floats
from procdoe.stats.coded_model import basis_of


def contrast_rows(contrast: ast.Contrast, levels: int) -> Floats:
    """The contrasts among a factor's levels, without the row for the mean."""
    kind, numbers, span = contrast
    if kind in ("DEVIATION", "SIMPLE"):
        if numbers and (len(numbers) > 1 or numbers[0] not in range(1, levels + 1)):
            raise ProgramError(
                f"The reference is the position of a level, from 1 to {levels}.", span
            )
        family = contrasts.deviation if kind == "DEVIATION" else contrasts.simple
        return family(levels, int(numbers[0]) - 1 if numbers else -1)
    if kind == "POLYNOMIAL":
        if numbers and not len(set(numbers)) == len(numbers) == levels:
            raise ProgramError(f"The metric needs {levels} different numbers.", span)
        return contrasts.polynomial(numbers or range(levels))
    if kind == "SPECIAL":
        return special_matrix(contrast, levels)[1:]
    if numbers:
        raise ProgramError(f"{kind} takes no numbers.", span)
    families = {"DIFFERENCE": contrasts.reverse_helmert, "HELMERT": contrasts.helmert}
    return families.get(kind, contrasts.successive)(levels)


def special_matrix(contrast: ast.Contrast, levels: int) -> Floats:
    if len(contrast.numbers) != levels**2:
        cause = (
            f"A SPECIAL matrix for {levels} levels needs {levels**2} numbers, "
            f"not {len(contrast.numbers)}."
        )
        raise ProgramError(
            cause, contrast.span, "Its first row stands for the mean, and is usually all ones."
        )
    matrix = np.array(contrast.numbers).reshape(levels, levels)
    if np.linalg.matrix_rank(matrix) < levels:
        raise ProgramError(
            "The SPECIAL matrix is singular: one row is a combination of the others.", contrast.span
        )
    return matrix


def basis_columns(contrast: ast.Contrast, levels: int) -> Floats:
    if contrast.kind == "SPECIAL":
        return np.linalg.inv(special_matrix(contrast, levels))[:, 1:].astype(np.float64)
    return basis_of(contrast_rows(contrast, levels))


@dataclass(frozen=True, eq=False)
class CodedFactor:
    factor: Factor
    contrast: ast.Contrast
    basis: Floats  # levels by degrees of freedom
    partitions: Sequence[int]

    @classmethod
    def of(cls, factor: Factor, design: ast.Design, default: str = "DEVIATION") -> "CodedFactor":
        key, df = factor.name.upper(), factor.levels - 1
        contrast = {w.key: c for w, c in design.contrasts.items()}.get(
            key, ast.Contrast(default, (), design.span)
        )
        word, sizes = {w.key: (w, s) for w, s in design.partitions.items()}.get(key, (None, ()))
        if word and sum(sizes) > df:
            raise ProgramError(
                f"{factor.name} has only {df} degrees of freedom to partition.", word.span
            )
        rest = df - sum(sizes)
        partitions = [*sizes, *[rest] * bool(rest)] if sizes else [1] * df
        return cls(factor, contrast, basis_columns(contrast, factor.levels), partitions)

    def columns(self, component: ast.Component) -> Floats:
        """Levels by columns: the factor's contrasts or one partition; its levels or one of them."""
        every = np.eye(self.factor.levels) if component.is_level else self.basis
        if component.number is None:
            return every
        edges = list(
            accumulate(
                [1] * self.factor.levels if component.is_level else self.partitions, initial=0
            )
        )
        number = int(syntax.number(component.number))
        if not 1 <= number < len(edges):
            what = "levels" if component.is_level else "partitions"
            cause = f"{self.factor.name} has {len(edges) - 1} {what}, numbered from 1."
            raise ProgramError(cause, component.number.span)
        return every[:, edges[number - 1] : edges[number]]


def full_factorial(factors: Sequence[Factor], span: Span) -> Iterator[ast.DesignTerm]:
    """Main effects, then two-way interactions, and so on."""
    for order in range(1, len(factors) + 1):
        for members in combinations(factors, order):
            effect = (
                ast.Component((Word(f.name, span),), None, span, "BY" * bool(at))
                for at, f in enumerate(members)
            )
            yield ast.DesignTerm((tuple(effect),), span)


def first_word(component: ast.Component) -> Word:
    name = component.names[0]
    return name if isinstance(name, Word) else name.first


def label_of(term: ast.DesignTerm, release: Release) -> str:
    def text(component: ast.Component) -> str:
        if component.is_pool:
            name = " ".join(component.span.text.upper().split())
        else:
            name = release.shown(first_word(component).text) + (
                f"({component.number.text})" if component.number else ""
            )
        return f"{component.joiner} {name}".strip()

    return " + ".join(" ".join(map(text, effect)) for effect in term.effects)
