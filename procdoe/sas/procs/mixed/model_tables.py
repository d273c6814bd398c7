"""The tables that describe a mixed model and its covariance parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from procdoe.report.numbers import Best, Fixed, PValue
from procdoe.report.table import Cell, Column, Item, Table, Text
from procdoe.sas.library import full_name
from procdoe.sas.procs.classes import level_table
from procdoe.sas.procs.glm import columns as col
from procdoe.sas.procs.mixed import columns, moments
from procdoe.sas.procs.mixed.fitting import Fitted
from procdoe.stats.arrays import Floats, floats, ratio
from procdoe.stats.inference import chi_square_tail
from procdoe.stats.mixed import estimation, inference

_STRUCTURES = {
    "VC": "Variance Components",
    "CS": "Compound Symmetry",
    "CSH": "Heterogeneous Compound Symmetry",
    "UN": "Unstructured",
    "AR": "Autoregressive",
    "ARH": "Heterogeneous Autoregressive",
    "TOEP": "Toeplitz",
    "HF": "Huynh-Feldt",
}
_DF_METHODS = {
    "CONTAIN": "Containment",
    "BETWITHIN": "Between-Within",
    "KENWARDROGER": "Kenward-Roger",
}


def _facts(name: str, caption: str, rows: list[tuple[str, float]], decimals: int = 0) -> Table:
    return Table(
        name,
        [Column("Descr", width=24), Column("Value", format=Fixed(decimals), width=8)],
        rows,
        [caption],
    )


def description(fitted: Fitted) -> Iterator[Item]:
    analysis, options, model = fitted.analysis, fitted.options, fitted.model
    if "NOINFO" not in options:
        yield _information(fitted)
    limit = options.get("NOCLPRINT", np.inf)
    if shown := [factor for factor in analysis.factors.values() if len(factor.levels) < limit]:
        yield replace(level_table(shown), double_spaced=False)
    if "NOINFO" not in options:
        sizes, read = np.bincount(fitted.subjects), analysis.data.rows
        is_blocked = bool(fitted.random) and len(sizes) > 1
        width = sum(
            len(part.columns) * (1 if is_blocked else len(part.subject.labels))
            for part in fitted.random
        )
        yield _facts(
            "Dimensions",
            "Dimensions",
            [
                ("Covariance Parameters", len(model.roles)),
                ("Columns in X", fitted.design.shape[1]),
                ("Columns in Z" + " per Subject" * is_blocked, width),
                ("Subjects", len(sizes)),
                ("Max Obs per Subject", sizes.max()),
            ],
        )
        counts = {"Read": read, "Used": len(model.y), "Not Used": read - len(model.y)}
        yield _facts(
            "NObs",
            "Number of Observations",
            [(f"Number of Observations {key}", n) for key, n in counts.items()],
        )
    if fitted.method.startswith("TYPE"):
        yield from moments.analysis_of_variance(fitted)
    elif len(history := fitted.estimated.history) > 1 and "NOITPRINT" not in options:
        heads = [
            Column("Iteration", "Iteration", Fixed(0)),
            Column("Evaluations", "Evaluations", Fixed(0)),
            Column("M2LogLike", f"-2 {'Res ' * model.is_restricted}Log Like", Fixed(8), 16),
            Column("Criterion", "Criterion", Fixed(8), 12),
        ]
        yield Table(
            "IterHistory",
            heads,
            [(at, n, value, size if at else None) for at, (n, value, size) in enumerate(history)],
            ["Iteration History"],
        )
        yield Text(
            [
                "Convergence criteria met."
                if fitted.estimated.has_converged
                else "WARNING: Did not converge."
            ],
            "ConvergenceStatus",
        )


def _information(fitted: Fitted) -> Table:
    analysis, stated = fitted.analysis, [part for part in fitted.parts if part.statement]
    is_profiled = "Residual" in fitted.parts[-1].names and not fitted.parts[-1].group
    rows = {
        "Data Set": full_name(
            analysis.session.library.key(fitted.options.get("DATA"), fitted.step.span)
        ),
        "Dependent Variable": analysis.responses[0],
        "Weight Variable": analysis.spec.weight or "",
        "Covariance Structure": ", ".join(dict.fromkeys(_STRUCTURES[part.kind] for part in stated))
        or "Diagonal",
        "Subject Effect": ", ".join(
            dict.fromkeys(part.subject.name for part in stated if part.subject.name)
        ),
        "Group Effect": ", ".join(
            dict.fromkeys(part.group.split()[0] for part in stated if part.group)
        ),
        "Estimation Method": fitted.method.replace("TYPE", "Type "),
        "Residual Variance Method": "Factor"
        if fitted.method.startswith("TYPE")
        else "Profile"
        if is_profiled
        else "None",
        "Fixed Effects SE Method": "Kenward-Roger"
        if fitted.df_method == "KENWARDROGER"
        else "Model-Based",
        "Degrees of Freedom Method": _DF_METHODS.get(fitted.df_method, fitted.df_method.title()),
    }
    return Table(
        "ModelInfo",
        [Column("Descr"), Column("Value", width=24, flows=True)],
        [row for row in rows.items() if row[1]],
        ["Model Information"],
    )


def estimates(fitted: Fitted) -> Iterator[Table]:
    found, model = fitted.estimated, fitted.model
    yield from _matrices(fitted)
    yield _parameters(fitted)
    if not estimation.is_feasible(found.point):
        return
    if "ASYCOV" in fitted.options:
        yield columns.matrix_table(
            "AsyCov",
            "Asymptotic Covariance Matrix of Estimates",
            found.spread[np.ix_(fitted.shown_order, fitted.shown_order)],
        )
    subjects = int(fitted.subjects.max()) + 1
    if subjects == 1 and fitted.random:
        subjects = len(np.unique(model.components[0].subjects))
    labels = [f"{name} (Smaller is Better)" for name in ("AIC", "AICC", "BIC")]
    rows = [
        (f"-2 {'Res ' * model.is_restricted}Log Likelihood", found.point.deviance),
        *zip(labels, inference.criteria(found, subjects), strict=True),
    ]
    yield _facts("FitStatistics", "Fit Statistics", rows, 1)
    if found.history and (
        not fitted.is_bounded
        or fitted.parts[-1].statement
        or any(part.kind != "VC" for part in fitted.parts)
    ):
        df, gain = (
            int(found.is_free.sum()) - 1,
            max(estimation.null_point(model).deviance - found.point.deviance, 0),
        )
        heads = [
            col.DF,
            Column("ChiSq", "Chi-Square", Fixed(2)),
            replace(col.PROB_CHI_SQUARE, width=12),
        ]
        yield Table(
            "LRT",
            heads,
            [(max(df, 0), gain, chi_square_tail(gain, df) if df > 0 else 1)],
            ["Null Model Likelihood Ratio Test"],
        )


def _parameters(fitted: Fitted) -> Table:
    options, found = fitted.options, fitted.estimated
    values, alpha = found.point.values, options.get("ALPHA", 0.05)
    errors = np.sqrt(np.where(found.is_free, np.diag(found.spread), np.nan))
    labels = [
        (name, "" if name == "Residual" and not part.group else part.subject.name, part.group)
        for part in fitted.parts
        for name in part.names
    ]
    is_bounded = (np.array(fitted.model.roles) == "variance") & (
        fitted.is_bounded | np.array([name == "Residual" for name, _, _ in labels])
    )
    z = ratio(values, errors)
    limits = inference.parameter_limits(
        values, errors, floats(is_bounded * (options.get("CL") != "WALD")), alpha
    )
    numbers = np.column_stack(
        [
            values,
            errors,
            z,
            special.ndtr(-np.abs(z)) * (2 - is_bounded),
            np.where(np.isnan(errors), np.nan, alpha),
            *limits,
        ]
    )
    tests, intervals = "COVTEST" in options, columns.wants_limits(options)
    heads = [
        Column("CovParm", "Cov Parm", is_label=True),
        *(
            Column(name, name, is_label=True, hidden=not any(label[at] for label in labels))
            for at, name in enumerate(("Subject", "Group"), 1)
        ),
        columns.number("Estimate"),
        columns.number("StdErr", "Standard\nError", hidden=not tests),
        Column("ZValue", "Z\nValue", Fixed(2), 6, hidden=not tests),
        Column("ProbZ", "Pr > Z" if is_bounded.all() else "Pr Z", PValue(), 8, hidden=not tests),
        Column("Alpha", "Alpha", Best(6), 6, hidden=not intervals),
        *(columns.number(name, hidden=not intervals) for name in ("Lower", "Upper")),
    ]
    rows: list[list[Cell]] = [[*labels[at], *numbers[at].tolist()] for at in fitted.shown_order]
    return Table("CovParms", heads, rows, ["Covariance Parameter Estimates"], least_gap=1)


def _matrices(fitted: Fitted) -> Iterator[Table]:
    """For the first subject."""
    values, model = fitted.estimated.point.values, fitted.model
    for statement in fitted.step.all("REPEATED", "RANDOM"):
        own = [at for at, part in enumerate(fitted.parts) if part.statement is statement]
        subject = fitted.parts[own[0]].subject
        first = subject.codes[fitted.used][0]
        for letter in (
            letter for letter in "RGV" if statement.options.any_of(letter, f"{letter}CORR")
        ):
            rows = np.flatnonzero(
                fitted.subjects == fitted.subjects[0]
                if letter == "V"
                else subject.codes[fitted.used] == first
            )[None]
            if letter == "G":
                matrix = _block_diagonal(
                    [
                        np.kron(
                            np.eye(
                                len(fitted.parts[at].columns)
                                if fitted.parts[at].kind == "VC"
                                else 1
                            ),
                            fitted.matrix(at),
                        )
                        for at in own
                    ]
                )
            elif letter == "R":
                matrix = floats(
                    sum(model.components[at].spread(fitted.matrix(at), rows)[0] for at in own)
                )
            else:
                matrix = model.covariance(values, rows)[0]
            whose = f" for {subject.name or 'Subject'} {subject.labels[first] or 1}" * (
                letter != "G"
            )
            if letter in statement.options:
                yield columns.matrix_table(letter, f"Estimated {letter} Matrix{whose}", matrix)
            if f"{letter}CORR" in statement.options:
                yield columns.matrix_table(
                    f"{letter}Corr",
                    f"Estimated {letter} Correlation Matrix{whose}",
                    columns.correlations(matrix),
                )


def _block_diagonal(blocks: Sequence[ArrayLike]) -> Floats:
    from scipy.linalg import block_diag

    return floats(block_diag(*map(floats, blocks)))
