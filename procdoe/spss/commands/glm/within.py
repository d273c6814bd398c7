"""The univariate approach to repeated measures."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from procdoe.report.table import Cell, Table, Value
from procdoe.spss.commands.glm import effects, layout, multivariate
from procdoe.spss.commands.glm.analysis import Analysis
from procdoe.spss.commands.glm.layout import THREE, WHOLE, Sheet, figures, labels
from procdoe.stats.arrays import Floats, mean_square
from procdoe.stats.inference import FTest
from procdoe.stats.multivariate import averaged, mauchly
from procdoe.stats.sphericity import epsilons, mauchly_p
from procdoe.stats.terms import Term

_CORRECTIONS = ("Greenhouse-Geisser", "Huynh-Feldt", "Lower-bound")


def tables(analysis: Analysis) -> Iterator[Table]:
    yield _sphericity(analysis)
    if len(analysis.measures) > 1:
        yield _averaged_multivariate(analysis)
    yield _effects(analysis)
    yield _contrasts(analysis)


def _by_measure(analysis: Analysis, matrix: Floats) -> Iterator[tuple[list[Cell], Floats]]:
    for at, part in enumerate(np.hsplit(matrix, len(analysis.measures))):
        yield layout.measure_cell(analysis, at), part


def _sphericity(analysis: Analysis) -> Table:
    sheet = Sheet(analysis, "Mauchly's Test of Sphericity", [layout.design_note(analysis)])
    for term in analysis.within.terms:
        for measure, matrix in _by_measure(analysis, analysis.within.orthonormal(term)):
            error = analysis.error.transformed(matrix)
            w, test = mauchly(error)
            cells = [w, test.value, test.df, mauchly_p(test, len(error.sscp), error.df)]
            cells += epsilons(error, analysis.cells.n)
            sheet.rows.append([effects.label(term), *measure, *cells])
    mark = sheet.mark(
        "May be used to adjust the degrees of freedom for the averaged tests of significance."
    )
    columns = [
        *labels("Within Subjects Effect"),
        *layout.measure_column(analysis),
        *figures("Mauchly's W", "Approx. Chi-Square"),
        *figures("df", shown=WHOLE),
        *figures("Sig."),
        *figures(*_CORRECTIONS, spanner=f"Epsilon({mark})"),
    ]
    return sheet.table(columns, layout.subject(analysis))


def _averaged_multivariate(analysis: Analysis) -> Table:
    notes = [layout.design_note(analysis), "Tests are based on averaged variables."]
    sheet, count = Sheet(analysis, "Multivariate", notes), len(analysis.measures)
    for term in analysis.within.terms:
        matrix = analysis.within.orthonormal(term)
        error = averaged(analysis.error.transformed(matrix), count)
        for source, squares in multivariate.sources(analysis, term):
            hypothesis = averaged(squares.transformed(matrix), count)
            multivariate.add_tests(sheet, [source], hypothesis, error)
    return sheet.table([*labels("Within Subjects Effect"), *multivariate.columns(sheet)])


def _error_name(term: Term) -> str:
    return f"Error({'*'.join(term.crossed)})"


def _effects(analysis: Analysis) -> Table:
    several = len(analysis.measures) > 1
    sheet = Sheet(analysis, "Univariate Tests" if several else "Tests of Within-Subjects Effects")
    for term in analysis.within.terms:
        sources = [*multivariate.sources(analysis, term), (_error_name(term), analysis.error)]
        parts = _by_measure(analysis, analysis.within.orthonormal(term))
        for (source, squares), (measure, matrix) in product(sources, parts):
            scatter = analysis.error.transformed(matrix)
            own, error = averaged(squares.transformed(matrix)), averaged(scatter)
            factors = 1.0, *epsilons(scatter, analysis.cells.n)
            for name, epsilon in zip(("Sphericity Assumed", *_CORRECTIONS), factors, strict=True):
                df, error_df = own.df * epsilon, error.df * epsilon
                cells = sheet.test(
                    FTest(df, own.ss(0), error_df, mean_square(error.ss(0), error_df))
                )
                cells[1] = Value(df, THREE) if name in _CORRECTIONS else df
                cells = cells[:3] if squares is analysis.error else cells
                sheet.rows.append([source, *measure, name, *cells])
    lead = [*labels("Source"), *layout.measure_column(analysis), *labels("")]
    return sheet.table([*lead, *sheet.test_columns()], layout.subject(analysis))


def _contrasts(analysis: Analysis) -> Table:
    sheet, within = Sheet(analysis, "Tests of Within-Subjects Contrasts"), analysis.within
    for term in within.terms:
        sources = [*multivariate.sources(analysis, term), (_error_name(term), analysis.error)]
        names = [own.labels if n in term.crossed else [""] for n, own in within.contrasts.items()]
        parts = _by_measure(analysis, within.as_asked(term))
        for (source, squares), (measure, matrix) in product(sources, parts):
            own, error = squares.transformed(matrix), analysis.error.transformed(matrix)
            for at, contrast in enumerate(product(*names)):
                cells = sheet.test(FTest.of(own, error, at))
                cells = cells[:3] if squares is analysis.error else cells
                sheet.rows.append([source, *measure, *contrast, *cells])
    lead = [*labels("Source"), *layout.measure_column(analysis), *labels(*within.levels)]
    return sheet.table([*lead, *sheet.test_columns()], layout.subject(analysis))
