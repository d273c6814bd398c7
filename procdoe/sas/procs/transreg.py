"""PROC TRANSREG, for Box-Cox transformations only."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from procdoe.data.dataset import Dataset
from procdoe.report.numbers import Fixed, Needed
from procdoe.report.table import Column, Table
from procdoe.sas import ast, syntax
from procdoe.sas import options as opt
from procdoe.sas.declarations import STATEMENT_GAP, Form, Procedure, Statement, Step
from procdoe.sas.procs import common
from procdoe.sas.procs.classes import class_variables
from procdoe.sas.procs.glm import columns as col
from procdoe.sas.procs.glm import setup
from procdoe.sas.procs.glm.analysis import Analysis
from procdoe.sas.procs.plotting import VALUES
from procdoe.sas.session import Session
from procdoe.sas.variables import find_numeric
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.text import Span, Word
from procdoe.stats import box_cox
from procdoe.stats.arrays import Floats, floats

_BOX_COX: opt.Declared = {
    **opt.each(VALUES, "LAMBDA|LAM CLL"),
    "ALPHA|ALP": opt.PROBABILITY,
    "PARAMETER|PAR": opt.NUMBER,
    # These shape only the transformed variable, which no supported table or data set holds.
    **opt.each(opt.LOOKS, "CONVENIENT|CON GEOMETRICMEAN|GEO"),
}
_CODINGS = opt.each(opt.LOOKS, "ZERO EFFECTS DEVIATIONS ORTHOGONAL STANDORTH ORDER")
_ANALYSIS = opt.each(opt.GAP, "SS2 TEST DETAIL CL UTILITIES PLOTS|PLOT") | {
    "PBOXCOXTABLE|PBO": opt.LOOKS
}


def _model(span: Span) -> ast.Clause:
    """The transformations, the response's first."""
    written = syntax.options(span)
    if not written or written[0].value is None:
        raise ProgramError("MODEL needs boxcox(response) = and the predictors.", span)
    slash = next((at for at, option in enumerate(written) if option.follows_slash), len(written))
    phrases = [written[0].name, written[0].value, *(option.name for option in written[1:slash])]
    for at, phrase in enumerate(phrases):
        known = ("IDENTITY", "CLASS") if at else ("BOXCOX",)
        if not phrase.group or not any(name.startswith(phrase.head.key) for name in known):
            raise Unsupported(f"Only {' and '.join(known)} can stand here.", phrase.span)
    return ast.Clause(phrases, written[slash].span.through(span) if slash < len(written) else None)


def _names(effects: ast.EffectList) -> Iterator[Word | ast.VariableRange]:
    for item in effects:
        yield from (
            (w for effect in item.operands for w in effect.crossed)
            if isinstance(item, ast.Bars)
            else [item]
        )


def _run(step: Step, session: Session) -> None:
    data, model = common.input_data(step, session), step.last("MODEL")
    if model is None:
        raise ProgramError("A MODEL statement must be given.", step.span)
    responses, written = syntax.variables_and_options(model.body[0].group)
    assert isinstance(responses, tuple)
    options = opt.read_options(written, _BOX_COX, "BOXCOX", session.log)
    effects: ast.EffectList = ()
    classes = []
    for phrase in model.body[1:]:
        own, written = syntax.effects(phrase.group)
        assert isinstance(own, tuple)
        is_class = phrase.head.key.startswith("C")
        opt.read_options(written, _CODINGS if is_class else {}, phrase.head.key, session.log)
        effects += own
        classes += [ast.ClassVariables(name, None) for name in _names(own) if is_class]
    as_glm = [
        Statement("CLASS", classes, opt.Options(), model.span),
        Statement("MODEL", ast.Model(responses, effects), opt.Options(), model.span),
    ]
    step = replace(step, statements=[*step.all("BY", "FREQ", "WEIGHT"), *as_glm])
    data = _shifted(data, responses, options.get("PARAMETER", 0))
    factors = class_variables(step, data, session)
    spec = setup.specify("TRANSREG", step, data, factors)
    powers = floats(options.get("LAMBDA", np.linspace(-3, 3, 25)))
    for group in common.by_groups(step, data, session):
        for analysis in setup.analyses_of(spec, factors, group, session, is_multivariate=True):
            for response in range(len(analysis.responses)):
                analysis.page((), [profile_table(analysis, response, powers, options)])


def _shifted(data: Dataset, responses: ast.VariableList, shift: float) -> Dataset:
    return data.with_variables(
        replace(v, values=v.values + shift) for v in find_numeric(responses, data)
    )


def profile_table(analysis: Analysis, response: int, powers: Floats, options: opt.Options) -> Table:
    name, alpha = analysis.responses[response], analysis.alpha(options)
    if not analysis.used.any() or analysis.data[name].values[analysis.used].min() <= 0:
        raise ProgramError(
            f"Box-Cox needs values of {name} that are all above zero.", analysis.spec.span
        )
    if not analysis.model.error.ms(response) > 0:
        raise ProgramError("Box-Cox needs a model that leaves some error.", analysis.spec.span)
    squares, likelihoods = box_cox.BoxCox(analysis.model, response).profile(powers)
    is_inside = likelihoods >= likelihoods.max() - box_cox.drop(alpha)
    inside = powers[is_inside].round(9).tolist()
    convenient = next(
        (power for power in options.get("CLL", box_cox.CONVENIENT) if power in inside), None
    )
    rows = [
        (
            power,
            "+" * (round(power, 9) == convenient),
            square,
            own,
            "<" if own == likelihoods.max() else "*" * bool(flag),
        )
        for power, square, own, flag in zip(
            powers.tolist(), squares.tolist(), likelihoods.tolist(), is_inside, strict=True
        )
    ]
    columns = [
        Column("Lambda", "Lambda", Needed(8), 8),
        Column("Convenient", width=1, gap=1),
        Column("RSquare", "R-Square", Fixed(2), 8),
        Column(
            "LogLike",
            "Log Like",
            Fixed(
                2
                if np.abs(likelihoods).max() >= 1000
                else 3
                if np.abs(likelihoods).max() >= 100
                else 4
            ),
            8,
        ),
        Column("CI", width=1, gap=1),
    ]
    notes = [
        "< - Best Lambda",
        f"* - {col.percent(alpha)} Confidence Interval",
        "+ - Convenient Lambda",
    ]
    return Table(
        "BoxCox",
        columns,
        rows,
        [f"Box-Cox Transformation Information for {name}"],
        notes,
        {"Dependent": name},
    )


TRANSREG = Procedure(
    options={"DATA": opt.DATASET, "NOPRINT": opt.FLAG, "OUTTEST": opt.GAP, **_ANALYSIS},
    statements={
        **common.STATEMENTS,
        "MODEL": Form(_model, _ANALYSIS),
        **dict.fromkeys(("FREQ", "WEIGHT"), Form(syntax.variables)),
        **dict.fromkeys(("OUTPUT", "ID"), STATEMENT_GAP),
    },
    run=_run,
)
