"""The four types of estimable functions (Goodnight 1980, "Tests of hypotheses in fixed effects
linear models").

Types II to IV start from one space: the estimable functions that involve no term but the one
tested, F, and those that contain F. Within it lie the functions that do not involve F either.
The hypothesis for F is what remains when those are taken away, and the types differ only in how:

- Type II makes the remainder uncorrelated with them;
- Type III makes its coefficients orthogonal to theirs, so cell counts play no part;
- Type IV compares levels of F over the cells that they have in common.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from procdoe.stats.arrays import Floats, Ints, floats
from procdoe.stats.least_squares import Fit
from procdoe.stats.orthogonal import NEGLIGIBLE, echelon, orthogonal_part, orthonormalize
from procdoe.stats.terms import Term


@dataclass(frozen=True, eq=False)
class Hypothesis:
    functions: Floats
    is_unique: bool = True  # Type IV: no other choice of cells was open
    is_conventional: bool = True  # Type IV: each comparison found cells in common


def of_type(kind: int, fit: Fit, terms: Sequence[Term], levels: Sequence[Ints]) -> list[Hypothesis]:
    if kind == 1:
        return [Hypothesis(fit.r[fit.rows(at)]) for at in range(len(terms))]
    found = []
    for at, term in enumerate(terms):
        containing = [other for other in range(len(terms)) if terms[other].contains(term)]
        own, higher = _split(fit, at, containing)
        if not len(own) or not len(higher):
            found.append(Hypothesis(own))
        elif kind == 2:
            found.append(
                Hypothesis(orthogonal_part(fit.whitened(own), fit.whitened(higher)) @ fit.r)
            )
        elif kind == 3:
            found.append(Hypothesis(orthogonal_part(own, higher)))
        else:
            found.append(_type_four(fit, terms, levels, at, containing, own, higher))
    return found


def _split(fit: Fit, term: int, containing: Sequence[int]) -> tuple[Floats, Floats]:
    """Bases for the functions that involve a term, and for those of its containing terms alone."""
    own, higher = fit.columns([term]), fit.columns(containing)
    is_other = np.ones(fit.width, dtype=bool)
    is_other[own] = is_other[higher] = False
    # Each row of the general form is the only one with its pivot, so the others' rows cannot help.
    form = fit.general_form[~is_other[fit.kept]]
    barred = np.flatnonzero(is_other & form.any(axis=0))
    basis, sources = orthonormalize(np.hstack([form[:, barred], form[:, own], np.eye(len(form))]))
    functions = basis @ form
    functions[:, is_other] = 0
    is_higher = sources >= len(barred) + len(own)
    functions[np.ix_(is_higher, own)] = 0
    return functions[(sources >= len(barred)) & ~is_higher], functions[is_higher]


def _type_four(
    fit: Fit,
    terms: Sequence[Term],
    levels: Sequence[Ints],
    at: int,
    containing: Sequence[int],
    own: Floats,
    higher: Floats,
) -> Hypothesis:
    """Each comparison is zero on the cells of the levels that it leaves out, and is spread as
    evenly as estimability allows (least norm) over the cells of the highest containing terms."""
    highest = [c for c in containing if not any(terms[o].contains(terms[c]) for o in containing)]
    column_of = {tuple(row): column for column, row in enumerate(levels[at].tolist())}
    parents = np.array(
        [
            column_of[tuple(row)]
            for c in highest
            for row in levels[c][:, [terms[c].factors.index(f) for f in terms[at].factors]].tolist()
        ]
    )
    cells = fit.columns(highest)
    functions, is_unique, is_conventional = [], True, True
    for function in echelon(own, fit.columns([at]))[0]:
        left_out = function[fit.blocks[at]][parents] == 0
        free, zeroed = higher, cells[left_out]
        cleared = function - _best_combination(higher, function, zeroed)
        if np.abs(cleared[zeroed]).max(initial=0) < NEGLIGIBLE:
            function, free = cleared, _vanishing_on(higher, zeroed)
        else:
            is_conventional = False
        function = function - _best_combination(free, function, cells)
        is_unique &= bool(np.all(np.abs(function[cells[~left_out]]) > NEGLIGIBLE))
        functions.append(function)
    return Hypothesis(np.array(functions), is_unique and is_conventional, is_conventional)


def _best_combination(rows: Floats, target: Floats, columns: Ints) -> Floats:
    """The combination of `rows` that is nearest to `target` on some columns."""
    left, sizes, right = np.linalg.svd(rows[:, columns], full_matrices=False)
    used = sizes > NEGLIGIBLE
    weights = left[:, used] @ (right[used] @ target[columns] / sizes[used])
    return floats(weights @ rows)


def _vanishing_on(rows: Floats, columns: Ints) -> Floats:
    """A basis for the combinations of `rows` that are zero on some columns."""
    stacked = np.hstack([rows[:, columns], np.eye(len(rows))])
    basis, sources = orthonormalize(stacked, np.full(stacked.shape[1], NEGLIGIBLE**2))
    return basis[sources >= len(columns)] @ rows
