"""The data sets that GLM writes, gathered over BY groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from procdoe.data.dataset import Dataset, Variable
from procdoe.sas import ast
from procdoe.sas.declarations import Statement, Step
from procdoe.sas.procs.glm.analysis import Analysis
from procdoe.sas.procs.glm.anova_tables import sources
from procdoe.sas.session import Session
from procdoe.stats.arrays import Floats, Ints
from procdoe.stats.inference import FTest
from procdoe.stats.least_squares import Squares

Record = Mapping[str, float | str]


@dataclass
class _Pending:
    name: ast.DatasetName | None
    records: list[Record] = field(default_factory=list)
    added: dict[str, Floats] | None = None  # new variables for the rows of the input


class Outputs:
    def __init__(self, step: Step, data: Dataset, session: Session) -> None:
        self.step = step
        self._data = data
        self._session = session
        self._pending: dict[int, _Pending] = {}
        self._statistics = _Pending(step.options.get("OUTSTAT"))

    def _of(self, statement: Statement) -> _Pending:
        return self._pending.setdefault(id(statement), _Pending(statement.options.get("OUT")))

    def add_records(
        self, statement: Statement, analysis: Analysis, records: Sequence[Record]
    ) -> None:
        self._of(statement).records += ({**analysis.by.values, **record} for record in records)

    def add_variables(
        self, statement: Statement, numbers: Ints, values: Mapping[str, Floats | None]
    ) -> None:
        """Fill in new variables at the rows with these numbers. None only reserves the name."""
        pending, rows = self._of(statement), np.searchsorted(self._data.numbers, numbers)
        pending.added = pending.added or {}
        for name, column in values.items():
            whole = pending.added.setdefault(name, np.full(self._data.rows, np.nan))
            if column is not None:
                whole[rows] = column

    def add_sums_of_squares(self, analysis: Analysis) -> None:
        if not self._statistics.name:
            return
        rows = [("ERROR", "ERROR", analysis.error)]
        for kind in analysis.spec.types:
            label = f"SS{kind}" if kind else "ANOVA"
            rows += [(name, label, squares) for name, squares, _ in sources(analysis, kind)]
        for response in range(len(analysis.responses)):
            for name, label, squares in rows:
                self.add_test(analysis, response, (name, label), squares, analysis.error)

    def add_test(
        self,
        analysis: Analysis,
        response: int,
        source: tuple[str, str],
        squares: Squares,
        error: Squares,
    ) -> None:
        if not self._statistics.name:
            return
        test, is_error = FTest.of(squares, error, response), source[1] == "ERROR"
        products = zip(analysis.responses, squares.sscp[response].tolist(), strict=True)
        self._statistics.records.append(
            {
                **analysis.by.values,
                "_NAME_": analysis.responses[response],
                "_SOURCE_": source[0],
                "_TYPE_": source[1],
                "DF": test.df,
                "SS": test.ss,
                "F": np.nan if is_error else test.f,
                "PROB": np.nan if is_error else test.p,
                **(dict(products) if len(analysis.spec.responses) > 1 else {}),
            }
        )

    def write(self) -> None:
        statistics = [self._statistics] if self._statistics.name else []
        for pending in (*statistics, *self._pending.values()):
            if pending.added is not None:
                data = self._data.with_variables(
                    map(Variable, pending.added, pending.added.values())
                )
            else:
                data = self._dataset(pending.records)
            self._session.library.write(pending.name, data)
        self._pending.clear()

    def _dataset(self, records: Sequence[Record]) -> Dataset:
        """Variables that come from the input keep their format and label."""
        examples = {name: value for record in records for name, value in record.items()}
        variables = []
        for name, example in examples.items():
            empty = "" if isinstance(example, str) else np.nan
            variable = Variable.of(name, np.array([record.get(name, empty) for record in records]))
            if name in self._data and self._data[name].is_text == variable.is_text:
                variable = replace(self._data[name], values=variable.values)
            variables.append(variable)
        return Dataset(variables)
