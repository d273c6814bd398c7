"""The MODEL options that look at each observation: P, R, CLM, CLI, INFLUENCE and DW."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from procdoe.report.numbers import Best, Fixed
from procdoe.report.table import Cell, Column, Table, Value
from procdoe.sas.procs import common
from procdoe.sas.procs.glm import columns as glm
from procdoe.sas.procs.glm.analysis import cells_of
from procdoe.sas.procs.reg import columns as col
from procdoe.sas.procs.reg.analysis import Analysis
from procdoe.source.errors import Unsupported
from procdoe.stats.arrays import Floats
from procdoe.stats.prediction import serial_correlation

_VALUE = col.Stepped(4, 9, large=1e3, small=1e-2)
_THREE = Fixed(3, 8)
_Part = tuple[Column, Floats | Sequence[Cell]]


def print_pages(analysis: Analysis, response: int) -> None:
    if "DW" in analysis.options and analysis.group.named_by("FREQ"):
        problem = Unsupported("DW is not supported with FREQ.", analysis.options.span("DW"))
        analysis.group.session.log.report(problem)
    elif "DW" in analysis.options:
        analysis.page(response, [_durbin_watson(analysis, response)])
    if analysis.options.any_of("P", "R", "CLM", "CLI", "INFLUENCE"):
        columns, values = zip(*_identifiers(analysis), *_parts(analysis, response), strict=True)
        rows = cells_of(*values)
        table = Table("OutputStatistics", columns, rows, ["Output Statistics"], least_gap=1)
        analysis.page(response, [table, _sums(analysis, response)])


def _durbin_watson(analysis: Analysis, response: int) -> Table:
    fitted = analysis.regression
    residuals = fitted.fitted(response).residuals * np.sqrt(fitted.weights)
    correlation, d = serial_correlation(residuals)
    rows: list[Sequence[Cell]] = [
        ("Durbin-Watson D", d),
        ("Number of Observations", Value(fitted.n, Best(8))),
        ("1st Order Autocorrelation", correlation),
    ]
    return Table("DWStatistic", [Column("Label1"), Column("nValue1", "", _THREE, 8)], rows)


def _identifiers(analysis: Analysis) -> Iterator[_Part]:
    group = analysis.group
    yield Column("Observation", "Obs", Fixed(0), 4, is_label=True), range(1, group.data.rows + 1)
    for variable in common.listed(group.step, "ID", group.data):
        text, values = group.session.formats.of(variable), variable.values.tolist()
        column = Column(variable.name, variable.name, is_label=True)
        if variable.is_text or variable.format:
            yield column, [text(value) for value in values]
        else:
            yield replace(column, format=Best(8)), values
    if group.named_by("WEIGHT"):
        yield Column("Weight", "Weight\nVariable", _VALUE), group.weights


def _parts(analysis: Analysis, response: int) -> Iterator[_Part]:
    options = analysis.options
    found, fitted = analysis.predictions(response)
    if options.any_of("P", "R", "CLM", "CLI"):
        yield Column("DepVar", "Dependent\nVariable", _VALUE, 9), found.observed
        yield Column("PredictedValue", "Predicted\nValue", _VALUE, 9), found.predicted
    if options.any_of("R", "CLM", "CLI"):
        yield Column("StdErrMeanPredict", "Std Error\nMean Predict", _VALUE), found.mean.errors
    for option, kind, stem, estimates in (
        ("CLM", "Mean", "CLMean", found.mean),
        ("CLI", "Predict", "CL", found.individual),
    ):
        if option in options:
            columns = glm.limit_columns(f"{glm.percent(analysis.alpha)} CL {kind}", _VALUE, 9, stem)
            yield from zip(columns, estimates.limits(analysis.alpha), strict=True)
    yield Column("Residual", "Residual", _VALUE, 9), found.residuals
    if "R" in options:
        yield Column("StdErrResidual", "Std Error\nResidual", _THREE), fitted.residual_errors
        yield Column("StudentResidual", "Student\nResidual", _THREE), fitted.studentized
        yield Column("Picture", "  -2-1 0 1 2"), list(map(_stars, fitted.studentized.tolist()))
        yield Column("CooksD", "Cook's\nD", _THREE, 8), fitted.cook_distances
    if "INFLUENCE" in options:
        yield Column("RStudent", "RStudent", col.FOUR, 9), fitted.externally_studentized
        yield Column("HatDiagonal", "Hat Diag\nH", col.FOUR), found.leverages
        yield Column("CovRatio", "Cov\nRatio", col.FOUR, 8), fitted.covariance_ratios
        yield Column("DFFITS", "DFFITS", col.FOUR, 8), fitted.dffits
        shifts = analysis.regression.dfbetas(analysis.group.matrix(analysis.regressors), fitted)
        # A spanner keeps its columns on one panel, so a long run of them goes without.
        is_short = len(analysis.parameters) <= 5
        for name, values in zip(analysis.parameters, shifts.T, strict=True):
            heading, spanner = (name, "DFBETAS") if is_short else (f"DFBETAS\n{name}", "")
            yield Column(f"DFB_{name}", heading, col.FOUR, 8, spanner=spanner), values


def _stars(residual: float) -> str:
    """A star for each half of a standard error."""
    if math.isnan(residual):
        return ""
    stars = "*" * int(min(2 * abs(residual), 6))
    return f"|{stars * (residual < 0):>6}|{stars * (residual > 0):6}|"


def _sums(analysis: Analysis, response: int) -> Table:
    fitted = analysis.regression
    weights = fitted.weights * fitted.frequencies
    total = float(weights @ fitted.fitted(response).residuals)
    is_noise = abs(total) <= 1e-10 * float(weights @ np.abs(fitted.y[:, response]))
    rows = [
        ("Sum of Residuals", 0.0 if is_noise else total),
        ("Sum of Squared Residuals", fitted.error.ss(response)),
        ("Predicted Residual SS (PRESS)", fitted.press(response)),
    ]
    is_weighted = bool(analysis.group.named_by("WEIGHT"))
    notes = ["NOTE: The above statistics use observation weights or frequencies."] * is_weighted
    return Table("ResidualStatistics", [Column("Label"), col.five("Value")], rows, notes=notes)
