"""What MANOVA prints about a design itself: its transformation, matrices and redundancies."""

from collections.abc import Iterator

import numpy as np

from procdoe.report.table import Column, Item, Table
from procdoe.spss.commands.manova import layout
from procdoe.spss.commands.manova.model import Model

_ASSUMED_NULL = (
    "UNIQUE sums of squares take the redundant effects, perhaps due to empty cells, to be null. "
    "Another order of terms or levels, or other contrasts, may then give other tests."
)


def describe(model: Model) -> Iterator[Item]:
    design, coded, shown = model.design, model.coded, model.session.release.shown
    fit, changed = coded.fit, model.responses.transformed
    if design.shows("TRANSFORM") and changed:
        title = (
            f"{'Orthonormalized ' * bool(design.within_factors)}Transformation Matrix (Transposed)"
        )
        old = [shown(model.cases.names[at]) for at in changed]
        yield layout.matrix_table(
            [title], old, model.names(changed), model.responses.matrix[np.ix_(changed, changed)]
        )
    if fit.rank < fit.width:
        cause = (
            f"{fit.width - fit.rank} column(s) of the design are redundant, "
            "and their degrees of freedom lost."
        )
        model.session.log.warn(cause, design.span, "" if model.is_sequential else _ASSUMED_NULL)
        yield _redundancies(model)
    parameters, cells = layout.numbered(fit.width), layout.numbered(len(coded.cells))
    kept = [parameters[at] for at in fit.kept]
    for own in model.factors.values() if design.shows("DESIGN ONEWAY") else ():
        basis, numbers = (
            np.column_stack([np.ones(len(own.basis)), own.basis]),
            layout.numbered(len(own.basis)),
        )
        yield layout.matrix_table(
            [f"One-way Basis for {shown(own.factor.name)}"], numbers, numbers, basis
        )
    if design.shows("DESIGN OVERALL"):
        yield layout.matrix_table(
            ["Reduced Model (Design) Matrix: cells by parameters"], cells, parameters, coded.design
        )
    if design.shows("DESIGN DECOMP"):
        yield layout.matrix_table(["Triangular Decomposition of Design"], kept, parameters, fit.r)
    if design.shows("DESIGN BIAS"):
        bias = fit.r / np.diag(fit.r[:, fit.kept])[:, None]
        yield layout.matrix_table(
            ["Contamination of Sequential Estimates (Bias Matrix)"], kept, parameters, bias
        )
    if design.shows("DESIGN SOLUTION"):
        yield layout.matrix_table(
            ["Solution Matrix for Between-Subjects Design: cells by parameters"],
            cells,
            kept,
            coded.tested_contrasts,
        )
    if design.shows("DESIGN REDUNDANCY") and fit.rank < fit.width:
        lost = np.setdiff1d(np.arange(fit.width), fit.kept)
        title = "Redundant Columns as Combinations of the Others"
        yield layout.matrix_table(
            [title], kept, [parameters[at] for at in lost], fit.general_form[:, lost]
        )
    if design.shows("DESIGN COLLINEARITY"):
        values = np.column_stack(fit.collinearity())
        caption = ["Collinearity Diagnostics, with each parameter's variance proportions"]
        yield layout.matrix_table(
            caption, layout.numbered(fit.rank), ["Sing. Value", "Cond. Index", *kept], values
        )


def _redundancies(model: Model) -> Table:
    rows = [
        (column + 1, f"   {term.label}")
        for at, term in enumerate(model.terms)
        for column in np.setdiff1d(model.coded.columns(at), model.coded.fit.kept).tolist()
    ]
    columns = [layout.number("Column", 0, 8), Column("Effect", "   Effect")]
    return Table("Redundancies in Design Matrix", columns, rows, ["Redundancies in Design Matrix"])
