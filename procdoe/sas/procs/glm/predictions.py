"""Predicted values: the OUTPUT statement, and the MODEL options P, CLM and CLI."""

from collections.abc import Callable

import numpy as np

from procdoe.report.numbers import Digits, Fixed
from procdoe.report.table import Column, Item, Table
from procdoe.sas.declarations import Statement
from procdoe.sas.procs.glm import columns as col
from procdoe.sas.procs.glm.analysis import Analysis, cells_of
from procdoe.sas.procs.glm.outputs import Outputs
from procdoe.sas.variables import expand
from procdoe.source.errors import ProgramError
from procdoe.stats.arrays import Floats
from procdoe.stats.prediction import Predictions, predict, serial_correlation

_STATISTICS: dict[str, Callable[[Predictions, float], Floats]] = {
    "PREDICTED": lambda found, _: found.predicted,
    "RESIDUAL": lambda found, _: found.residuals,
    "STDP": lambda found, _: found.mean.errors,
    "STDI": lambda found, _: found.individual.errors,
    "STDR": lambda found, _: found.residual_errors,
    "LCLM": lambda found, alpha: found.mean.limits(alpha)[0],
    "UCLM": lambda found, alpha: found.mean.limits(alpha)[1],
    "LCL": lambda found, alpha: found.individual.limits(alpha)[0],
    "UCL": lambda found, alpha: found.individual.limits(alpha)[1],
    "STUDENT": lambda found, _: found.studentized,
    "RSTUDENT": lambda found, _: found.externally_studentized,
    "H": lambda found, _: found.leverages,
    "COOKD": lambda found, _: found.cook_distances,
    "PRESS": lambda found, _: found.deleted_residuals,
    "DFFITS": lambda found, _: found.dffits,
    "COVRATIO": lambda found, _: found.covariance_ratios,
}


def serve(statement: Statement, analysis: Analysis, outputs: Outputs) -> None:
    """Each keyword names a variable for each response in turn."""
    analysis.require_design("The OUTPUT statement", statement.span)
    sample, every = analysis.sample(analysis.usable), analysis.spec.responses
    found = {
        name: predict(analysis.model, sample, at) for at, name in enumerate(analysis.responses)
    }
    alpha = analysis.alpha(statement.options)
    values: dict[str, Floats | None] = {}
    for keyword, setting in statement.options.written:
        names = expand(setting.value, {}) if keyword in _STATISTICS else []
        if len(names) > len(every):
            raise ProgramError("There are more names here than dependent variables.", setting.span)
        for name, response in zip(names, every, strict=False):
            own, statistic = found.get(response), _STATISTICS[keyword]
            values[_unused(name.text, analysis)] = statistic(own, alpha) if own else None
            if name.text in analysis.data:
                cause = (
                    f"Variable {name.text} already exists, "
                    f"using {_unused(name.text, analysis)} instead."
                )
                analysis.session.log.warn(cause, name.span, is_original=True)
    outputs.add_variables(statement, analysis.data.numbers[analysis.usable], values)


def _unused(name: str, analysis: Analysis) -> str:
    candidates = (name, *(f"{name}{number}" for number in range(2, len(analysis.data.names) + 3)))
    return next(candidate for candidate in candidates if candidate not in analysis.data)


def print_predictions(analysis: Analysis, response: int) -> None:
    spec, data, rows = analysis.spec, analysis.data, analysis.usable
    analysis.require_design("Printing predicted values", spec.span)
    found = predict(analysis.model, analysis.sample(rows), response)

    def spread(values: Floats) -> Floats:
        whole = np.full(data.rows, np.nan)
        whole[rows] = values
        return whole

    digits = Digits(13, group="values")
    columns = [
        Column("Observation", "Observation", Fixed(0), is_label=True),
        Column("Unused", width=1, gap=1, is_label=True),
        *(Column(name, name, is_label=True) for name in spec.identifiers),
        *(Column(name, name, digits, 15) for name in ("Observed", "Predicted", "Residual")),
    ]
    values: list[Floats | list[str]] = [
        np.arange(1.0, data.rows + 1),
        ["" if used else "*" for used in analysis.used],
        *(
            [analysis.session.formats.of(data[n])(v) for v in data[n].values.tolist()]
            for n in spec.identifiers
        ),
        data[analysis.responses[response]].values,
        spread(found.predicted),
        spread(found.residuals),
    ]
    options, alpha = spec.model_options, analysis.alpha(spec.model_options)
    if options.any_of("CLM", "CLI"):
        if "CLM" in options and "CLI" in options:
            analysis.session.log.warn("CLI is ignored when CLM is given too.", options.span("CLI"))
        kind, estimates = (
            ("Mean", found.mean) if "CLM" in options else ("Individual", found.individual)
        )
        spanner = f"{col.percent(alpha)} Confidence Limits for\n{kind} Predicted Value"
        columns += col.limit_columns(spanner, digits, 15)
        values += map(spread, estimates.limits(alpha))
    notes = [] if analysis.used.all() else ["* Observation was not used in this analysis"]
    keys = {"Dependent": analysis.responses[response]}
    items: list[Item] = [
        Table("PredictedValues", columns, cells_of(*values), notes=notes, keys=keys)
    ]
    analysis.page((), [*items, _summary(analysis, found, response)])


def _summary(analysis: Analysis, found: Predictions, response: int) -> Table:
    used = analysis.used[analysis.usable]
    frequencies = analysis.model.sample.frequencies
    weights = found.weights[used] * (1 if frequencies is None else frequencies)
    residuals = found.residuals[used]
    squares = float(weights @ residuals**2)
    rows = [
        ("Sum of Residuals", float(weights @ residuals)),
        ("Sum of Squared Residuals", squares),
        ("Sum of Squared Residuals - Error SS", squares - analysis.error.ss(response)),
    ]
    if analysis.spec.model_options.any_of("CLM", "CLI"):
        rows.append(
            ("PRESS Statistic", float(np.nansum(weights * found.deleted_residuals[used] ** 2)))
        )
    labels = ("First Order Autocorrelation", "Durbin-Watson D")
    rows += zip(labels, serial_correlation(residuals * np.sqrt(weights)), strict=True)
    return Table(
        "PredictedInfo", [Column("Label"), Column("Value", format=Digits(10), width=12)], rows
    )
