"""OUTP= and OUTPM=."""

from dataclasses import replace

import numpy as np

from procdoe.sas import options as opt
from procdoe.sas.declarations import Statement
from procdoe.sas.procs.glm.outputs import Outputs
from procdoe.sas.procs.mixed.fitting import Fitted
from procdoe.source.errors import Unsupported
from procdoe.stats.arrays import Floats
from procdoe.stats.inference import Estimates


def with_errors(fitted: Fitted, x: Floats, covariances: Floats, variances: Floats) -> Estimates:
    """Predictions that involve random effects.

    What is not computed as SAS would is left missing.
    """
    values, errors = fitted.estimated.point.predicted(x, covariances, variances)
    method = fitted.inference.method
    if method != "given":
        lacking = "degrees of freedom" + " or standard errors" * (method == "kenward-roger")
        cause = f"Predictions of random effects have no {lacking} under this DDFM=."
        fitted.analysis.session.log.report(Unsupported(cause, fitted.analysis.spec.span))
    return Estimates(
        values,
        errors * np.nan if method == "kenward-roger" else errors,
        fitted.df(None) if method == "given" else np.nan,
    )


def destinations(model: Statement) -> dict[str, Statement]:
    """Each data set as the OUTPUT statement that would ask for it."""
    return {
        name: replace(model, options=opt.Options([("OUT", setting)]))
        for name, setting in model.options.written
        if name in ("OUTP", "OUTPM")
    }


def add(fitted: Fitted, outputs: Outputs, requests: dict[str, Statement]) -> None:
    analysis = fitted.analysis
    options, log = analysis.spec.model_options, analysis.session.log
    if requests and "RESIDUAL" in options:
        log.report(
            Unsupported(
                "Studentized and Pearson residuals are not supported.", options.span("RESIDUAL")
            )
        )
    for name, statement in requests.items():
        found = (
            _conditional(fitted)
            if name == "OUTP" and fitted.random
            else fitted.inference.estimates(fitted.design, fitted.df(None))
        )
        if name == "OUTP" and fitted.parts[-1].kind != "VC" and not fitted.used.all():
            log.report(
                Unsupported(
                    "With correlated errors, missing responses are not predicted.", statement.span
                )
            )
            found = replace(found, values=np.where(fitted.used, found.values, np.nan))
        low, high = found.limits(0.05)
        observed = analysis.data[analysis.responses[0]].values[analysis.usable]
        ones = np.ones(len(observed))
        values = {
            "Pred": found.values,
            "StdErrPred": found.errors,
            "DF": found.df * ones,
            "Alpha": 0.05 * ones,
            "Lower": low,
            "Upper": high,
            "Resid": observed - found.values,
        }
        outputs.add_variables(statement, analysis.data.numbers[analysis.usable], values)


def _conditional(fitted: Fitted) -> Estimates:
    used, fit = fitted.used, fitted.analysis.model.fit
    covariances, variances = np.zeros((len(used), int(used.sum()))), np.zeros(len(used))
    for at, part in enumerate(fitted.random):
        loadings, subjects = part.component.loadings, part.component.subjects
        half = loadings @ fitted.matrix(at)
        covariances += half @ loadings[used].T * np.equal.outer(subjects, subjects[used])
        variances += (half * loadings).sum(axis=1)
    x = np.where(fit.is_estimable(fitted.design)[:, None], fitted.design[:, fit.kept], np.nan)
    return with_errors(fitted, x, covariances, variances)
