"""PROC MIXED: its statements and options, and its course."""

from procdoe.sas import options as opt
from procdoe.sas import syntax
from procdoe.sas.declarations import BLOCKING_STATEMENT_GAP, Form, Procedure, Step
from procdoe.sas.procs import classes, common
from procdoe.sas.procs.glm import setup
from procdoe.sas.procs.glm.outputs import Outputs
from procdoe.sas.procs.glm.statements import STORE
from procdoe.sas.procs.mixed import fixed_tables, model_tables, predictions, requests, statements
from procdoe.sas.procs.mixed.fitting import Fitted
from procdoe.sas.procs.plotting import VALUES
from procdoe.sas.session import Session
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.stats.mixed.estimation import is_feasible


def _run(step: Step, session: Session) -> None:
    data = common.input_data(step, session)
    factors = classes.class_variables(step, data, session)
    spec = setup.specify("Mixed", step, data, factors)
    if len(spec.responses) > 1:
        raise ProgramError("PROC MIXED takes a single response.", spec.span)
    outputs, fits = Outputs(step, data, session), []
    destinations = predictions.destinations(step.all("MODEL")[0])
    for group in common.by_groups(step, data, session):
        with session.log.recovering(spec.span):
            (analysis,) = setup.analyses_of(spec, factors, group, session, is_multivariate=False)
            fitted = Fitted(analysis, step)
            analysis.page((), model_tables.description(fitted))
            if not fitted.has_converged():
                continue
            if not is_feasible(fitted.estimated.point):
                analysis.page((), model_tables.estimates(fitted))
                cause = "With these estimates V is not positive definite, so nothing more follows."
                session.log.warn(cause, spec.span, is_original=True)
            else:
                analysis.page(
                    (),
                    [
                        *model_tables.estimates(fitted),
                        *fixed_tables.tables(fitted),
                        *requests.tables(fitted, step),
                    ],
                )
                predictions.add(fitted, outputs, destinations)
                fits.append(fitted)
    for statement in step.all("ID") if destinations else ():
        cause = "ID is not supported: the output data set keeps every variable."
        session.log.report(Unsupported(cause, statement.span))
    outputs.write()
    for statement in step.all("STORE"):
        session.stores[statement.body] = [fitted.analysis for fitted in fits], step


_TYPE = opt.choice(
    "VC|SIMPLE|SIM",
    "CS",
    "CSH",
    "UN",
    "AR",
    "ARH",
    "TOEP",
    "HF",
    gaps=["FA", "FA0", "FA1", "ANTE", "ARMA", "TOEPH", "UNR", "LIN"],
).with_group()
_COVARIANCE: opt.Declared = {
    "SUBJECT|SUB|SUBJ": statements.EFFECT,
    "GROUP|GRP": statements.EFFECT,
    "TYPE": _TYPE,
}
_INTERVALS: opt.Declared = {"CL": opt.FLAG, "ALPHA": opt.PROBABILITY}
MIXED = Procedure(
    options={
        "DATA": opt.DATASET,
        "METHOD": opt.choice("REML", "ML", "MIVQUE0", "TYPE1", "TYPE2", "TYPE3"),
        "ORDER": classes.ORDER,
        "CL": opt.choice("WALD").optional(True),
        "ALPHA": opt.PROBABILITY,
        "NAMELEN": opt.number(20, 200, whole=True),
        **opt.each(opt.FLAG, "COVTEST ASYCOV NOBOUND NOINFO NOITPRINT"),
        "NOCLPRINT": opt.COUNT.optional(0),
        # procdoe's own iteration always runs on to full precision.
        **opt.each(
            opt.LOOKS, "MAXITER MAXFUNC CONVH CONVG CONVF RIDGE NOPROFILE LOGNOTE INFO ITDETAILS"
        ),
        "SCORING": opt.COUNT.optional(1),
        **opt.each(opt.GAP, "PLOTS|PLOT IC ASYCORR RATIO MMEQ MMEQSOL ANOVAF ORD"),
        **opt.each(opt.BLOCKING_GAP, "EMPIRICAL DFBW"),
    },
    statements={
        **common.STATEMENTS,
        "CLASS|CLASSES": classes.CLASS,
        "WEIGHT": Form(syntax.variables),
        "ID": Form(syntax.variables),
        "MODEL": Form(
            syntax.model,
            {
                **_INTERVALS,
                **opt.each(
                    opt.FLAG,
                    "NOINT SOLUTION|S CHISQ NOTEST INTERCEPT COVB CORRB RESIDUAL|RESIDUALS",
                ),
                "DDFM": opt.choice(
                    "CONTAIN|CON",
                    "BETWITHIN|BW",
                    "RESIDUAL|RES|R",
                    "SATTERTHWAITE|SATTERTH|SAT|S",
                    "KENWARDROGER|KR|KENROG",
                    gaps=["KENWARDROGER2|KR2"],
                ).with_group(),
                "HTYPE": VALUES,
                **opt.each(opt.DATASET, "OUTP|OUTPRED OUTPM|OUTPREDM"),
                **opt.each(opt.GAP, "E E1 E2 E3 COVBI XPVIX XPVIXI INFLUENCE VCIRY ALPHAP"),
                **opt.each(opt.BLOCKING_GAP, "DDF NOCONTAIN SINGULAR ZETA FULLX"),
            },
        ),
        "RANDOM": Form(
            syntax.effects,
            {
                **_COVARIANCE,
                **_INTERVALS,
                **opt.each(opt.FLAG, "SOLUTION|S G GCORR V VCORR"),
                **opt.each(opt.GAP, "GC GI GCI VC VI VCI"),
                **opt.each(opt.BLOCKING_GAP, "GDATA LDATA RATIOS NOFULLZ"),
            },
        ),
        "REPEATED": Form(
            statements.repeated,
            {
                **_COVARIANCE,
                **opt.each(opt.FLAG, "R RCORR"),
                **opt.each(opt.GAP, "RC RI RCI HLM HLPS SSCP"),
                **opt.each(opt.BLOCKING_GAP, "LOCAL LOCALW LDATA NONLOCALW"),
            },
        ),
        "PARMS": Form(
            statements.parameters,
            {
                "HOLD|EQCONS": VALUES,
                **opt.each(opt.FLAG, "NOITER NOBOUND"),
                "NOPROFILE": opt.LOOKS,
                **opt.each(opt.BLOCKING_GAP, "LOWERB UPPERB OLS PARMSDATA|PDATA RATIOS"),
            },
        ),
        **requests.STATEMENTS,
        "STORE": STORE,
        "PRIOR": BLOCKING_STATEMENT_GAP,
    },
    run=_run,
)
