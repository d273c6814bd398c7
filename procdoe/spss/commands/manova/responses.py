"""What is analysed: the variables after TRANSFORM or WSFACTORS, in the sets that ANALYSIS picks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from procdoe.source.errors import ProgramError
from procdoe.spss import syntax
from procdoe.spss.commands.manova import ast, coding
from procdoe.spss.commands.manova.cases import Cases, Factor
from procdoe.spss.releases import Release
from procdoe.stats import contrasts
from procdoe.stats.arrays import Floats
from procdoe.stats.orthogonal import row_basis


@dataclass(frozen=True)
class ResponseSet:
    """Variables that are analysed together. With repeated measures, those of one effect."""

    dependents: Sequence[int]
    covariates: Sequence[int]
    within_effect: str | None = None  # empty for the subjects' means
    contrasts: int = 1  # how many of the dependents belong to each measure
    constant_covariates: Sequence[int] = ()

    @property
    def every_covariate(self) -> list[int]:
        return [*self.covariates, *self.constant_covariates]


@dataclass(frozen=True, eq=False)
class Responses:
    names: Sequence[str]
    matrix: Floats  # the cases' variables by these
    sets: Sequence[ResponseSet]
    measures: Sequence[str] = ()
    transformed: Sequence[int] = ()  # the rows and columns of the matrix that are worth printing


def responses_of(design: ast.Design, cases: Cases, release: Release) -> Responses:
    if design.within_factors and (design.transforms or design.selection):
        raise ProgramError("WSFACTORS cannot be used with TRANSFORM or ANALYSIS.", design.span)
    if not design.within_factors and (design.within_terms or design.measures):
        raise ProgramError("WSDESIGN and MEASURE need WSFACTORS.", design.span)
    responses = (
        _repeated(design, cases, release) if design.within_factors else _transformed(design, cases)
    )
    if len(design.new_names) > len(responses.names):
        raise ProgramError(
            "RENAME has more names than there are variables.", design.new_names[-1].span
        )
    names = list(responses.names)
    for at, word in enumerate(design.new_names):
        names[at] = names[at] if word.text == "*" else word.text
    responses = replace(responses, names=names)
    return (
        replace(responses, sets=_selected(design.selection, responses, cases))
        if design.selection
        else responses
    )


def _selected(selection: ast.Selection, responses: Responses, cases: Cases) -> list[ResponseSet]:
    """Under CONDITIONAL, the dependents of earlier lists are covariates of later ones."""

    def find(names: syntax.Names) -> list[int]:
        known = [*responses.names, *(name for name in cases.names if name not in responses.names)]
        found = (known[at] for at, _ in syntax.positions(names, known))
        return [
            list(responses.names if name in responses.names else cases.names).index(name)
            for name in found
        ]

    sets: list[ResponseSet] = []
    for dependents, covariates in selection.lists:
        earlier = [at for own in sets for at in own.dependents] if selection.is_conditional else []
        sets.append(
            ResponseSet(find(dependents), find(covariates) + earlier + find(selection.covariates))
        )
    return sets


def _transformed(design: ast.Design, cases: Cases) -> Responses:
    count, names = len(cases.variables), cases.names
    matrix, changed = np.eye(count), list[int]()
    for transform in design.transforms:
        lists = [[at for at, _ in syntax.positions(own, names)] for own in transform.lists]
        for members in lists or [list(range(cases.dependents))]:
            if len(members) < 2 or len(set(members + changed)) < len(members + changed):
                cause = "TRANSFORM needs lists of two or more variables, none transformed twice."
                raise ProgramError(cause, transform.contrast.span)
            matrix[np.ix_(members, members)] = _transformation(transform, len(members)).T
            changed += members
    names = [f"T{at + 1}" for at in range(count)] if changed else names
    everything = ResponseSet(range(cases.dependents), range(cases.dependents, count))
    return Responses(names, matrix, [everything], transformed=range(count * bool(changed)))


def _transformation(transform: ast.Transform, size: int) -> Floats:
    """A row for each new variable; the first is the mean."""
    contrast = transform.contrast
    if contrast.kind == "SPECIAL":
        rows = coding.special_matrix(contrast, size)
    else:
        mean = np.full(size, size**-0.5 if contrast.kind == "POLYNOMIAL" else 1 / size)
        rows = np.vstack([mean, coding.contrast_rows(contrast, size)])
    rows = np.linalg.inv(rows).T.astype(np.float64) if transform.is_basis else rows
    return row_basis(rows) if transform.is_orthonormal else rows


def _repeated(design: ast.Design, cases: Cases, release: Release) -> Responses:
    """Each measure and each varying covariate is transformed by the same orthonormal contrasts."""
    factors = [Factor(word.text, 1, levels) for word, levels in design.within_factors]
    size, total = math.prod(factor.levels for factor in factors), len(cases.variables)
    varying = total - cases.constant_covariates
    if cases.dependents % size or varying % size:
        cause = (
            f"The within-subject factors have {size} cells, "
            f"so dependents and covariates must come in sets of {size}."
        )
        mend = "A covariate that is the same at every level goes in parentheses."
        raise ProgramError(cause, design.within_factors[0][0].span, mend)
    effects = _within_effects(design, factors, release)
    rows = np.vstack([own for _, own in effects])
    if len(rows) > size or len(row_basis(rows)) < len(rows):
        raise ProgramError(
            "The effects of WSDESIGN overlap: one follows from the others.",
            design.within_terms[0].span,
        )
    rows = row_basis(np.vstack([rows, np.eye(size)]))
    matrix = np.eye(total) * math.sqrt(size)
    matrix[:varying, :varying] = np.kron(np.eye(varying // size), rows.T)
    sets, first = [], 0
    for label, own in effects:
        members = [
            start + first + at for start in range(0, varying, size) for at in range(len(own))
        ]
        split = cases.dependents // size * len(own)
        constant = range(varying, total) if abs(own[0].sum()) > 1e-9 else ()
        sets.append(ResponseSet(members[:split], members[split:], label, len(own), constant))
        first += len(own)
    names = [f"T{at + 1}" for at in range(varying)] + [f"T{name}" for name in cases.names[varying:]]
    return Responses(names, matrix, sets, _measures(design, cases, size), range(size))


def _measures(design: ast.Design, cases: Cases, size: int) -> list[str]:
    count = cases.dependents // size
    if design.measures and len(design.measures) != count:
        raise ProgramError(
            f"The dependent variables make {count} measure(s).", design.measures[0].span
        )
    stems = [
        {name.rstrip("0123456789") for name in cases.names[at * size :][:size]}
        for at in range(count)
    ]
    derived = [stem.pop() if len(stem) == 1 else f"MEAS.{at}" for at, stem in enumerate(stems, 1)]
    return [word.text for word in design.measures] or derived


def _within_effects(
    design: ast.Design, factors: list[Factor], release: Release
) -> list[tuple[str, Floats]]:
    coded = {
        f.name.upper(): coding.CodedFactor.of(f, design, release.within_contrast) for f in factors
    }
    coded = {key: replace(own, basis=row_basis(own.basis.T).T) for key, own in coded.items()}

    def rows_of(effect: ast.Effect) -> Floats:
        parts = {key: np.ones((1, own.factor.levels)) for key, own in coded.items()}
        for component in effect:
            if (word := coding.first_word(component)).key not in coded:
                raise ProgramError(f"{word.text} is not a within-subject factor.", word.span)
            parts[word.key] = coded[word.key].columns(component).T
        return contrasts.crossed(list(parts.values()))

    terms = design.within_terms or list(coding.full_factorial(factors, design.span))
    effects = [
        (coding.label_of(t, release), np.vstack([rows_of(e) for e in t.effects])) for t in terms
    ]
    # MWITHIN takes the place of the subjects' means.
    has_means = any(abs(rows[0].sum()) > 1e-9 for _, rows in effects)
    return effects if has_means else [("", rows_of(())), *effects]
