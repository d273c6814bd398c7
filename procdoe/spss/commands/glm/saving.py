"""SAVE: predicted values, residuals and diagnostics as new variables."""

from collections.abc import Callable
from itertools import count

import numpy as np

from procdoe.data.dataset import Dataset, Variable
from procdoe.source.errors import ProgramError
from procdoe.spss import syntax
from procdoe.spss.commands.glm.analysis import Analysis
from procdoe.stats.arrays import Floats, ratio
from procdoe.stats.prediction import Predictions, predict

# The stem of the default name, the label, and the values.
_KINDS: dict[str, tuple[str, str, Callable[[Predictions], Floats]]] = {
    "PRED": ("PRE", "Predicted Value", lambda p: p.predicted),
    "WPRED": ("WPR", "Weighted Predicted Value", lambda p: p.predicted * np.sqrt(p.weights)),
    "SEPRED": ("SEP", "Standard Error of Predicted Value", lambda p: p.mean.errors),
    "RESID": ("RES", "Residual", lambda p: p.residuals),
    "WRESID": ("WRE", "Weighted Residual", lambda p: p.residuals * np.sqrt(p.weights)),
    "DRESID": ("DRE", "Deleted Residual", lambda p: p.deleted_residuals),
    "ZRESID": (
        "ZRE",
        "Standardized Residual",
        lambda p: ratio(p.residuals, np.sqrt(p.error_ms / p.weights)),
    ),
    "SRESID": ("SRE", "Studentized Residual", lambda p: p.studentized),
    "COOK": ("COO", "Cook's Distance", lambda p: p.cook_distances),
    "LEVER": ("LEV", "Uncentered Leverage Value", lambda p: p.leverages),
}


def variables(analysis: Analysis, data: Dataset) -> list[Variable]:
    """Cases outside the analysis get missing values."""
    model, saved, taken = analysis.model, [], set(map(str.upper, data.names))
    fits = [predict(model, model.sample, at) for at in model.responses]
    for item in analysis.request.last("SAVE"):
        kind = syntax.keyword(item.word, _KINDS, "a keyword of SAVE")
        stem, label, compute = _KINDS[kind]
        if kind.startswith("W") and not analysis.weight:
            raise ProgramError(f"{kind} needs REGWGT.", item.word.span)
        given = [argument.word for argument in item.arguments]
        if given and (len(given) != len(fits) or any(word.kind != "NAME" for word in given)):
            raise ProgramError(f"{kind} needs a name for each dependent variable.", item.word.span)
        for at, dependent in enumerate(analysis.dependents):
            unused = (f"{stem}_{n}" for n in count(1) if f"{stem}_{n}" not in taken)
            name = given[at].text if given else next(unused)
            if name.upper() in taken:
                raise ProgramError(f"Variable {name} exists already.", given[at].span)
            taken.add(name.upper())
            values = np.full(data.rows, np.nan)
            values[analysis.used] = compute(fits[at])
            text = f"{label} for {dependent.name}"
            saved.append(Variable(name, values, label=text, format="F8.2"))
    return saved
