"""PROC PLM: more questions for a model that GLM or MIXED stored earlier in the run."""

from dataclasses import replace

from procdoe.sas import options as opt
from procdoe.sas.declarations import (
    BLOCKING_STATEMENT_GAP,
    STATEMENT_GAP,
    Continuation,
    Procedure,
    Step,
)
from procdoe.sas.procs.mixed import requests
from procdoe.sas.procs.mixed.fitting import Fitted
from procdoe.sas.session import Session
from procdoe.source.errors import ProgramError, Unsupported


def _run(first: Step, session: Session) -> Continuation:
    if (name := first.options.get("RESTORE")) is None:
        raise ProgramError("PROC PLM needs RESTORE=.", first.span)
    if (stored := session.stores.get(name.key.removeprefix("WORK."))) is None:
        raise Unsupported(
            f"No GLM or MIXED step of this run has stored {name.key}.",
            name.span,
            "Item stores are not files.",
        )
    analyses, step = stored
    if any(
        own.spec.frequency or own.spec.absorbed or len(own.spec.responses) > 1 for own in analyses
    ):
        raise Unsupported("PLM is not supported with FREQ, ABSORB or several responses.", name.span)
    fits = [
        Fitted(replace(own, spec=replace(own.spec, procedure="PLM", options=first.options)), step)
        for own in analyses
    ]

    def run(more: Step) -> None:
        for fitted in fits:
            fitted.analysis.page((), requests.tables(fitted, more))

    run(first)
    return run


PLM = Procedure(
    options={
        "RESTORE|SOURCE": opt.WORD,
        **opt.each(opt.LOOKS, "NOINFO NOCLPRINT"),
        "PLOTS|PLOT": opt.GAP,
        "NOPRINT": opt.FLAG,
        **opt.each(opt.BLOCKING_GAP, "ALPHA SEED DDFMETHOD"),
    },
    statements={
        **{key: form for key, form in requests.STATEMENTS.items() if key != "CONTRAST"},
        **dict.fromkeys(("SHOW", "TEST", "SCORE", "EFFECTPLOT", "CODE"), STATEMENT_GAP),
        **dict.fromkeys(("FILTER", "WHERE"), BLOCKING_STATEMENT_GAP),
    },
    run=_run,
    is_interactive=True,
)
