"""The RANDOM statement: expected mean squares, and the tests that follow from them."""

from collections.abc import Iterator, Sequence

import numpy as np

from procdoe.report.numbers import Best
from procdoe.report.table import Cell, Column, Table
from procdoe.sas.declarations import Statement
from procdoe.sas.procs.glm import columns as col
from procdoe.sas.procs.glm.analysis import Analysis
from procdoe.sas.procs.glm.outputs import Outputs
from procdoe.stats import expected_squares
from procdoe.stats.arrays import Floats
from procdoe.stats.expected_squares import Synthesis
from procdoe.stats.inference import FTest

_OTHER_FIXED = "* This test assumes one or more other fixed effects are zero."
_COEFFICIENT = Best(6)


def serve(statement: Statement, analysis: Analysis, _: Outputs) -> None:
    model, kind = analysis.model, analysis.spec.types[-1]
    analysis.random[:] = sorted({*analysis.random, *analysis.find_terms(statement.body)})
    hypotheses = [hypothesis.functions for hypothesis in model.hypotheses(kind)]
    expectations = np.array([expected_squares.coefficients(model.fit, h) for h in hypotheses])
    if "Q" in statement.options:
        heading = ["Quadratic Forms of Fixed Effects in the Expected Mean Squares"]
        analysis.page(heading, _quadratic_forms(analysis, hypotheses, expectations))
    rows = [
        (
            analysis.names[at],
            _expectation(analysis, expectations[at]) if len(hypotheses[at]) else "0",
        )
        for at in analysis.effects
    ]
    tables = [_expectation_table("Source", analysis.type_name(), rows)]
    if analysis.contrasts:
        rows = [
            (c.label, _expectation(analysis, expected_squares.coefficients(model.fit, c.functions)))
            for c in analysis.contrasts
        ]
        tables.append(_expectation_table("Contrast", "Contrast", rows))
    analysis.page((), tables)
    if "TEST" in statement.options:
        is_mixed = set(analysis.effects) - set(analysis.random)
        title = (
            f"Tests of Hypotheses for {'Mixed' if is_mixed else 'Random'} Model "
            "Analysis of Variance"
        )
        for response in range(len(analysis.responses)):
            analysis.dependent_page(
                response, _tests(statement, analysis, expectations, response), title
            )


def _expectation_table(source: str, kind: str, rows: Sequence[tuple[str, str]]) -> Table:
    columns = [
        col.source(source),
        Column("ExpectedMeanSquare", f"{kind} Expected Mean Square", flows=True),
    ]
    return Table("ExpectedMeanSquares", columns, rows, double_spaced=True)


def _fixed_terms(analysis: Analysis, coefficients: Floats) -> list[int]:
    return [at for at in np.flatnonzero(coefficients).tolist() if at not in analysis.random]


def _expectation(analysis: Analysis, coefficients: Floats) -> str:
    return expectation_text(analysis.names, analysis.random, coefficients)


def expectation_text(
    names: Sequence[str], random: Sequence[int], coefficients: Floats, error: str = "Error"
) -> str:
    parts = [f"Var({error})"]
    for at in reversed(random):
        if (size := _COEFFICIENT(coefficients[at])) != "0":
            parts.append(f"{size} Var({names[at]})".removeprefix("1 "))
    if fixed := [names[at] for at in np.flatnonzero(coefficients).tolist() if at not in random]:
        parts.append(f"Q({','.join(fixed)})")
    return " + ".join(parts)


def _quadratic_forms(
    analysis: Analysis, hypotheses: list[Floats], expectations: Floats
) -> Iterator[Table]:
    fit = analysis.model.fit
    for at in analysis.effects:
        if columns := fit.columns(_fixed_terms(analysis, expectations[at])).tolist():
            labels = [" ".join(analysis.parameters[column]).rstrip() for column in columns]
            form = expected_squares.quadratic_form(fit, hypotheses[at], columns)
            caption = [f"Source: {analysis.type_name()} Mean Square for {analysis.names[at]}"]
            yield col.matrix_table("QForm", caption, labels, labels, form)


def _tests(
    statement: Statement, analysis: Analysis, expectations: Floats, response: int
) -> Iterator[Table]:
    """Neighbouring effects that have the same error term share a table."""
    squares = analysis.squares()
    parts = [*(squares[at] for at in analysis.random), analysis.error]
    groups: dict[str, tuple[Synthesis, list[int]]] = {}
    for at in (at for at in analysis.effects if squares[at].df):
        if synthesis := expected_squares.error_term(expectations, analysis.random, at):
            groups.setdefault(_formula(analysis, synthesis), (synthesis, []))[1].append(at)
        else:
            cause = (
                f"No combination of mean squares can serve as the error for {analysis.names[at]}."
            )
            analysis.session.log.warn(cause, statement.span)
    for formula, (synthesis, terms) in groups.items():
        value, df = synthesis.combine(parts, response)
        marks = ["*" * bool(set(_fixed_terms(analysis, expectations[at])) - {at}) for at in terms]
        rows: list[list[Cell]] = [
            [
                mark,
                analysis.names[at],
                *col.test_cells(FTest(squares[at].df, squares[at].ss(response), df, value)),
            ]
            for mark, at in zip(marks, terms, strict=True)
        ]
        is_simple = len(f"Error: {formula}") <= col.source().width
        rows.append(
            ["", f"Error: {formula}" if is_simple else "Error", df, value * df, value, None, None]
        )
        notes = [f"Error: {formula}"] * (not is_simple) + [_OTHER_FIXED] * any(marks)
        columns = [
            Column("Control", is_label=True, hidden=not any(marks)),
            col.source(),
            *col.test_columns(f"{analysis.type_name()} SS", col.SIX_DECIMALS),
        ]
        keys = {"Dependent": analysis.responses[response]}
        yield Table(
            "RandomModelANOVA",
            columns,
            rows,
            notes=notes,
            keys=keys,
            breaks=frozenset({len(terms)}),
        )


def _formula(analysis: Analysis, synthesis: Synthesis) -> str:
    return formula_text([*(analysis.names[at] for at in analysis.random), "Error"], synthesis)


def formula_text(names: Sequence[str], synthesis: Synthesis, times: str = "*") -> str:
    text = ""
    for weight, name in zip(synthesis.weights.tolist(), names, strict=True):
        if weight:
            text += (
                f" {'-' if weight < 0 else '+'} "
                + f"{_COEFFICIENT(abs(weight))}{times}MS({name})".removeprefix(f"1{times}")
            )
    return text.removeprefix(" + ").strip()
