"""PMEANS and RESIDUALS: what the design predicts for cells and for cases."""

from collections.abc import Iterator

import numpy as np

from procdoe.report.table import Item, Table
from procdoe.spss import syntax
from procdoe.spss.commands.manova import ast, layout, plots
from procdoe.spss.commands.manova.cell_tables import combined_means
from procdoe.spss.commands.manova.model import Model
from procdoe.spss.commands.manova.responses import ResponseSet
from procdoe.stats.arrays import Floats, ratio
from procdoe.stats.covariance import Regression

_PLOTS = "Plots of Observed, Predicted, and Residual Case Values"


def describe(model: Model) -> Iterator[Item]:
    design = model.design
    if design.residuals and model.case_values is None:
        model.session.log.warn("A matrix has no cases, so it has no RESIDUALS.", design.span)
    for responses in model.responses.sets:
        if design.predicted_means:
            yield from _means(model, responses, design.predicted_means)
        if design.residuals and (values := model.case_values) is not None:
            yield from _cases(model, responses, values)


def _regression(model: Model, responses: ResponseSet, error: ast.ErrorTerm | None) -> Regression:
    source = model.error(error or model.default_error, model.design.span)
    return Regression(source.squares, responses.dependents, responses.every_covariate)


def _means(model: Model, responses: ResponseSet, request: ast.Means) -> Iterator[Item]:
    """Adjusted means put the covariates at the unweighted mean of their cell means."""
    coded, regression = model.coded, _regression(model, responses, request.error)
    observed, fitted = coded.cells.means, coded.design @ coded.fit.solution
    adjusted, estimated = (
        regression.predict(fitted, observed.mean(axis=0)),
        regression.predict(fitted, observed),
    )
    chosen = [at for at, _ in syntax.positions(request.variables, model.responses.names)]
    heads = ("Obs. Mean", "Adj. Mean", "Est. Mean", "Raw Resid.", "Std. Resid.")
    columns = [layout.number("CELL", 0, 6), *(layout.number(head, 3, 13) for head in heads)]
    for at, variable in enumerate(responses.dependents):
        if chosen and variable not in chosen:
            continue
        name, residuals = model.name(variable), observed[:, variable] - estimated[:, at]
        numbers = np.arange(1.0, len(observed) + 1)
        standardized = ratio(residuals, np.sqrt(regression.error.ms(at)))
        rows = np.column_stack(
            [
                numbers,
                observed[:, variable],
                adjusted[:, at],
                estimated[:, at],
                residuals,
                standardized,
            ]
        )
        caption = ["Adjusted and Estimated Means", f"Variable .. {name}"]
        yield Table(caption[0], columns, rows.tolist(), caption, keys={"Variable": name})
        for term in request.tables:
            yield combined_means(
                model.cases, term, "Adjusted", name, adjusted[:, at], model.session
            )
        if request.has_plot:
            yield plots.scatter(
                [f"Predicted Means for {name}"],
                ("Cell Number", numbers),
                ("Adj. Mean", adjusted[:, at]),
            )


def _cases(model: Model, responses: ResponseSet, values: Floats) -> Iterator[Item]:
    coded, regression = model.coded, _regression(model, responses, model.design.residual_error)
    fitted = coded.design_at(coded.cells.cell_of_row, values) @ coded.fit.solution
    predictions = regression.predict(fitted, values)
    assert model.cases.numbers is not None
    numbers = model.cases.numbers.astype(float)
    heads = ("Observed", "Predicted", "Raw Resid.", "Std Resid.")
    columns = [layout.number("Case No.", 0, 9), *(layout.number(head, 3, 12) for head in heads)]
    for at, variable in enumerate(responses.dependents):
        name, observed, predicted = model.name(variable), values[:, variable], predictions[:, at]
        standardized = ratio(observed - predicted, np.sqrt(regression.error.ms(at)))
        if "CASEWISE" in model.design.residuals:
            rows = np.column_stack(
                [numbers, observed, predicted, observed - predicted, standardized]
            ).tolist()
            caption = [
                "Observed and Predicted Values for Each Case",
                f"Dependent Variable.. {name}",
                "",
            ]
            yield Table(caption[0], columns, rows, caption, keys={"Variable": name})
        if "PLOT" in model.design.residuals:
            axes = {
                "Observed Values": observed,
                "Predicted Values": predicted,
                "Case Number": numbers,
            }
            first = [_PLOTS, f" Observed VS Predicted Values for {name}"]
            yield plots.scatter(
                first, ("Observed Values", observed), ("Predicted Values", predicted)
            )
            for axis in axes.items():
                caption = [f"{_PLOTS} (CONT.)", f" {axis[0]} VS Std Resid. for {name}"]
                yield plots.scatter(caption, axis, ("Std Resid.", standardized))
            if np.isfinite(standardized).all():
                yield from plots.normal_plots([f"{_PLOTS} (CONT.)"], "Std Resid.", standardized)
