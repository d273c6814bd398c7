"""The tables and columns of the EFFECTSIZE option."""

from collections.abc import Sequence
from dataclasses import astuple, replace

from procdoe.report.numbers import Digits, Fixed, NumberFormat
from procdoe.report.table import Column, Table
from procdoe.sas.procs.glm.analysis import Analysis
from procdoe.sas.procs.glm.columns import percent
from procdoe.stats import effect_size
from procdoe.stats.inference import FTest

_NONCENTRALITY = "Noncentrality Parameter"
_TOTAL = "Total Variation Accounted For"
_PARTIAL = "Partial Variation Accounted For"


def _columns(
    stem: str, names: dict[str, str], limits: str, number_format: NumberFormat, spanner: str = ""
) -> list[Column]:
    headings = {
        **names,
        f"{stem}_LowerCL": f"{limits}\nLower",
        f"{stem}_UpperCL": f"{limits}\nUpper",
    }
    return [Column(name, text, number_format, spanner=spanner) for name, text in headings.items()]


def _noncentrality_columns(limits: str, spanner: str = "") -> list[Column]:
    names = {"NC_UMVUE": "Min Var\nUnbiased\nEstimate", "NC_MinMSE": "Low MSE\nEstimate"}
    return _columns("NC", names, limits, Digits(5, 4), spanner)


def overall(analysis: Analysis, response: int) -> list[Table]:
    model, alpha = analysis.model, analysis.alpha(analysis.spec.model_options)
    test = FTest.of(model.explained, model.error, response)
    limits, keys = f"{percent(alpha)} CL", {"Dependent": analysis.responses[response]}
    share = effect_size.semipartial(test, model.total.ss(response), model.cells.n, alpha)
    names = {"EtaSquare": "Eta-Square", "OmegaSquare": "Omega-Square"}
    return [
        Table(
            "OverallNoncentrality",
            _noncentrality_columns(limits),
            [astuple(effect_size.noncentrality(test, alpha))],
            ["Overall Noncentrality"],
            keys=keys,
        ),
        Table(
            "OverallEffectSize",
            _columns("EtaSquare", names, limits, Fixed(2)),
            [astuple(share)],
            ["Proportion of Variation Accounted for"],
            keys=keys,
        ),
    ]


def added_to(table: Table, tests: Sequence[FTest], analysis: Analysis, response: int) -> Table:
    model, alpha = analysis.model, analysis.alpha(analysis.spec.model_options)
    limits, total, n = f"{percent(alpha)} CL", model.total.ss(response), model.cells.n
    columns = [*table.columns, *_noncentrality_columns(limits, _NONCENTRALITY)]
    for kind, spanner, prefix in (
        ("Semipartial", _TOTAL, "Conservative\n"),
        ("Partial", _PARTIAL, ""),
    ):
        names = {f"{kind}{letter}Square": f"{kind}\n{letter}-Square" for letter in ("Eta", "Omega")}
        columns += _columns(f"{kind}EtaSquare", names, prefix + limits, Fixed(4), spanner)
    rows = [
        [
            *row,
            *astuple(effect_size.noncentrality(test, alpha)),
            *astuple(effect_size.semipartial(test, total, n, alpha)),
            *astuple(effect_size.partial(test, n, alpha)),
        ]
        for row, test in zip(table.rows, tests, strict=True)
    ]
    return replace(table, columns=columns, rows=rows)
