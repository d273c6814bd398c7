"""Predicting random effects, and the data sets OUTP= and OUTPM=."""

from dataclasses import replace
from functools import partial

import numpy as np

from procdoe.sas import options as opt
from procdoe.sas.declarations import Statement
from procdoe.sas.procs.glm.outputs import Outputs
from procdoe.sas.procs.mixed.fitting import Fitted
from procdoe.source.errors import Unsupported
from procdoe.stats.arrays import Floats, floats, ratio


def effect_moments(fitted: Fitted, at: int, values: Floats) -> tuple[Floats, Floats]:
    """For the effects of one part, subject by subject: their covariances with y, and one G."""
    part, matrix = fitted.random[at], fitted.matrix(at, values)
    component, size = fitted.model.components[at], len(part.columns)
    subjects, loadings = part.subject.codes[fitted.used], component.loadings
    if part.kind == "VC":
        loadings, matrix = loadings * np.eye(size)[part.levels[fitted.used]], matrix * np.eye(size)
    each = [
        matrix @ (loadings * (subjects == own)[:, None]).T
        for own in range(len(part.subject.labels))
    ]
    return floats(np.vstack(each)), matrix


def _row_moments(fitted: Fitted, parts: range, values: Floats) -> tuple[Floats, Floats]:
    """For what these parts add to each row: its covariances with y, and its variance."""
    used = fitted.used
    covariances, variances = np.zeros((len(used), int(used.sum()))), np.zeros(len(used))
    for at in parts:
        loadings, subjects = (
            fitted.parts[at].component.loadings,
            fitted.parts[at].component.subjects,
        )
        half = loadings @ fitted.matrix(at, values)
        covariances += half @ loadings[used].T * np.equal.outer(subjects, subjects[used])
        variances += (half * loadings).sum(axis=1)
    return covariances, variances


def destinations(model: Statement) -> dict[str, Statement]:
    """Each data set as the OUTPUT statement that would ask for it."""
    return {
        name: replace(model, options=opt.Options([("OUT", setting)]))
        for name, setting in model.options.written
        if name in ("OUTP", "OUTPM")
    }


def add(fitted: Fitted, outputs: Outputs, requests: dict[str, Statement]) -> None:
    analysis, point, fit = fitted.analysis, fitted.estimated.point, fitted.analysis.model.fit
    observed = analysis.data[analysis.responses[0]].values[analysis.usable]
    for name, statement in requests.items():
        x = np.where(fit.is_estimable(fitted.design)[:, None], fitted.design[:, fit.kept], np.nan)
        if name == "OUTP" and fitted.parts[-1].kind != "VC" and not fitted.used.all():
            cause = "With correlated errors, missing responses are not predicted."
            analysis.session.log.report(Unsupported(cause, statement.span))
            x[~fitted.used] = np.nan
        included = range(len(fitted.random) if name == "OUTP" else 0)
        moments, ones = partial(_row_moments, fitted, included), np.ones(len(observed))
        found = fitted.inference.predictions(x, moments, fitted.df(None))
        low, high = found.limits(0.05)
        residuals = observed - found.values
        values = {
            "Pred": found.values,
            "StdErrPred": found.errors,
            "DF": found.df * ones,
            "Alpha": 0.05 * ones,
            "Lower": low,
            "Upper": high,
            "Resid": residuals,
        }
        if "RESIDUAL" in analysis.spec.model_options:
            variances = _row_moments(fitted, range(included.stop, len(fitted.parts)), point.values)[
                1
            ]
            values["StudentResid"] = ratio(
                residuals, np.sqrt(variances - point.predictor(x, *moments(point.values))[1])
            )
            values["PearsonResid"] = residuals / np.sqrt(variances)
        outputs.add_variables(statement, analysis.data.numbers[analysis.usable], values)
