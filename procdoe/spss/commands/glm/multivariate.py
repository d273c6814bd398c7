"""The four multivariate criteria, for the design's effects or any other hypothesis."""

from collections.abc import Iterator, Sequence
from math import nan

from procdoe.report.table import Cell, Column, Table
from procdoe.spss.commands.glm import effects, layout
from procdoe.spss.commands.glm.analysis import Analysis
from procdoe.spss.commands.glm.layout import Sheet, figures, labels
from procdoe.stats.effect_size import multivariate_noncentrality
from procdoe.stats.least_squares import Squares
from procdoe.stats.multivariate import MultivariateTest, is_singular
from procdoe.stats.terms import INTERCEPT, Term

_CRITERIA = ("Pillai's Trace", "Wilks' Lambda", "Hotelling's Trace", "Roy's Largest Root")
_BOUND = "The statistic is an upper bound on F that yields a lower bound on the significance level."


def columns(sheet: Sheet) -> list[Column]:
    headings = "Value", "F", "Hypothesis df", "Error df", "Sig."
    return [*labels(""), *figures(*headings), *sheet.size_columns()]


def add_tests(sheet: Sheet, lead: Sequence[Cell], hypothesis: Squares, error: Squares) -> None:
    if not hypothesis.df or is_singular(error):
        note = "The error matrix is singular." if hypothesis.df else "No hypothesis is testable."
        sheet.rows += [[*lead, name, sheet.noted(nan, note), *[nan] * 4] for name in _CRITERIA]
        return
    test = MultivariateTest(hypothesis, error)
    pillai, hotelling, wilks = test.effect_sizes()
    roy, exact = test.roy(), "Exact statistic"
    results = (
        (test.pillai(), pillai, exact * (test.s == 1)),
        (test.wilks(), wilks, exact * (test.s <= 2)),
        (test.hotelling(), hotelling, exact * (test.s == 1)),
        (roy, roy.value / (1 + roy.value), exact if test.s == 1 else _BOUND),
    )
    for name, ((value, f), eta, note) in zip(_CRITERIA, results, strict=True):
        sizes = sheet.sizes(eta, multivariate_noncentrality(eta, f.error_df), f.df, f.error_df)
        cells = [value, sheet.noted(f.value, note), f.df, f.error_df, f.p, *sizes]
        sheet.rows.append([*lead, name, *cells])


def sources(analysis: Analysis, within: Term) -> Iterator[tuple[str, Squares]]:
    """A within-subjects effect crossed with each effect of the design."""
    for term, squares in zip(analysis.model.terms, analysis.squares, strict=True):
        parts = [effects.label(part) for part in (within, term) if part != INTERCEPT]
        yield " * ".join(parts) or "Intercept", squares


def tests(analysis: Analysis) -> Table:
    sheet = Sheet(analysis, "Multivariate Tests", [layout.design_note(analysis)])
    within, several = analysis.within, len(analysis.measures) > 1
    is_doubly = several and bool(within.levels)
    for term in [*[INTERCEPT] * several, *within.terms]:
        matrix = within.orthonormal(term)
        error = analysis.error.transformed(matrix)
        part = ["Between Subjects" if term == INTERCEPT else "Within Subjects"] * is_doubly
        for source, squares in sources(analysis, term):
            add_tests(sheet, [*part, source], squares.transformed(matrix), error)
    lead = [Column("Part", is_label=True)] * is_doubly
    return sheet.table([*lead, *labels("Effect"), *columns(sheet)])
