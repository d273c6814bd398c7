"""ESTIMATE, CONTRAST, LSMEANS, SLICE and LSMESTIMATE, for MIXED and PLM."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from procdoe.report.numbers import PValue
from procdoe.report.table import Cell, Column, Table
from procdoe.sas import options as opt
from procdoe.sas import syntax
from procdoe.sas.declarations import Form, Statement, Step
from procdoe.sas.procs.effects import term_of
from procdoe.sas.procs.glm import contrasts, lsmeans
from procdoe.sas.procs.glm import statements as glm
from procdoe.sas.procs.glm.letters import with_letters
from procdoe.sas.procs.glm.lsmeans_tables import LeastSquaresMeans
from procdoe.sas.procs.mixed import columns, statements
from procdoe.sas.procs.mixed.fitting import Fitted
from procdoe.sas.procs.mixed.fixed_tables import test_table
from procdoe.source.errors import ProgramError
from procdoe.stats.arrays import Flags, Floats, Ints, group_rows
from procdoe.stats.comparisons import Family, homogeneous_runs
from procdoe.stats.estimable import least_squares_means
from procdoe.stats.terms import Term

_LIMITS: opt.Declared = {"CL": opt.FLAG, "ALPHA": opt.PROBABILITY}
_MEANS: opt.Declared = {
    **_LIMITS,
    "PDIFF|DIFF": opt.choice("ALL", "CONTROL", gaps=["CONTROLL", "CONTROLU", "ANOM"])
    .optional("")
    .with_group(),
    "ADJUST|ADJ": glm.ADJUST,
    "ADJDFE": opt.choice("SOURCE", "ROW"),
    "AT": opt.Kind(takes_next=True),
    **opt.each(opt.FLAG, "OM|OBSMARGINS BYLEVEL LINES|LINESTABLE"),
    **opt.each(opt.GAP, "E COV CORR PLOTS|PLOT"),
    **opt.each(opt.BLOCKING_GAP, "DF STEPDOWN SINGULAR"),
}
_SLICES = opt.parsed_by(glm.effect_list, is_list=True)
_LINEAR: opt.Declared = {"E": opt.FLAG, "DF": opt.POSITIVE, "SINGULAR": opt.PROBABILITY}
_request = partial(Form, is_essential=False)
STATEMENTS = {
    "ESTIMATE": _request(
        statements.contrast,
        {
            **_LIMITS,
            **_LINEAR,
            "DIVISOR": opt.NUMBER,
            **opt.each(opt.BLOCKING_GAP, "LOWER|LOWERTAILED UPPER|UPPERTAILED ADJUST"),
        },
    ),
    "CONTRAST": _request(statements.contrast, {**_LINEAR, "CHISQ": opt.FLAG}),
    "LSMEANS|LSMEAN|LSM": _request(syntax.effects, {**_MEANS, "SLICE": _SLICES}),
    "SLICE": _request(
        statements.sliced, {**_MEANS, "SLICEBY": _SLICES, **opt.each(opt.FLAG, "NOF MEANS")}
    ),
    "LSMESTIMATE": _request(
        statements.combinations,
        {
            **_LIMITS,
            "DIVISOR": opt.POSITIVE,
            "JOINT|FTEST": opt.FLAG,
            **opt.each(opt.GAP, "E ELSM"),
            **opt.each(opt.BLOCKING_GAP, "ADJUST AT OM LOWER|LOWERTAILED UPPER|UPPERTAILED"),
        },
    ),
}
_ADJUSTMENTS = {"bonferroni": "Bonferroni", "modulus": "SMM"}


def tables(fitted: Fitted, step: Step) -> Iterator[Table]:
    """Tables of one name are joined, as MIXED prints them."""
    found: list[Table] = []
    for statement in step.all(*map(opt.main_name, STATEMENTS)):
        with fitted.analysis.session.log.recovering(statement.span):
            serve = {"LSMEANS": _means, "SLICE": _slices, "LSMESTIMATE": _combinations}.get(
                statement.keyword, _linear
            )
            found += list(serve(fitted, statement))
    if fitted.analysis.spec.procedure == "PLM":
        yield from found
        return
    for name in ("Estimates", "Contrasts", "LSMeans", "Diffs", "Slices"):
        if alike := [table for table in found if table.name == name and not table.keys]:
            yield _joined(alike)
    yield from (table for table in found if table.keys)


def _joined(tables: Sequence[Table]) -> Table:
    heads = sorted(
        {c.name: c for table in tables for c in table.columns}.values(),
        key=lambda c: (not c.is_label, c.is_label and c.name[0] == "_"),
    )
    records = [
        dict(zip((c.name for c in table.columns), row, strict=True))
        for table in tables
        for row in table.rows
    ]
    return replace(
        tables[0],
        columns=heads,
        rows=[
            [record.get(c.name, np.nan if c.format else "") for c in heads] for record in records
        ],
    )


def _table(
    name: str, caption: str, labels: list[Column], rows: list[list[Cell]], options: opt.Options
) -> Table:
    heads = [*labels, *columns.estimate_columns(has_limits=columns.wants_limits(options))]
    return Table(name, heads, [row[: len(heads)] for row in rows], [caption])


def _linear(fitted: Fitted, statement: Statement) -> Iterator[Table]:
    """The degrees of freedom are those of the last effect named."""
    analysis, options, label = fitted.analysis, statement.options, statement.body.label
    functions, last = (
        contrasts.functions_of(statement, analysis),
        statement.body.rows[-1][-1].effect,
    )
    df = options.get("DF") or fitted.df(
        analysis.find_term(term_of(last, analysis.data, list(analysis.factors)), last.span)
    )
    inference = replace(fitted.inference, keeps_df=True) if "DF" in options else fitted.inference
    head = [Column("Label", "Label", is_label=True)]
    if statement.keyword == "CONTRAST":
        test = [np.nan] * 4 if functions is None else inference.test(functions, df)
        yield test_table(
            "Contrasts", "Contrasts", head, [[label, *test]], has_chi_square="CHISQ" in options
        )
    else:
        cells: list[Cell] = (
            ["Non-est", *[np.nan] * 7]
            if functions is None
            else columns.estimate_cells(inference.estimates(functions, df), options)[0]
        )
        yield _table("Estimates", "Estimates", head, [[label, *cells]], options)


def _functions(fitted: Fitted, statement: Statement, term: int) -> Floats:
    options = statement.options
    at = lsmeans.covariate_values(statement, fitted.analysis)[0]
    return least_squares_means(
        fitted.analysis.model,
        term,
        at,
        "by level" if "BYLEVEL" in options else "observed" if "OM" in options else "equal",
    )


def _means(fitted: Fitted, statement: Statement) -> Iterator[Table]:
    analysis = fitted.analysis
    for term in analysis.find_class_terms(statement.body):
        functions = _functions(fitted, statement, term)
        yield from _compared(fitted, statement, term, functions, np.arange(len(functions)) >= 0)
        sliced = [
            own
            for effects in statement.options.every("SLICE")
            for own, _ in analysis.written_terms(effects)
        ]
        for by in (own for own in sliced if analysis.spec.terms[term].contains(own)):
            yield _slice_tests(fitted, term, functions, by)


def _slices(fitted: Fitted, statement: Statement) -> Iterator[Table]:
    analysis, options = fitted.analysis, statement.options
    for term in analysis.find_class_terms(statement.body):
        own, functions = analysis.spec.terms[term], _functions(fitted, statement, term)
        named = [
            by for effects in options.every("SLICEBY") for by, _ in analysis.written_terms(effects)
        ]
        for by in named or [Term((), (name,)) for name in own.crossed]:
            if not own.contains(by):
                raise ProgramError(
                    "The slicing effect must be part of the sliced one.", statement.span
                )
            if "NOF" not in options:
                yield replace(
                    _slice_tests(fitted, term, functions, by),
                    name="SliceTests",
                    keys={"Effect": analysis.names[term]},
                )
            levels, groups = _groups(fitted, term, by)
            for at, names in enumerate(levels):
                where = " ".join((*by.factors, *names))
                for table in _compared(fitted, statement, term, functions, groups == at):
                    if table.name != "LSMeans" or "MEANS" in options:
                        yield replace(
                            table,
                            name=f"Slice{table.name}",
                            caption=[*table.caption, f"Slice {where}"],
                            keys={"Slice": where},
                        )


def _groups(fitted: Fitted, term: int, by: Term) -> tuple[list[list[str]], Ints]:
    model = fitted.analysis.model
    levels, groups = group_rows(
        model.levels(term)[:, [model.terms[term].factors.index(name) for name in by.factors]]
    )
    return fitted.analysis.level_names(Term((), by.factors), levels), groups


def _slice_tests(fitted: Fitted, term: int, functions: Floats, by: Term) -> Table:
    levels, groups = _groups(fitted, term, by)
    rows: list[list[Cell]] = []
    is_estimable = fitted.analysis.model.fit.is_estimable(functions)
    for at, names in enumerate(levels):
        members = functions[(groups == at) & is_estimable]
        rows.append(
            [
                fitted.analysis.names[term],
                *names,
                *fitted.inference.test(members[:-1] - members[-1:], fitted.df(term)),
            ]
        )
    return test_table(
        "Slices",
        "Tests of Effect Slices",
        [columns.EFFECT, *(Column(name, name, is_label=True) for name in by.factors)],
        rows,
    )


def _compared(
    fitted: Fitted, statement: Statement, term: int, every: Floats, chosen: Flags
) -> Iterator[Table]:
    analysis, options, functions = fitted.analysis, statement.options, every[chosen]
    own, effect, df = analysis.spec.terms[term], analysis.names[term], fitted.df(term)
    levels, found = (
        analysis.level_names(own, analysis.model.levels(term)[chosen]),
        fitted.inference.estimates(functions, df),
    )
    at = lsmeans.covariate_values(statement, analysis)[0] or {}
    factors = [Column(name, name, is_label=True) for name in own.crossed + own.nested]
    place = [replace(columns.number(name), is_label=True) for name in at]
    rows: list[list[Cell]] = [
        [effect, *names, *at.values(), *cells]
        for names, cells in zip(levels, columns.estimate_cells(found, options), strict=True)
    ]
    yield _table(
        "LSMeans", "Least Squares Means", [columns.EFFECT, *factors, *place], rows, options
    )
    if len(levels) < 2 or not options.any_of("PDIFF", "ADJUST", "LINES"):
        return
    covariance = np.where(
        np.isnan(np.add.outer(found.values, found.values)),
        np.nan,
        fitted.inference.covariance(functions),
    )
    unadjusted = opt.Options([("ADJUST", opt.Setting("T", None, statement.span)), *options.written])
    family = lsmeans.family_of(
        replace(statement, options=unadjusted),
        LeastSquaresMeans(analysis, term, 0, levels, found, covariance, None),
    )
    assert family.second is not None
    differences = fitted.inference.estimates(functions[family.first] - functions[family.second], df)
    labels = [
        columns.EFFECT,
        *factors,
        *(Column(f"_{c.name}", f"_{c.name}", is_label=True) for c in factors),
        *place,
    ]
    cells = columns.estimate_cells(differences, options)
    rows = [
        [effect, *levels[i], *levels[j], *at.values(), *row]
        for i, j, row in zip(family.first, family.second, cells, strict=True)
    ]
    table, p = (
        _table("Diffs", "Differences of Least Squares Means", labels, rows, options),
        differences.p,
    )
    if family.method != "t":
        source = fitted.inference.test(analysis.model.hypotheses(3)[term].functions, df)[1]
        each = np.broadcast_to(differences.df if options.get("ADJDFE") == "ROW" else source, len(p))
        table, p = _adjusted(table, family, each, options)
    yield table
    if "LINES" in options:
        order = np.argsort(-found.values, kind="stable")[
            : np.count_nonzero(~np.isnan(found.values))
        ]
        runs = homogeneous_runs(
            (family.matrix(p) < options.get("ALPHA", 0.05))[np.ix_(order, order)]
        )
        letters, lettered = with_letters(
            runs, [[*levels[i], float(found.values[i])] for i in order], ""
        )
        notes = ["LS-means with the same letter are not significantly different."]
        yield Table(
            "LSMLines",
            [*letters, *factors, columns.number("Estimate")],
            lettered,
            [f"Grouping for {effect} Least Squares Means"],
            notes,
            {"Effect": effect},
        )


def _adjusted(
    table: Table, family: Family, df: Floats, options: opt.Options
) -> tuple[Table, Floats]:
    numbers = np.full((3, len(df)), np.nan)
    for value in np.unique(df[~np.isnan(df)]).tolist():
        own = replace(family, df=value)
        limits = (
            own.limits(options.get("ALPHA", 0.05))
            if columns.wants_limits(options)
            else (own.p, own.p)
        )
        numbers[:, df == value] = np.array([own.p, *limits])[:, df == value]
    name = _ADJUSTMENTS.get(family.method, family.method.title())
    name += "-Kramer" * (
        family.method == "tukey" and not (family.is_balanced and family.has_uncorrelated_means)
    )
    name += "-Hsu" * (family.method == "dunnett" and not family.has_uncorrelated_means)
    heads = [Column("Adjustment", "Adjustment"), Column("Adjp", "Adj P", PValue())]
    heads += [
        columns.number(f"Adj{side}", f"Adj\n{side}")
        for side in ("Lower", "Upper")
        if columns.wants_limits(options)
    ]
    rows = [
        [*row, name, *own[: len(heads) - 1]]
        for row, own in zip(table.rows, numbers.T.tolist(), strict=True)
    ]
    return replace(table, columns=[*table.columns, *heads], rows=rows), numbers[0]


def _combinations(fitted: Fitted, statement: Statement) -> Iterator[Table]:
    (effect, combinations), options = statement.body, statement.options
    term = fitted.analysis.find_class_terms(effect)[0]
    means, name = _functions(fitted, statement, term), fitted.analysis.names[term]
    if any(len(own.coefficients) > len(means) for own in combinations):
        raise ProgramError(f"{name} has only {len(means)} means.", statement.span)
    functions = np.array(
        [own.coefficients @ means[: len(own.coefficients)] for own in combinations]
    ) / options.get("DIVISOR", 1)
    cells = columns.estimate_cells(fitted.inference.estimates(functions, fitted.df(term)), options)
    rows: list[list[Cell]] = [
        [name, own.label or f"Row {at}", *row]
        for at, (own, row) in enumerate(zip(combinations, cells, strict=True), 1)
    ]
    table = _table(
        "LSMEstimates",
        "Least Squares Means Estimates",
        [columns.EFFECT, Column("Label", "Label", is_label=True)],
        rows,
        options,
    )
    yield replace(table, keys={"Statement": statement.span.line})
    if "JOINT" in options:
        joint = test_table(
            "Contrasts",
            "F Test for Least Squares Means Estimates",
            [columns.EFFECT],
            [[name, *fitted.inference.test(functions, fitted.df(term))]],
        )
        yield replace(joint, keys={"Statement": statement.span.line})
