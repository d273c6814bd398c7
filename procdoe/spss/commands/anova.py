"""ANOVA: the factorial analysis of variance and covariance that came before UNIANOVA."""

from dataclasses import dataclass, field

import numpy as np

from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.log import Log
from procdoe.source.text import Span
from procdoe.spss import syntax
from procdoe.spss.commands import anova_tables, comparing
from procdoe.spss.commands.anova_tables import Design
from procdoe.spss.commands.comparing import Listed, keywords
from procdoe.spss.registry import Command
from procdoe.spss.scanner import RawCommand
from procdoe.spss.session import Session
from procdoe.stats.cells import Cells
from procdoe.stats.factorial_anova import Factorial

_CHOICES = {
    "METHOD": ("UNIQUE", "EXPERIMENTAL", "HIERARCHICAL"),
    "COVARIATES": ("FIRST", "WITH", "AFTER"),
    "MAXORDERS": ("ALL", "NONE"),
    "MISSING": ("EXCLUDE", "INCLUDE"),
    "FORMAT": ("LABELS", "NOLABELS"),
}
_SUBCOMMANDS = dict.fromkeys(["VARIABLES", "STATISTICS", *_CHOICES], True)
_STATISTICS = ("MEAN", "REG", "MCA")
_HIGHEST_ORDER = 5


@dataclass
class Variables:
    dependents: syntax.Names
    factors: list[tuple[syntax.Names, tuple[int, int]]]
    covariates: syntax.Names
    span: Span


@dataclass
class Request:
    lists: list[Variables] = field(default_factory=list)
    choices: dict[str, str] = field(default_factory=dict)
    statistics: set[str] = field(default_factory=set)
    order: int = _HIGHEST_ORDER


def parse(raw: RawCommand, log: Log) -> Request:
    request = Request()
    for name, items, span in comparing.subcommands(raw.rest, _SUBCOMMANDS, "ANOVA", "VARIABLES"):
        if name == "VARIABLES":
            request.lists.append(_variables(items, span))
        elif name == "STATISTICS":
            asked = {key for key, _ in keywords(items, (*_STATISTICS, "ALL", "NONE"), name, log)}
            request.statistics |= set(_STATISTICS) if "ALL" in asked or not items else asked
        elif len(items) != 1:
            raise ProgramError(f"{name} takes one of {', '.join(_CHOICES[name])}.", span)
        elif name == "MAXORDERS" and items[0].word.kind == "NUMBER":
            request.order = syntax.integer(items[0], 1, _HIGHEST_ORDER)
        else:
            key = syntax.keyword(items[0].word, _CHOICES[name], f"a keyword of {name}")
            request.choices[name] = key
            request.order = 1 if key == "NONE" else request.order
    if not request.lists:
        raise ProgramError("ANOVA needs a list of variables.", raw.span)
    return request


def _variables(items: Listed, span: Span) -> Variables:
    crossed, *extra = comparing.split(items, "WITH")
    dependents, *sides = comparing.split(crossed, "BY")
    factors, waiting = [], []
    for item in (item for side in sides for item in side):
        waiting.append(syntax.Item(item.word, None))
        if item.group:
            factors.append((comparing.names(waiting, span), comparing.value_range(item)))
            waiting = []
    if waiting or not factors or len(extra) > 1:
        raise ProgramError("ANOVA needs factors with ranges, as in Y BY A(1,3) WITH X.", span)
    covariates = comparing.names(extra[0], span) if extra else ()
    return Variables(comparing.names(dependents, span), factors, covariates, span)


def run(request: Request, session: Session) -> None:
    for listed in request.lists:
        _analyse(request, listed, session)


def _analyse(request: Request, listed: Variables, session: Session) -> None:
    data, choices, span = session.data, request.choices, listed.span
    dependents = syntax.find_numeric(listed.dependents, data)
    covariates = syntax.find_numeric(listed.covariates, data)
    ranged = [(v, ends) for names, ends in listed.factors for v in syntax.find_numeric(names, data)]
    factors = [factor for factor, _ in ranged]
    if len({factor.name for factor in factors}) < len(factors):
        raise ProgramError("A factor is named twice.", span)
    rows = comparing.valid(
        [*dependents, *factors, *covariates], choices.get("MISSING") == "INCLUDE"
    )
    for factor, (low, high) in ranged:
        rows &= (np.trunc(factor.values) >= low) & (np.trunc(factor.values) <= high)
    if not rows.any():
        raise ProgramError("Every case has a missing value or a factor out of its range.", span)
    coded = {f.name: np.unique(np.trunc(f.values[rows]), return_inverse=True) for f in factors}
    cells = Cells.of(
        {name: codes for name, (_, codes) in coded.items()},
        np.column_stack([v.values[rows] for v in (*covariates, *dependents)]),
        frequencies=None if session.weights is None else session.weights[rows],
    )
    # The default changed between SPSS-X and Release 6, as MANOVA's error term did.
    method = choices.get("METHOD", "UNIQUE" if session.release.pools_residual else "EXPERIMENTAL")
    if method == "UNIQUE" and choices.get("COVARIATES", "WITH") != "WITH":
        session.log.warn(
            "METHOD=UNIQUE enters all effects at once, whatever COVARIATES says.", span
        )
    for at, dependent in enumerate(dependents, len(covariates)):
        design = Design(
            dependent,
            factors,
            [levels for levels, _ in coded.values()],
            covariates,
            Factorial(cells, at),
            method,
            choices.get("COVARIATES", "FIRST"),
            request.order,
            choices.get("FORMAT") != "NOLABELS",
        )
        if "MEAN" in request.statistics:
            anova_tables.print_means(session, design)
        full, additive = (design.model.fit(terms) for terms in (design.effects, design.additive))
        if additive.rank < additive.width or (method == "UNIQUE" and full.rank < full.width):
            raise Unsupported(
                "ANOVA is not supported where empty cells or covariates confound the effects.",
                span,
                "Try /MAXORDERS=NONE or /METHOD=EXPERIMENTAL, or use UNIANOVA.",
            )
        missing = comparing.sample(session, dependent.values, ~rows).n
        anova_tables.print_analysis(session, design, missing, "REG" in request.statistics)
        if "MCA" in request.statistics and method == "UNIQUE":
            session.log.warn("MCA is not available with METHOD=UNIQUE.", span, is_original=True)
        elif "MCA" in request.statistics:
            anova_tables.print_classification(session, design)


COMMANDS = {"ANOVA": Command(parse, run, _SUBCOMMANDS)}
