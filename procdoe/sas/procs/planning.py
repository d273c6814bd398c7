"""PROC PLAN."""

import math
from itertools import chain, islice

import numpy as np

from procdoe.data.dataset import Dataset, Variable
from procdoe.design import plans
from procdoe.report.numbers import Fixed
from procdoe.report.table import Cell, Column, Table
from procdoe.sas import options as opt
from procdoe.sas import syntax
from procdoe.sas.declarations import Continuation, Form, Procedure, Statement, Step
from procdoe.sas.functions.random import Streams
from procdoe.sas.output import ByGroup
from procdoe.sas.procs import design_syntax
from procdoe.sas.procs.design_syntax import MOST_RUNS, NamedSelection, Recoding
from procdoe.sas.session import Session
from procdoe.sas.variables import find_numeric
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.text import Span
from procdoe.stats.arrays import Ints
from procdoe.stats.streams import Congruential

_KINDS = ("RANDOM", "ORDERED", "CYCLIC", "PERM", "COMB")


class _Planner:
    def __init__(self, first: Step, session: Session) -> None:
        self._first, self._session = first, session
        self._stream: Congruential | None = None
        self._factors: list[NamedSelection] = []
        self._plot_count = 0
        self._rows: list[tuple[int, ...]] = []

    def _uniform(self) -> float:
        seed, span = self._first.options.get("SEED", 0), self._first.span
        self._stream = self._stream or Congruential(Streams(self._session.log).seed(seed, span))
        return self._stream.uniform()

    def run(self, step: Step) -> None:
        if (treatments := step.last("TREATMENTS")) and not step.all("FACTORS"):
            raise ProgramError(
                "TREATMENTS needs a FACTORS statement before the same RUN.", treatments.span
            )
        for factors in step.all("FACTORS"):
            self._generate(factors, treatments)
        for statement in step.all("OUTPUT"):
            self._output(statement)

    def _settled(self, statement: Statement | None) -> list[NamedSelection]:
        settled, log = [], self._session.log
        for factor in statement.body if statement else ():
            default = "ORDERED" if "ORDERED" in self._first.options else "RANDOM"
            kind = opt.recognize(factor.kind, _KINDS, log) if factor.kind else default
            if not kind or (kind != "CYCLIC" and factor.selection[3:] != ([], 1)):
                mend = (
                    f"The kinds are {', '.join(_KINDS)}; "
                    "only CYCLIC takes a block and an increment."
                )
                raise ProgramError("This selection is not valid.", factor.span, mend)
            own = factor.selection._replace(kind=kind)
            if own.levels > MOST_RUNS:
                raise Unsupported(f"A factor may have at most {MOST_RUNS} levels.", factor.span)
            if (
                kind == "RANDOM"
                and statement
                and (own.size < own.levels or statement.keyword == "TREATMENTS")
            ):
                log.warn("The random draws of such a selection may differ from SAS's.", factor.span)
            settled.append(factor._replace(selection=own))
        return settled

    def _generate(self, factors: Statement, treatments: Statement | None) -> None:
        plots, treated = self._settled(factors), self._settled(treatments)
        if (count := math.prod(factor.selection.size for factor in plots)) > MOST_RUNS:
            raise Unsupported(f"A plan may have at most {MOST_RUNS} units.", factors.span)
        units = list(plans.nested([factor.selection for factor in plots], self._uniform))
        given = [
            islice(chain.from_iterable(f.selection.choices(self._uniform)), count) for f in treated
        ]
        self._factors, self._plot_count = plots + treated, len(plots)
        self._rows = [
            (*unit, *levels) for unit, *levels in zip(units, *map(list, given), strict=True)
        ]
        if "NOPRINT" not in factors.options:
            tables = [
                _information("PFInfo", ["Plot Factors"], plots),
                _information("TFInfo", ["Treatment Factors"], treated),
            ]
            tables = tables if treated else [_information("FInfo", [], plots)]
            self._session.output.page("PLAN", (), [*tables, self._table(len(plots) - 1)], ByGroup())

    def _table(self, outer: int) -> Table:
        """The last plot factor and the treatments run across."""
        names, width = (
            [factor.name.text for factor in self._factors],
            self._factors[outer].selection.size,
        )
        columns = [Column(name, name, Fixed(0), is_label=True) for name in names[:outer]]
        columns += [
            Column(f"{name}{at + 1}", "", Fixed(0), spanner=name, gap=1 if at else None)
            for name in names[outer:]
            for at in range(width)
        ]
        rows: list[list[Cell]] = []
        for start in range(0, len(self._rows), width):
            across = list(zip(*self._rows[start : start + width], strict=True))[outer:]
            rows.append([*self._rows[start][:outer], *chain.from_iterable(across)])
        return Table(
            "Plan", columns, rows, spanner_fill="-", is_matrix=True, outline=max(0, outer - 1)
        )

    def _output(self, statement: Statement) -> None:
        if not self._factors:
            raise ProgramError("OUTPUT needs a FACTORS statement.", statement.span)
        levels = {factor.name.key: factor.selection.levels for factor in self._factors}
        recodings, rest = design_syntax.recodings(statement.body, levels, self._session.log)
        options = opt.bind(rest, opt.each(opt.DATASET, "OUT DATA"), "OUTPUT", self._session.log)
        variables = []
        for factor, column in zip(self._factors, np.array(self._rows).T, strict=True):
            count, own = factor.selection.levels, recodings.get(factor.name.key, Recoding())
            values = np.array(own.values or range(1, count + 1))
            values = values[plans.shuffled(count, self._uniform)] if own.is_random else values
            variables.append(Variable.of(factor.name.text, values[column - 1]))
        plan = Dataset(variables)
        if "DATA" in options:
            if recodings:
                raise Unsupported(
                    "DATA= is not supported with NVALS=, CVALS= or RANDOM.", options.span("DATA")
                )
            given = self._session.library.read(options["DATA"], statement.span)
            plan = given.with_variables(plan.take(self._places(given, options.span("DATA"))))
        self._session.library.write(options.get("OUT"), plan)

    def _places(self, given: Dataset, span: Span) -> Ints:
        """The values of the plot factors in a data set say where in the plan each row stands."""
        places = np.zeros(given.rows, dtype=np.intp)
        for factor in self._factors[: self._plot_count]:
            values, size = find_numeric([factor.name], given)[0].values, factor.selection.size
            if not np.isin(values, np.arange(1, size + 1)).all():
                raise ProgramError(
                    f"The values of {factor.name.key} must be from 1 to {size}.", span
                )
            places = places * size + values.astype(np.intp) - 1
        return places


def _information(name: str, caption: list[str], factors: list[NamedSelection]) -> Table:
    columns = [
        Column("Factor", "Factor"),
        Column("Select", "Select", Fixed(0), 8),
        Column("Levels", "Levels", Fixed(0), 8),
        Column("Order", "Order"),
        Column(
            "Block",
            "Initial Block / Increment",
            flows=True,
            hidden=all(f.selection.kind != "CYCLIC" for f in factors),
        ),
    ]
    rows = []
    for factor in factors:
        size, levels, kind, initial, increment = factor.selection
        block = f"({' '.join(map(str, initial or range(1, size + 1)))}) / {increment}"
        rows.append((factor.name.text, size, levels, kind.title(), block * (kind == "CYCLIC")))
    return Table(name, columns, rows, caption)


def _run(step: Step, session: Session) -> Continuation:
    planner = _Planner(step, session)
    planner.run(step)
    return planner.run


PLAN = Procedure(
    options={"SEED": design_syntax.SEED, "ORDERED": opt.FLAG},
    statements={
        "FACTORS|FACTOR": Form(design_syntax.selections, {"NOPRINT": opt.FLAG}),
        "TREATMENTS|TREATMENT": Form(design_syntax.selections),
        "OUTPUT": Form(syntax.options),
    },
    run=_run,
    is_interactive=True,
)
