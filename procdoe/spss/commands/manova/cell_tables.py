"""What MANOVA prints about the cells, once, before any design."""

from collections.abc import Iterator, Sequence

import numpy as np

from procdoe.report.numbers import Best
from procdoe.report.table import Cell, Column, Item, Line, Row, Table, Text
from procdoe.source.errors import ProgramError
from procdoe.spss import syntax
from procdoe.spss.commands.manova import ast, coding, layout, plots
from procdoe.spss.commands.manova.cases import Cases, Factor
from procdoe.spss.registry import is_short_for
from procdoe.spss.session import Session
from procdoe.stats import homogeneity
from procdoe.stats.arrays import Floats, ratio
from procdoe.stats.cells import Cells
from procdoe.stats.descriptive import cell_means, marginal_means
from procdoe.stats.least_squares import Squares
from procdoe.stats.multivariate import correlations, is_singular

_CELL_MATRICES = {
    "SSCP": "Sum-of-Squares and Cross-Products matrix",
    "COV": "Variance-Covariance matrix",
    "COR": "Correlation matrix with Standard Deviations on Diagonal",
}


def describe(cases: Cases, design: ast.Design, session: Session) -> Iterator[Item]:
    every = range(len(cases.variables))
    matrices = [kind for kind in _CELL_MATRICES if design.shows(f"CELLINFO {kind}")]
    tests = [
        kind for kind in ("COCHRAN", "BARTLETT", "BOXM") if design.shows(f"HOMOGENEITY {kind}")
    ]
    tests = [kind for kind in tests if kind != "BOXM" or cases.dependents > 1]
    if (matrices or tests) and not cases.has_cell_scatter:
        cause = (
            "The matrix gives only pooled scatter, so cells' own variances are not shown or tested."
        )
        session.log.warn(cause, design.span)
        matrices = tests = []
    if cases.factors and (matrices or "BOXM" in tests or design.predicted_means or design.plots):
        yield _cell_numbers(cases, session)
    shown = list(every) if design.shows("CELLINFO MEANS") else []
    for means in design.observed_means:
        chosen = [at for at, _ in syntax.positions(means.variables, cases.names)] or every
        shown += [] if means.tables else [at for at in chosen if at not in shown]
    yield from (_cell_means(cases, at, session) for at in shown)
    for cell in range(len(cases.cells)):
        yield from (_cell_matrix(cases, cell, kind, session) for kind in matrices)
    if tests and len(cases.cells) < 2:
        session.log.warn("There is only one cell, so homogeneity cannot be tested.", design.span)
    elif tests:
        yield from _homogeneity(cases, tests, session)
    for means in design.observed_means:
        for term in means.tables:
            for at in [at for at, _ in syntax.positions(means.variables, cases.names)] or every:
                yield combined_means(
                    cases, term, "Observed", cases.names[at], cases.cells.means[:, at], session
                )
    yield from plots.of_cells(cases, design, session)


def _cell_numbers(cases: Cases, session: Session) -> Table:
    cells = cases.cells
    columns = [
        layout.label("Variable", 12),
        *(Column(name, f"{name}\n", Best(), 5) for name in layout.numbered(len(cells))),
    ]
    rows = [
        [f"  {session.release.shown(factor.name)}", *(cells.levels[:, at] + factor.low).tolist()]
        for at, factor in enumerate(cases.factors)
    ]
    return Table("Cell Numbers", columns, rows, [f"{'':14}CELL NUMBER"])


def _variable_line(cases: Cases, at: int, session: Session) -> str:
    variable = cases.variables[at]
    return f"Variable .. {session.release.shown(variable.name):16} {variable.label}".rstrip()


def _cell_means(cases: Cases, at: int, session: Session) -> Table:
    columns = [
        layout.label("     FACTOR", 16),
        Column("CODE", "CODE", align="right", width=10, is_label=True),
    ]
    columns += [
        layout.number("Mean", 3, 22),
        layout.number("Std. Dev.", 3, 11),
        layout.number("N", 0, 11),
    ]
    if session.is_wide:
        columns += [layout.number("95 percent", 3, 13), layout.number("Conf. Interval", 3, 15)]

    def figures(cells: Cells, is_known: bool) -> list[list[Cell]]:
        estimates, unknown = cell_means(cells, at), 1 if is_known else np.nan
        limits = [limit * unknown for limit in estimates.limits(0.05)] if session.is_wide else []
        table: list[list[Cell]] = np.column_stack(
            [estimates.values, np.sqrt(cells.variances[:, at]) * unknown, cells.counts, *limits]
        ).tolist()
        return table

    rows: list[Row] = []
    previous: list[int] = []
    for levels, numbers in zip(
        cases.cells.levels.tolist(), figures(cases.cells, cases.has_cell_scatter), strict=True
    ):
        for depth, factor in enumerate(cases.factors):
            if levels[: depth + 1] != previous[: depth + 1]:
                name = " " * (depth + 1) + session.release.shown(factor.name)
                is_last = depth == len(levels) - 1
                rows.append(
                    [
                        name,
                        factor.label(levels[depth]),
                        *(numbers if is_last else [None] * len(numbers)),
                    ]
                )
        previous = levels
    rows.append(["For entire sample", None, *figures(cases.cells.margin([]), True)[0]])
    caption = ["Cell Means and Standard Deviations", _variable_line(cases, at, session)]
    return Table(caption[0], columns, rows, caption, keys={"Variable": cases.names[at]})


def with_spreads(sscp: Floats, df: float) -> Floats:
    """Correlations, with the standard deviations on the diagonal."""
    matrix = correlations(sscp)
    np.fill_diagonal(matrix, np.sqrt(ratio(np.diag(sscp), df)))
    return matrix


def _cell_matrix(cases: Cases, cell: int, kind: str, session: Session) -> Table:
    sscp, df = cases.cells.sscp(cell), float(cases.cells.counts[cell] - 1)
    values = {"SSCP": sscp, "COV": ratio(sscp, df), "COR": with_spreads(sscp, df)}[kind]
    names = [session.release.shown(name) for name in cases.names]
    return layout.matrix_table(
        [f"Cell Number .. {cell + 1}", _CELL_MATRICES[kind]],
        names,
        names,
        values,
        is_symmetric=True,
    )


def _homogeneity(cases: Cases, tests: Sequence[str], session: Session) -> Iterator[Item]:
    cells = cases.cells
    count = len(cases.variables) - cases.constant_covariates
    lines: list[Line] = [" Univariate Homogeneity of Variance Tests"]
    for at in range(count * bool(set(tests) - {"BOXM"})):
        varies = cells.variances[:, at] > 0
        counts, variances = cells.counts[varies], cells.variances[varies, at]
        lines += ["", f" {_variable_line(cases, at, session)}", ""]
        if not varies.all():
            lines.append(f"       {int((~varies).sum())} cell(s) without a variance are left out.")
        if len(counts) > 1 and "COCHRAN" in tests:
            c, df, p = homogeneity.cochran_c(counts, variances)
            text = f"       Cochrans C{layout.degrees(session, df, len(counts))} ="
            lines.append(layout.fact(text, c, 5, 57, ", P =", layout.value(p, 3, 6), " (approx.)"))
        if len(counts) > 1 and "BARTLETT" in tests:
            f = homogeneity.box_m(counts, variances[:, None, None]).f
            text = f"       Bartlett-Box F{layout.degrees(session, f.df, f.error_df)} ="
            lines.append(layout.fact(text, f.value, 5, 57, ", P =", layout.value(f.p, 3, 6)))
    if len(lines) > 1:
        yield Text(lines, "Univariate Homogeneity of Variance Tests")
    if "BOXM" in tests:
        yield _box_m(cases, session)


def _box_m(cases: Cases, session: Session) -> Text:
    cells, size = cases.cells, cases.dependents
    sscps = np.array([cells.sscp(cell)[:size, :size] for cell in range(len(cells))])
    covariances = ratio(sscps, (cells.counts - 1)[:, None, None])
    is_regular = [
        not is_singular(Squares(count - 1, sscp))
        for count, sscp in zip(cells.counts, sscps, strict=True)
    ]
    test = homogeneity.box_m(cells.counts[is_regular], covariances[is_regular])
    logs = iter(test.log_determinants.tolist())
    lines: list[Line] = []

    def determinant(text: str, log: float, end: int) -> None:
        lines.append(layout.fact(f" Determinant of {text} =", float(np.exp(log)), 5, end))
        lines.append(layout.fact(" LOG(Determinant) =", log, 5, end))

    for cell, has_determinant in enumerate(is_regular, 1):
        lines += [f" Cell Number .. {cell}", ""]
        if has_determinant:
            determinant("Covariance matrix of dependent variables", next(logs), 75)
        else:
            lines.append(
                " Singular variance-covariance matrix for this cell; it is left out of the test."
            )
        lines += ["", " -" * 10, ""]
    determinant("pooled Covariance matrix of dependent vars.", test.pooled_log_determinant, 77)
    f, chi = test.f, test.chi_square
    tests = (
        (f" F WITH {layout.degrees(session, f.df, np.nan_to_num(f.error_df))} DF =", f),
        (f" Chi-Square with {chi.df:g} DF =", chi),
    )
    lines += [
        "",
        " Multivariate test for Homogeneity of Dispersion matrices",
        "",
        layout.fact(" Boxs M =", test.m, 5, 42),
    ]
    lines += [
        layout.fact(text, own.value, 5, 42, ", P =", layout.value(own.p, 3, 7), " (Approx.)")
        for text, own in tests
    ]
    return Text(lines, "Multivariate test for Homogeneity of Dispersion matrices")


def _table_factors(cases: Cases, term: ast.DesignTerm) -> list[Factor]:
    known = {factor.name.upper(): factor for factor in cases.factors}
    words = [coding.first_word(component) for effect in term.effects for component in effect]
    if len(words) == 1 and words[0].key not in known and is_short_for(words[0].key, "CONSTANT"):
        return []
    for word in words:
        if word.key not in known:
            raise ProgramError(f"{word.text} is not a between-subjects factor.", word.span)
    return [known[key] for key in dict.fromkeys(word.key for word in words)]


def combined_means(
    cases: Cases, term: ast.DesignTerm, kind: str, variable: str, values: Floats, session: Session
) -> Table:
    """Means over the factors not named. In a table of several, the first runs across."""
    factors, shown = _table_factors(cases, term), session.release.shown
    across, down = (factors[0], factors[1:]) if len(factors) > 1 else (None, factors)
    names = [factor.name for factor in (*down, *filter(None, [across]))]
    averages = dict(
        zip(("WGT.", "UNWGT."), marginal_means(cases.cells, names, values[:, None]), strict=True)
    )
    if kind != "Observed":
        del averages["WGT."]
    place = {tuple(levels): at for at, levels in enumerate(cases.cells.grouped(names)[0].tolist())}
    ends = [(level,) for level in range(across.levels)] if across else [()]
    rows: list[Row] = []
    for start in dict.fromkeys(levels[: len(down)] for levels in place):
        for weighting, means in averages.items():
            is_first = weighting == next(iter(averages))
            labels = [
                factor.label(level) if is_first else None
                for factor, level in zip(down, start, strict=True)
            ]
            figures = [
                float(means[place[start + end], 0]) if start + end in place else np.nan
                for end in ends
            ]
            rows.append([*labels, weighting, *figures])
    columns = [Column(f.name, shown(f.name), width=13, align="right", is_label=True) for f in down]
    columns.append(
        Column(
            "Weighting",
            f"{shown(across.name)}\n" if across else "",
            width=12,
            align="right",
            is_label=True,
        )
    )
    heads = [f"{across.label(level)}\n" for level in range(across.levels)] if across else ["Mean"]
    columns += [Column(head.strip(), head, layout.decimals(5, 11), 12) for head in heads]
    title = (
        f"Combined {kind} Means for {coding.label_of(term, session.release)}"
        if factors
        else f"Combined {kind} Grand Means"
    )
    return Table(
        title, columns, rows, [title, f"Variable .. {shown(variable)}"], keys={"Variable": variable}
    )
