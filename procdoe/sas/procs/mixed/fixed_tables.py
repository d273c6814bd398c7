"""The solutions of a mixed model, and the tests of its fixed effects."""

from collections.abc import Iterator

import numpy as np

from procdoe.report.numbers import Fixed
from procdoe.report.table import Cell, Column, Table
from procdoe.sas.options import Options
from procdoe.sas.procs.effects import term_name
from procdoe.sas.procs.glm import columns as col
from procdoe.sas.procs.mixed import columns
from procdoe.sas.procs.mixed.fitting import Fitted
from procdoe.sas.procs.mixed.predictions import effect_moments
from procdoe.source.errors import ProgramError
from procdoe.stats.arrays import Floats
from procdoe.stats.inference import chi_square_tail


def tables(fitted: Fitted) -> Iterator[Table]:
    analysis = fitted.analysis
    options, fit = analysis.spec.model_options, analysis.model.fit
    if "SOLUTION" in options or columns.wants_limits(options):
        yield solution(fitted, options)
    if "COVB" in options:
        yield columns.matrix_table(
            "CovB",
            "Covariance Matrix for Fixed Effects",
            fitted.inference.covariance(np.eye(fit.width)),
        )
    if "CORRB" in options:
        matrix = columns.correlations(fitted.inference.covariance(np.eye(fit.width)))
        yield columns.matrix_table("CorrB", "Correlation Matrix for Fixed Effects", matrix)
    if any(s.options.any_of("SOLUTION", "CL", "ALPHA") for s in fitted.step.all("RANDOM")):
        yield _random_solution(fitted)
    shown = range(len(analysis.spec.terms)) if "INTERCEPT" in options else analysis.effects
    for kind in options.get("HTYPE", [3]) if shown and "NOTEST" not in options else ():
        if kind not in (1, 2, 3):
            raise ProgramError("HTYPE= takes 1, 2 and 3.", options.span("HTYPE"))
        hypotheses = analysis.model.hypotheses(int(kind))
        rows: list[list[Cell]] = [
            [analysis.names[at], *fitted.inference.test(hypotheses[at].functions, fitted.df(at))]
            for at in shown
        ]
        yield test_table(
            f"Tests{kind:.0f}",
            f"Type {kind:.0f} Tests of Fixed Effects",
            [columns.EFFECT],
            rows,
            has_chi_square="CHISQ" in options,
        )


def test_table(
    name: str,
    caption: str,
    labels: list[Column],
    rows: list[list[Cell]],
    *,
    has_chi_square: bool = False,
) -> Table:
    heads = [*labels, *columns.TEST]
    if has_chi_square:
        heads += [Column("ChiSq", "Chi-Square", Fixed(2)), col.PROB_CHI_SQUARE]
        numbers = np.array([row[-4:] for row in rows], dtype=float).tolist()
        rows = [
            [*row, df * f, chi_square_tail(df * f, df)]
            for row, (df, _, f, _) in zip(rows, numbers, strict=True)
        ]
    return Table(name, heads, rows, [caption])


def solution(fitted: Fitted, options: Options) -> Table:
    analysis, fit = fitted.analysis, fitted.analysis.model.fit
    factors = [
        name
        for name in analysis.factors
        if any(name in term.factors for term in analysis.spec.terms)
    ]
    heads = [
        columns.EFFECT,
        *(Column(name, name, is_label=True) for name in factors),
        *columns.estimate_columns(has_limits=columns.wants_limits(options)),
    ]
    functions = np.zeros((fit.width, fit.width))
    functions[fit.kept] = fit.general_form  # what each solution estimates
    rows = []
    for at, term in enumerate(analysis.spec.terms):
        own = functions[fit.blocks[at]]
        cells = columns.estimate_cells(fitted.inference.estimates(own, fitted.df(at)), options)
        for levels, function, row in zip(
            analysis.level_names(term, analysis.model.levels(at)), own, cells, strict=True
        ):
            numbers = row if function.any() else [0.0, *[np.nan] * 7]
            rows.append(
                [
                    analysis.names[at],
                    *columns.level_cells(factors, term.crossed + term.nested, levels),
                    *numbers,
                ][: len(heads)]
            )
    return Table("SolutionF", heads, rows, ["Solution for Fixed Effects"])


def _random_solution(fitted: Fitted) -> Table:
    options = Options(
        pair for statement in fitted.step.all("RANDOM") for pair in statement.options.written
    )
    factors = [
        name
        for name in fitted.analysis.factors
        if any(name in t.factors for part in fitted.random for t in part.terms)
    ]
    labels: list[list[Cell]] = [
        [
            term_name(t),
            *columns.level_cells(factors, t.crossed + t.nested, levels),
            subject,
            part.group,
        ]
        for part in fitted.random
        for subject in part.subject.labels
        for t, levels in part.columns
    ]

    def moments(values: Floats) -> tuple[Floats, Floats]:
        each = [effect_moments(fitted, at, values) for at in range(len(fitted.random))]
        variances = [np.resize(np.diag(matrix), len(own)) for own, matrix in each]
        return np.vstack([own for own, _ in each]), np.concatenate(variances)

    x = np.zeros((len(labels), fitted.model.x.shape[1]))
    found = fitted.inference.predictions(x, moments, fitted.df(None))
    heads = [
        columns.EFFECT,
        *(Column(name, name, is_label=True) for name in factors),
        *(
            Column(name, name, is_label=True, hidden=not any(row[at] for row in labels))
            for at, name in ((-2, "Subject"), (-1, "Group"))
        ),
        *columns.estimate_columns(
            has_limits=columns.wants_limits(options), error=("StdErrPred", "Std Err\nPred")
        ),
    ]
    rows = [
        [*a, *b][: len(heads)]
        for a, b in zip(labels, columns.estimate_cells(found, options), strict=True)
    ]
    return Table("SolutionR", heads, rows, ["Solution for Random Effects"])
