"""MANOVA's plots."""

import math
from collections.abc import Iterator

import numpy as np

from procdoe.report.numbers import Best
from procdoe.report.printer_plot import Axis
from procdoe.report.table import Box, Boxes, Column, Item, Scatter, Table
from procdoe.spss.commands.manova import ast, layout
from procdoe.spss.commands.manova.cases import Cases
from procdoe.spss.session import Session
from procdoe.stats.arrays import Floats
from procdoe.stats.descriptive import box_summary, half_normal_scores, normal_scores, standardized

_LONGEST_BAR = 50


def scatter(caption: list[str], x: tuple[str, Floats], y: tuple[str, Floats]) -> Scatter:
    return Scatter(caption[-1], caption, x[1].tolist(), y[1].tolist(), x[0], y[0])


def normal_plots(heading: list[str], name: str, values: Floats) -> Iterator[Item]:
    scores = normal_scores(values)
    yield scatter([*heading, "Normal Plot"], (name, values), ("Expected Normal", scores))
    departures = ("Deviation from Normal", standardized(values) - scores)
    yield scatter([*heading, "Detrended Normal Plot"], (name, values), departures)


def of_cells(cases: Cases, design: ast.Design, session: Session) -> Iterator[Item]:
    cells, wanted = cases.cells, design.plots
    if cases.values is None and wanted & {"BOXPLOTS", "NORMAL", "STEMLEAF"}:
        session.log.warn("A matrix has no cases to plot.", design.span)
    for at, name in enumerate(map(session.release.shown, cases.names)):
        if "CELLPLOTS" in wanted:
            means = ("Cell Means", cells.means[:, at])
            variances = cells.variances[:, at] * (1 if cases.has_cell_scatter else np.nan)
            yield scatter([f"Means vs. Variances for {name}"], means, ("Cell Variances", variances))
            yield scatter(
                [f"Means vs. Std. Devs. for {name}"], means, ("Cell Std. Devs.", np.sqrt(variances))
            )
            yield _histogram(f"Distribution of Cell Means for {name}", means[1])
        if cases.values is None:
            continue
        values = cases.values[:, at]
        if "BOXPLOTS" in wanted:
            boxes = [
                Box(f"Cell {c + 1}", *box_summary(values[cells.cell_of_row == c]))
                for c in range(len(cells))
            ]
            yield Boxes("Box-Plots", [f"Box-Plots For variable .. {name}"], boxes)
        if "STEMLEAF" in wanted:
            yield _stem_and_leaf(name, values)
        if "NORMAL" in wanted:
            yield from normal_plots([f"Variable .. {name}"], name, values)


def _histogram(title: str, values: Floats) -> Table:
    axis = Axis.covering(values.tolist())
    counts, edges = np.histogram(
        values,
        2 * axis.intervals,
        (axis.low - 1e-9 * axis.step, axis.low + axis.step * (axis.intervals + 1e-9)),
    )
    scale = math.ceil(counts.max() / _LONGEST_BAR)
    middles = (edges[1:] + edges[:-1]) / 2
    rows = [
        (middle, count, "  " + "*" * math.ceil(count / scale))
        for middle, count in zip(middles.tolist(), counts.tolist(), strict=True)
    ]
    return Table(
        title,
        [layout.number("Midpoint", 3, 12), layout.number("Count", 0, 8), Column("Bar")],
        rows,
        [title],
    )


def _stem_and_leaf(name: str, values: Floats) -> Table:
    unit = 10.0 ** math.floor(math.log10((np.ptp(values) or 1) / 20) + 0.5)
    stems: dict[str, str] = {}
    for value in np.sort(values).tolist():
        stem, leaf = divmod(int(abs(value) / unit + 1e-9), 10)
        key = f"{'-' * (value < 0)}{stem}"
        stems[key] = stems.get(key, " . ") + str(leaf)
    caption = [f"Stem-and-Leaf display for variable .. {name}", f"Leaf unit = {Best()(unit)}"]
    return Table(
        "Stem-and-Leaf",
        [Column("Stem", width=8, align="right"), Column("Leaves")],
        list(stems.items()),
        caption,
    )


def correlation_plot(error: str, correlations: Floats) -> Scatter:
    """ZCORR: the sizes of the error correlations, after Fisher's transformation."""
    sizes = np.sort(
        np.abs(
            np.arctanh(
                np.clip(correlations[np.triu_indices(len(correlations), 1)], -1 + 1e-12, 1 - 1e-12)
            )
        )
    )
    expected = ("Expected Half-Normal", half_normal_scores(len(sizes)))
    return scatter([f"Half-Normal Plot of {error} Correlations"], ("Fisher's Z", sizes), expected)
