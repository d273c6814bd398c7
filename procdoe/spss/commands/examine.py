"""EXAMINE: the distribution of variables, overall and within groups."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from procdoe.data.dataset import Variable
from procdoe.report.numbers import Footnoted
from procdoe.report.table import Cell, Row, Table, Value
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.spss import syntax
from procdoe.spss.commands.describing import (
    COUNT,
    THREE,
    Request,
    argument,
    case_summary,
    command,
    declared,
    figures,
    groups,
    own_format,
    pivot,
    split,
    title,
)
from procdoe.spss.commands.descriptives import moments
from procdoe.spss.session import Session
from procdoe.stats import exploration, normality
from procdoe.stats.arrays import Flags, Floats
from procdoe.stats.exploration import percentile

SUBCOMMANDS = declared(
    "VARIABLES STATISTICS CINTERVAL PERCENTILES PLOT COMPARE MISSING TOTAL NOTOTAL",
    "ID MESTIMATORS",
)


class _Cell(NamedTuple):
    labels: Row
    variable: Variable
    used: Flags
    among: Flags
    values: Floats


def run(node: syntax.Outline, session: Session) -> None:
    request = Request(node, session, SUBCOMMANDS, "ID MESTIMATORS")
    first, *rest = split(request.needed("VARIABLES"), "BY")
    variables = request.variables(first)
    designs: list[list[Variable]] = []
    for items in rest:  # a further BY crosses the two factors beside it
        head, *others = request.variables(items, numeric=False)
        designs = [*designs[:-1], [*(designs[-1] if designs else ()), head], *([v] for v in others)]
    pairwise = "PAIRWISE" in request.keywords(
        "MISSING", "LISTWISE PAIRWISE INCLUDE EXCLUDE NOREPORT", gaps="REPORT"
    )
    request.keywords(
        "COMPARE", "GROUPS VARIABLES"
    )  # it arranges box plots, which are reported below
    plots = request.keywords("PLOT", "NPPLOT NONE", "BOXPLOT STEMLEAF HISTOGRAM SPREADLEVEL ALL")
    if "NPPLOT" in plots:
        request.lacks("The drawing of normal plots", plots["NPPLOT"].word.span)
    if not request.items("PLOT"):
        session.log.report(
            Unsupported("EXAMINE's default plots are not supported.", mend="Add /PLOT=NONE.")
        )
    shown = request.keywords("STATISTICS", "DESCRIPTIVES EXTREME ALL NONE", valued="EXTREME")
    complete = request.complete(
        [] if pairwise else [*variables, *(v for own in designs for v in own)]
    )
    if not designs or not request.all("NOTOTAL"):
        designs.insert(0, [])
    tables = []
    for factors in designs:
        cells = [
            _Cell([title(v), *labels], v, used, rows, v.values[request.repeated(used)])
            for v in variables
            for labels, rows in groups(factors, request.complete(factors))
            for used in [rows & complete & ~v.missing]
        ]
        depth = len(factors) + 1
        tables.append(case_summary(request, depth, [(c.labels, c.used, c.among) for c in cells]))
        cells = [cell for cell in cells if len(cell.values)]
        if not shown or shown.keys() & {"DESCRIPTIVES", "ALL"}:
            rows = [[*c.labels, *row] for c in cells for row in _descriptives(request, c)]
            tables.append(pivot("Descriptives", depth + 2, figures("Statistic|Std. Error"), rows))
        tables += _percentiles(request, cells, depth)
        if shown.keys() & {"EXTREME", "ALL"}:
            count = int(argument(shown.get("EXTREME"), 5, 1, 1e6))
            rows = [[*c.labels, *row] for c in cells for row in _extremes(request, c, count)]
            tables.append(
                pivot("Extreme Values", depth + 2, figures("Case Number|Value", COUNT), rows)
            )
        if "NPPLOT" in plots:
            tables.append(_normality(session, cells, depth))
    session.pivots("Explore", tables)


def _descriptives(request: Request, cell: _Cell) -> list[Row]:
    level = 95.0
    for item in request.items("CINTERVAL"):
        if not 50 <= (level := syntax.number(item)) < 100:
            raise ProgramError("CINTERVAL needs a level from 50 to below 100.", item.word.span)
    sample, values = request.summary(cell.variable, cell.used), cell.values
    found, finer = moments(cell.variable, sample), own_format(cell.variable, 2)
    interval = f"{level:g}% Confidence Interval for Mean"

    def line(key: str, error: str = "") -> Row:
        return [found[key][0], None, found[key][1], found[error][1] if error else None]

    return [
        line("MEAN", "SEMEAN"),
        [interval, "Lower Bound", Value(sample.limit(0.5 - level / 200), finer), None],
        [interval, "Upper Bound", Value(sample.limit(0.5 + level / 200), finer), None],
        ["5% Trimmed Mean", None, Value(exploration.trimmed_mean(values, 0.05), finer), None],
        ["Median", None, Value(percentile(values, 50), finer), None],
        *map(line, ("VARIANCE", "STDDEV", "MINIMUM", "MAXIMUM", "RANGE")),
        [
            "Interquartile Range",
            None,
            Value(percentile(values, 75) - percentile(values, 25), own_format(cell.variable)),
            None,
        ],
        line("SKEWNESS", "SESKEW"),
        line("KURTOSIS", "SEKURT"),
    ]


def _percentiles(request: Request, cells: Sequence[_Cell], depth: int) -> Iterator[Table]:
    if "NONE" in request.keywords(
        "PERCENTILES", "HAVERAGE NONE", gaps="WAVERAGE ROUND EMPIRICAL AEMPIRICAL"
    ):
        return
    for part in request.all("PERCENTILES"):
        percents = [syntax.number(i) for i in part.group.items] if part.group else []
        percents = percents or [5, 10, 25, 50, 75, 90, 95]
        if not all(0 < percent < 100 for percent in percents):
            raise ProgramError("A percentile lies between 0 and 100.", part.span)
        rows: list[Row] = []
        hinged: list[Row] = []
        for c in cells:
            form, n = own_format(c.variable, 2), len(c.values)
            hinges = dict(zip((25.0, 50.0, 75.0), exploration.hinges(c.values), strict=True))
            # SPSS leaves a percentile missing if it would lie beyond the last case.
            found = [
                percentile(c.values, p) if (n + 1) * p <= 100 * n else np.nan for p in percents
            ]
            rows.append(
                ["Weighted Average (Definition 1)", *c.labels, *(Value(v, form) for v in found)]
            )
            hinged.append(
                [
                    "Tukey's Hinges",
                    *c.labels,
                    *(Value(hinges[p], form) if p in hinges else None for p in percents),
                ]
            )
        yield pivot(
            "Percentiles", depth + 1, figures("|".join(f"{p:g}" for p in percents)), rows + hinged
        )


def _extremes(request: Request, cell: _Cell, count: int) -> Iterator[Row]:
    """Among equal values, the highest are listed from the first case and the lowest
    from the last."""
    values, numbers = cell.variable.values[cell.used], request.session.data.numbers[cell.used]
    falling = np.argsort(-values, kind="stable")
    for side, order in (("Highest", falling), ("Lowest", falling[::-1])):
        for rank, at in enumerate(order[: min(count, len(order) // 2)], 1):
            yield [side, str(rank), int(numbers[at]), Value(values[at], own_format(cell.variable))]


def _normality(session: Session, cells: Sequence[_Cell], depth: int) -> Table:
    rows, notes = [], ["a Lilliefors Significance Correction"]
    for cell in cells:
        n, distance = len(cell.values), normality.distance_tests(cell.values)[0].statistic
        p = exploration.lilliefors_p(distance, n) if n > 4 else np.nan
        if 0.1 < p <= 0.2:
            session.log.note(
                "A Lilliefors significance above .1 is approximate: SPSS's may differ."
            )
        shown: Cell = Value(0.2, Footnoted(THREE, "(*)")) if p > 0.2 else p
        notes[1:] = ["* This is a lower bound of the true significance."] if p > 0.2 else notes[1:]
        w = normality.shapiro_wilk(cell.values) if n <= 5000 else normality.Fit()
        rows.append(
            [*cell.labels, distance, Value(n, COUNT), shown, w.statistic, Value(n, COUNT), w.p]
        )
    columns = [
        c
        for test in ("Kolmogorov-Smirnov(a)", "Shapiro-Wilk")
        for c in figures("Statistic|df|Sig.", THREE, test)
    ]
    return pivot("Tests of Normality", depth, columns, rows, notes=notes)


COMMANDS = {"EXAMINE": command(run, SUBCOMMANDS)}
