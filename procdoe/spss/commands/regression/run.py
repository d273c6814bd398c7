"""What a REGRESSION asks for: its cases, its steps and the variables that it saves."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from procdoe.data.dataset import Variable
from procdoe.report.table import Item
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.spss import syntax
from procdoe.spss.commands.describing import Request, argument, declared
from procdoe.spss.commands.regression import classic, tables
from procdoe.spss.commands.regression.tables import Equation, Step
from procdoe.spss.session import Session
from procdoe.stats.arrays import Flags, Floats, floats, ratio
from procdoe.stats.regression import Regression
from procdoe.stats.stepping import Criteria, Stepper
from procdoe.stats.summary import Summary

_METHODS = ("ENTER", "STEPWISE", "FORWARD", "BACKWARD", "REMOVE")
_EXTRAS = "RESIDUALS CASEWISE SCATTERPLOT PARTIALPLOT OUTFILE"
SUBCOMMANDS = declared(
    "VARIABLES DEPENDENT METHOD STATISTICS CRITERIA MISSING DESCRIPTIVES NOORIGIN SAVE MATRIX "
    f"{' '.join(_METHODS)}",
    f"ORIGIN REGWGT SELECT TEST {_EXTRAS}",
)
_SAVED = {
    "PRED": "PRE",
    "RESID": "RES",
    "ZPRED": "ZPR",
    "ZRESID": "ZRE",
    "SRESID": "SRE",
    "SDRESID": "SDR",
    "DRESID": "DRE",
    "ADJPRED": "ADJ",
    "SEPRED": "SEP",
    "COOK": "COO",
    "LEVER": "LEV",
    "MAHAL": "MAH",
}
_DEFAULT = {"R", "ANOVA", "COEFF", "OUTS"}


def run(node: syntax.Outline, session: Session) -> None:
    request = Request(node, session, SUBCOMMANDS, _EXTRAS)
    dependents = request.variables(request.needed("DEPENDENT"))
    if len(request.all("DEPENDENT")) > 1:
        raise Unsupported("A second DEPENDENT is not supported.", request.all("DEPENDENT")[1].span)
    named = [
        i for i in request.items("VARIABLES") if [a.word.key for a in i.arguments] != ["COLLECT"]
    ]
    listed = request.variables(named) if named else []
    blocks = _blocks(request, listed, dependents)
    pool = {v.name: v for v in (*listed, *dependents, *(v for _, own in blocks for v in own))}
    values, weights, used = _cases(request, list(pool.values()))
    given = request.keywords(
        "STATISTICS",
        "R ANOVA COEFF OUTS CHANGE CI ZPP TOLERANCE DEFAULTS",
        "BCOV COLLIN SELECTION SES F XTX HISTORY LINE END ALL",
        valued="CI",
    )
    shown = {*given, *(_DEFAULT if not given or "DEFAULTS" in given else ())}
    level = argument(given.get("CI"), 95, 1, 99.999)
    names = list(dict.fromkeys(v.name for _, own in blocks for v in own))
    names.sort(key=list(pool).index)
    for dependent in dependents:
        x = values[:, [list(pool).index(name) for name in names]]
        y = values[:, [list(pool).index(dependent.name)]]
        if len(y) < 2 or not np.ptp(y[used]):
            raise ProgramError(f"{dependent.name} is constant, so there is nothing to explain.")
        stepper = Stepper(
            Regression(x[used], y[used], np.ones(len(weights)), weights), _criteria(request)
        )
        steps: list[Step] = []
        for number, (method, own) in enumerate(blocks, 1):
            for kind, chosen in stepper.steps(method, [names.index(v.name) for v in own]):
                before = steps[-1].chosen if steps else []
                steps.append(
                    Step(number, kind, before, chosen, stepper.full.of_columns(sorted(chosen)))
                )
        if not steps:
            session.log.warn("No variables were entered into the equation.", is_original=True)
            continue
        equation = Equation(dependent, [pool[name] for name in names], stepper, steps)
        if left := [
            v.name
            for m, own in blocks
            if m == "ENTER"
            for v in own
            if all(names.index(v.name) not in s.chosen for s in steps)
        ]:
            session.log.warn(f"The tolerance limit keeps out {', '.join(left)}.")
        items: list[Item] = [*_descriptives(request, list(pool.values()), values[used], weights)]
        is_plain = (
            shown == _DEFAULT
            and not items
            and len(steps) == 1
            and len(steps[0].chosen) == len(names)
        )
        if (
            session.is_classic
            and is_plain
            and blocks[0][0] == "ENTER"
            and not request.all("MISSING")
        ):
            session.page([classic.BANNER], classic.items(equation))
        else:
            session.pivots("Regression", [*items, *tables.items(equation, shown, level)])
        if request.all("SAVE"):
            _save(request, steps[-1].model, x[:, sorted(steps[-1].chosen)], y[:, 0], used)


def _blocks(
    request: Request, listed: Sequence[Variable], dependents: Sequence[Variable]
) -> list[tuple[str, list[Variable]]]:
    blocks, barred = [], {v.name for v in dependents}
    for name, part in request.parts:
        items, method = part.body.items, name
        if name == "METHOD" and items:
            method, items = syntax.keyword(items[0].word, _METHODS, "a method", ["TEST"]), items[1:]
        if method in _METHODS:
            own = [
                v for v in (request.variables(items) if items else listed) if v.name not in barred
            ]
            if not own:
                raise ProgramError(f"{method} has no predictors to work on.", part.span)
            blocks.append((method, own))
    if not blocks:
        raise ProgramError("REGRESSION needs a method.", mend="Add one such as /METHOD=ENTER x.")
    return blocks


def _criteria(request: Request) -> Criteria:
    given = request.keywords(
        "CRITERIA", "PIN POUT TOLERANCE DEFAULTS", "CIN", "FIN FOUT MAXSTEPS", "PIN POUT TOLERANCE"
    )
    pairs = zip(("PIN", "POUT", "TOLERANCE"), Criteria(), strict=True)
    criteria = Criteria(*(argument(given.get(key), default, 1e-12, 1) for key, default in pairs))
    if criteria.enter > criteria.remove:
        raise Unsupported("A PIN above POUT is not supported.")
    return criteria


def _cases(request: Request, variables: Sequence[Variable]) -> tuple[Floats, Floats, Flags]:
    """All rows of values, the weights of those used, and which they are."""
    missing = request.keywords("MISSING", "LISTWISE PAIRWISE MEANSUBSTITUTION INCLUDE")
    values = np.column_stack([np.where(v.missing, np.nan, v.values) for v in variables])
    if source := request.keywords("MATRIX", "IN", gaps="OUT", valued="IN"):
        if [a.word.text for a in source["IN"].arguments] != ["*"] or request.all("SAVE"):
            raise Unsupported(
                "Only MATRIX=IN(*) is supported, without SAVE.", source["IN"].word.span
            )
        return _from_matrix(request, variables, values)
    if "ROWTYPE_" in request.session.data:
        raise ProgramError("The active data are a matrix.", mend="Add /MATRIX=IN(*).")
    if "MEANSUBSTITUTION" in missing:
        means = [request.summary(v, ~v.missing).mean for v in variables]
        values = np.where(np.isnan(values), means, values)
    used = np.asarray(~np.isnan(values).any(axis=1))
    if "PAIRWISE" in missing and not used.all():
        raise Unsupported("MISSING=PAIRWISE is not supported when values are missing.")
    if not used.any():
        raise ProgramError("No case is left to analyse: each has a missing value.")
    return values, request.weights[used], used


def _from_matrix(
    request: Request, variables: Sequence[Variable], values: Floats
) -> tuple[Floats, Floats, Flags]:
    """Weighted rows that have just the matrix's size, means and covariances."""
    data, k = request.session.data, len(variables)
    if "ROWTYPE_" not in data or "VARNAME_" not in data:
        raise ProgramError("The active data are not a matrix.", mend="Define one with MATRIX DATA.")

    def row(kind: str, name: str = "") -> Floats:
        found = values[
            (data["ROWTYPE_"].values == kind)
            & (np.char.upper(data["VARNAME_"].values) == name.upper())
        ]
        if len(found) != 1 or np.isnan(found).any():
            raise Unsupported(f"Only a matrix with one complete set of {kind} is supported.")
        return floats(found[0])

    n = row("N").min()
    sizes, axes = np.linalg.eigh([row("CORR", v.name) for v in variables])
    if sizes.min() < -1e-9 or n < 2:
        raise ProgramError("No data could have these correlations and this N.")
    reach = (axes * np.sqrt(sizes.clip(0) * k * (n - 1) / n)).T * row("STDDEV")
    return (
        row("MEAN") + np.vstack([reach, -reach]),
        np.full(2 * k, n / (2 * k)),
        np.ones(2 * k, bool),
    )


def _descriptives(
    request: Request, variables: Sequence[Variable], values: Floats, weights: Floats
) -> list[Item]:
    given = {
        *request.keywords(
            "DESCRIPTIVES", "MEAN STDDEV CORR SIG N DEFAULTS NONE", "VARIANCE COV XPROD BADCORR ALL"
        )
    }
    if "DEFAULTS" in given or (request.all("DESCRIPTIVES") and not given):
        given |= {"MEAN", "CORR"}
    return list(tables.descriptives(variables, values, weights, given))


def _save(request: Request, model: Regression, x: Floats, y: Floats, used: Flags) -> None:
    given = request.keywords(
        "SAVE",
        " ".join(_SAVED),
        gaps="DFBETA SDBETA DFFIT SDFIT COVRATIO MCIN ICIN FITS",
        valued=" ".join(_SAVED),
    )
    if request.session.weights is not None and given.keys() - {"PRED", "RESID", "ZPRED", "ZRESID"}:
        raise Unsupported("Saving measures of influence under WEIGHT is not supported.")
    if (
        not used.all()
        and given.keys() - {"PRED", "ZPRED", "SEPRED"}
        and np.isfinite(x[~used]).all(axis=1).any()
    ):
        request.session.log.note(
            "Cases outside the equation get a prediction, but no residual or distance."
        )
    found = model.predict(x, np.where(used, y, np.nan), np.ones(len(x)), 0)
    spread = Summary(found.predicted[used], model.frequencies)
    lever = np.where(used, found.leverages - 1 / model.n, np.nan)
    values = {
        "PRED": found.predicted,
        "RESID": found.residuals,
        "ZPRED": ratio(found.predicted - spread.mean, spread.deviation),
        "ZRESID": ratio(found.residuals, np.sqrt(found.error_ms)),
        "SRESID": found.studentized,
        "SDRESID": found.externally_studentized,
        "DRESID": found.deleted_residuals,
        "ADJPRED": y - found.deleted_residuals,
        "SEPRED": found.mean.errors,
        "COOK": found.cook_distances,
        "LEVER": lever,
        "MAHAL": (model.n - 1) * lever,
    }
    data, saved = request.session.data, []
    for key, item in given.items():
        name = next(name for n in count(1) if (name := f"{_SAVED[key]}_{n}") not in data)
        if item.arguments:
            word = item.arguments[0].word
            if word.kind != "NAME" or (name := word.text) in data:
                raise ProgramError("A new variable's name is needed here.", word.span)
        saved.append(Variable(name, values[key], format="F11.5"))
    request.session.save(saved)
