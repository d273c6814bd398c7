"""DISCRIM and PCOMPS: combinations of the dependent variables."""

from collections.abc import Iterator, Sequence

import numpy as np

from procdoe.report.table import Item
from procdoe.spss.commands.manova import ast, layout
from procdoe.spss.commands.manova.model import Model, Source
from procdoe.stats import multivariate
from procdoe.stats.covariance import Regression
from procdoe.stats.least_squares import Squares
from procdoe.stats.multivariate import MultivariateTest

_ALPHA = 0.25


def functions(
    model: Model, source: Source, test: MultivariateTest, regression: Regression
) -> Iterator[Item]:
    """The functions whose dimension is significant at ALPHA. For a regression,
    canonical variates."""
    assert model.design.discriminant
    keywords = model.design.discriminant.keywords
    kinds = {"RAW", "STAN", "COR", "ESTIM"}
    wanted = kinds if "ALL" in keywords else (kinds & set(keywords) or {"RAW", "STAN"})
    alpha = keywords.get("ALPHA") or _ALPHA
    count = next((at for at in range(test.s) if not test.wilks(at).test.p <= alpha), test.s)
    if not count:
        yield layout.prose(
            " Note: no canonical discriminant function is significant at the level ALPHA."
        )
        return
    names, numbers = model.names(regression.dependents), layout.numbered(count)
    sides = [
        ("discriminant function coefficients", "DEPENDENT", names, test.discriminant_functions())
    ]
    if test.hypothesis is regression.explained:
        dependents, covariates = regression.canonical_variates(test.vectors[:count].T)
        sides = [
            ("canonical coefficients for DEPENDENT variables", "DEPENDENT", names, dependents),
            (
                "canonical coefficients for COVARIATES",
                "COVARIATES",
                model.names(regression.covariates),
                covariates,
            ),
        ]
    for title, side, labels, (raw, standardized, structure) in sides:
        tables = {
            "RAW": (f"Raw {title}", raw),
            "STAN": (f"Standardized {title}", standardized),
            "COR": (f"Correlations between {side} and canonical variables", structure),
        }
        for key, (caption, values) in tables.items():
            if key in wanted:
                yield layout.matrix_table(
                    [f"EFFECT .. {source.label} (Cont.)", caption],
                    labels,
                    numbers,
                    values[:, :count],
                )
        if "ROTATE" in keywords and count > 1:
            rotated = structure[:, :count] @ multivariate.varimax(structure[:, :count])
            yield layout.matrix_table(
                [f"VARIMAX rotated correlations between canonical and {side} variables"],
                labels,
                numbers,
                rotated,
            )
    if "ESTIM" in wanted and source.term is not None:
        columns = model.coded.kept(source.term)
        effects = (
            regression.adjust(model.coded.fit.solution[columns])
            @ test.discriminant_functions()[0][:, :count]
        )
        yield layout.matrix_table(
            ["Estimates of effects for canonical variables"],
            [str(at + 1) for at in columns],
            numbers,
            effects,
        )


def components(
    request: ast.Extraction, label: str, error: Squares, names: Sequence[str]
) -> Iterator[Item]:
    keywords = request.keywords
    if not error.df or np.diag(error.sscp).min() <= 0:
        yield layout.prose(f" Note: the {label} matrix has no principal components.")
        return
    matrices = {
        "COR": ("correlation", multivariate.correlations(error.sscp)),
        "COV": ("covariance", error.sscp / error.df),
    }
    for key in [key for key in matrices if key in keywords or "ALL" in keywords] or ["COR"]:
        kind, matrix = matrices[key]
        values, loadings = multivariate.principal_components(matrix)
        numbers, percents = layout.numbered(len(values)), 100 * values / values.sum()
        table = np.column_stack([values, percents, np.cumsum(percents)])
        yield layout.matrix_table(
            [f"Eigenvalues of {label} {kind} matrix"],
            numbers,
            ["Eigenvalue", "Pct of Var", "Cum Pct"],
            table,
        )
        yield layout.matrix_table(["Normalized principal components"], names, numbers, loadings)
        if {"ROTATE", "NCOMP", "MINEIGEN", "ALL"} & set(keywords):
            count = max(
                2, int(keywords.get("NCOMP") or (values >= (keywords.get("MINEIGEN") or 0)).sum())
            )
            rotated = loadings[:, :count] @ multivariate.varimax(loadings[:, :count])
            caption = ["VARIMAX rotated correlations between components and DEPENDENT variables"]
            yield layout.matrix_table(caption, names, numbers[:count], rotated)
