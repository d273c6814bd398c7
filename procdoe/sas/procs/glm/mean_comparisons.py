"""The multiple comparisons of the MEANS statement: letters, differences and intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from procdoe.report.numbers import Best, Digits, Fixed, NumberFormat
from procdoe.report.table import Column, Item, Row, Table, Text, Value
from procdoe.sas import syntax
from procdoe.sas.declarations import Statement
from procdoe.sas.procs.classes import level_named
from procdoe.sas.procs.glm import columns as col
from procdoe.sas.procs.glm.analysis import Analysis, cells_of
from procdoe.sas.procs.glm.letters import with_letters
from procdoe.stats import comparisons
from procdoe.stats.arrays import Floats, Ints
from procdoe.stats.cells import Cells
from procdoe.stats.comparisons import Family, Method, RangeTest
from procdoe.stats.inference import FTest

_CONTROLS = "NOTE: This test controls the Type I"
_PER_COMPARISON = f"{_CONTROLS} comparisonwise error rate, not the experimentwise error rate."
_OVERALL = f"{_CONTROLS} experimentwise error rate"
_WEAKER = f"{_OVERALL}, but it generally has a higher Type II error rate than"
_THAN_REGWQ, _THAN_TUKEY = f"{_WEAKER} REGWQ.", f"{_WEAKER} Tukey's for all pairwise comparisons."
_CONTROL = f"{_CONTROLS} experimentwise error for comparisons of all treatments against a control."
_COMPLETE_NULL = (
    f"{_OVERALL} under the complete null hypothesis but not under partial null hypotheses."
)
_BAYES = (
    "NOTE: This test minimizes the Bayes risk under additive loss and certain other assumptions."
)
_MODULUS = "Studentized Maximum Modulus"
_SAME_LETTER = "Means with the same letter are not significantly different."


class _Test(NamedTuple):
    title: str
    short_name: str
    lines_note: str
    differences_note: str = ""  # none if it gives only letters
    method: Method = "t"
    statistic: str = "t"
    ranges: RangeTest | None = None
    side: int = 0


_DUNNETT = _Test("Dunnett's One-tailed t Tests", "Dunnett", "", _CONTROL, "dunnett", "Dunnett's t")
# In the order in which SAS prints them, whatever the order in which they are asked for.
TESTS = {
    "WALLER": _Test("Waller-Duncan K-ratio t Test", "Waller", _BAYES),
    "T": _Test("t Tests (LSD)", "t", _PER_COMPARISON, _PER_COMPARISON),
    "DUNCAN": _Test("Duncan's Multiple Range Test", "Duncan", _PER_COMPARISON, ranges="duncan"),
    "SNK": _Test("Student-Newman-Keuls Test", "SNK", _COMPLETE_NULL, ranges="snk"),
    "REGWQ": _Test(
        "Ryan-Einot-Gabriel-Welsch Multiple Range Test", "REGWQ", f"{_OVERALL}.", ranges="regwq"
    ),
    "TUKEY": _Test(
        "Tukey's Studentized Range (HSD) Test",
        "Tukey",
        _THAN_REGWQ,
        f"{_OVERALL}.",
        "tukey",
        "Studentized Range",
    ),
    "SMM": _Test(f"{_MODULUS} (GT2) Test", "SMM", _THAN_REGWQ, _THAN_TUKEY, "modulus", _MODULUS),
    "GABRIEL": _Test("Gabriel's Test", "Gabriel", _THAN_REGWQ, f"{_OVERALL}.", "modulus", _MODULUS),
    "SIDAK": _Test("Sidak t Tests", "Sidak", _THAN_REGWQ, _THAN_TUKEY, "sidak"),
    "BON": _Test("Bonferroni (Dunn) t Tests", "Bon", _THAN_REGWQ, _THAN_TUKEY, "bonferroni"),
    "SCHEFFE": _Test("Scheffe's Test", "Scheffe", f"{_OVERALL}.", _THAN_TUKEY, "scheffe", "F"),
    "DUNNETT": _DUNNETT._replace(title="Dunnett's t Tests"),
    "DUNNETTL": _DUNNETT._replace(side=-1),
    "DUNNETTU": _DUNNETT._replace(side=1),
}
_INTERVAL_TITLES = {
    "T": "t Confidence Intervals",
    "SMM": f"{_MODULUS} Confidence Intervals",
    "GABRIEL": "Gabriel's Comparison Intervals",
    "SIDAK": "Sidak t Confidence Intervals",
    "BON": "Bonferroni t Confidence Intervals",
    "SCHEFFE": "Scheffe's Confidence Intervals",
}
_Fact = tuple[str, Value]


def print_comparisons(statement: Statement, analysis: Analysis, term: int) -> None:
    options, log = statement.options, analysis.session.log
    cells = analysis.model.cells.margin(analysis.spec.terms[term].factors)
    error = analysis.error_term(options)[1]
    if len(cells) < 2 or error.df <= 0:
        reason = (
            "it has only one level" if len(cells) < 2 else "the error has no degrees of freedom"
        )
        log.warn(
            f"The means of {analysis.names[term]} cannot be compared: {reason}.", statement.span
        )
        return
    asked = [name for name in TESTS if name in options]
    prefers_lines = np.ptp(cells.weights) == 0 or any(
        not TESTS[name].differences_note for name in asked
    )
    for response, dependent in enumerate(analysis.responses):
        means = _Means(statement, analysis, term, cells, response, error.ms(response), error.df)
        for name in asked:
            test = TESTS[name]
            has_intervals = "CLM" in options and name in _INTERVAL_TITLES
            if "CLM" in options and not has_intervals:
                log.warn(f"CLM does not apply to {name}.", options.span("CLM"))
            if has_intervals:
                analysis.page(
                    ("", f"{_INTERVAL_TITLES[name]} for {dependent}"), means.intervals(name)
                )
            is_default = not (has_intervals or options.any_of("LINES", "CLDIFF"))
            heading = ("", f"{test.title} for {dependent}")
            if test.differences_note and (
                "CLDIFF" in options or not test.lines_note or (is_default and not prefers_lines)
            ):
                analysis.page(heading, means.differences(name))
            if test.lines_note and (
                "LINES" in options or not test.differences_note or (is_default and prefers_lines)
            ):
                analysis.page(heading, means.lines(name))


@dataclass(frozen=True, eq=False)
class _Means:
    """The means of one response at the levels of one factor."""

    statement: Statement
    analysis: Analysis
    term: int
    cells: Cells
    response: int
    variance: float
    df: float

    @cached_property
    def _values(self) -> Floats:
        return self.cells.means[:, self.response]

    @cached_property
    def _levels(self) -> list[str]:
        return [
            names[0]
            for names in self.analysis.level_names(
                self.analysis.spec.terms[self.term], self.cells.levels
            )
        ]

    @cached_property
    def _descending(self) -> Ints:
        return np.argsort(-self._values, kind="stable")

    @property
    def _order(self) -> Ints:
        return (
            np.arange(len(self.cells)) if "NOSORT" in self.statement.options else self._descending
        )

    @property
    def _alpha(self) -> float:
        return self.analysis.alpha(self.statement.options)

    @property
    def _size(self) -> float:
        return comparisons.harmonic_mean(self.cells.weights)

    @property
    def _is_balanced(self) -> bool:
        return bool(np.ptp(self.cells.weights) == 0)

    @property
    def _format(self) -> Fixed:
        """Enough decimals for four digits of the standard error of a difference."""
        error = (
            math.sqrt(2 * self.variance / self._size) or float(np.abs(self._values).max()) / 10 or 1
        )
        return Fixed(min(max(3 - math.floor(math.log10(error)), 0), 8), width=10)

    def _family(self, test: _Test, first: Ints, second: Ints | None) -> Family:
        covariance = np.diag(self.variance / self.cells.weights)
        return Family(self._values, covariance, self.df, first, second, test.method, test.side)

    def _table(self, name: str, test: str, columns: Sequence[Column], rows: Sequence[Row]) -> Table:
        keys = {
            "Effect": self.analysis.names[self.term],
            "Dependent": self.analysis.responses[self.response],
            "Method": TESTS[test].short_name,
        }
        return Table(name, columns, rows, keys=keys)

    def _information(self, name: str, test: str, facts: Sequence[_Fact]) -> Table:
        first = ("Alpha", Value(self._alpha, Best(8)))
        if test == "WALLER":
            first = ("Kratio", Value(self.statement.options.get("KRATIO", 100), Best(8)))
        rows = [
            first,
            ("Error Degrees of Freedom", Value(self.df, Best(8))),
            ("Error Mean Square", Value(self.variance, Best(8))),
            *facts,
        ]
        return self._table(
            name, test, [Column("Label"), Column("Value", format=Best(8), width=8, gap=1)], rows
        )

    def _critical(self, test: _Test, family: Family) -> _Fact:
        t = family.critical_t(self._alpha)
        value = {"tukey": t * math.sqrt(2), "scheffe": t * t / family.rank}.get(test.method, t)
        return f"Critical Value of {test.statistic}", Value(value, Fixed(5, 8))

    def _least_difference(self, name: str, t: float) -> _Fact:
        label = f"{'Least' if name == 'T' else 'Minimum'} Significant Difference"
        return label, Value(t * math.sqrt(2 * self.variance / self._size), Best(6))

    def lines(self, name: str) -> list[Item]:
        """With unequal sizes every mean is taken to have their harmonic mean."""
        test, count = TESTS[name], len(self.cells)
        facts: list[_Fact] = []
        after: list[Item] = []
        if test.ranges:
            quantiles = comparisons.critical_ranges(test.ranges, count, self.df, self._alpha)
            ranges = quantiles * math.sqrt(self.variance / self._size)
            after.append(self._range_table(name, ranges))
        else:
            if name == "WALLER":
                facts, t = self._waller()
            else:
                family = self._family(test, *comparisons.all_pairs(count))
                facts, t = [self._critical(test, family)], family.critical_t(self._alpha)
            facts.append(self._least_difference(name, t))
            ranges = np.full(count - 1, facts[-1][1].number)
        if not self._is_balanced:
            facts.append(("Harmonic Mean of Cell Sizes", Value(self._size, Best(8))))
        information = self._information("MCLinesInfo", name, facts)
        if not self._is_balanced:
            information = replace(information, notes=["NOTE: Cell sizes are not equal."])
        order = self._descending
        runs = comparisons.homogeneous_runs(
            comparisons.range_decisions(self._values[order], ranges)
        )
        rows = cells_of(
            self._values[order], self.cells.counts[order], [self._levels[at] for at in order]
        )
        letters, lettered = with_letters(runs, rows, f"{test.short_name} Grouping")
        columns = [
            *letters,
            Column("Mean", "Mean", self._format, 10),
            Column("N", "N", Fixed(0), 3),
            Column("Level", self.analysis.names[self.term]),
        ]
        table = replace(self._table("MCLines", name, columns, lettered), caption=[_SAME_LETTER, ""])
        return [Text([test.lines_note], "MCLinesInfo"), information, *after, table]

    def _waller(self) -> tuple[list[_Fact], float]:
        options = self.statement.options
        squares = self.analysis.squares(options.get("HTYPE"))[self.term]
        f = FTest(squares.df, squares.ss(self.response), self.df, self.variance)
        t = comparisons.waller_t(options.get("KRATIO", 100), f.f, f.df, self.df)
        return [("F Value", Value(f.f, Fixed(2))), ("Critical Value of t", Value(t, Fixed(5)))], t

    def _range_table(self, name: str, ranges: Floats) -> Table:
        digits: NumberFormat = Best(9)
        if name == "DUNCAN":
            digits = replace(Digits(4).settle(ranges.tolist()), leading_zero=False)
        columns = [Column(f"_{span}", str(span), digits, 9) for span in range(2, len(ranges) + 2)]
        label = Column("Label", "Number of Means", is_label=True)
        table = self._table(
            "MCLinesRange", name, [label, *columns], [["Critical Range", *ranges.tolist()]]
        )
        return replace(table, is_matrix=True)

    def _pairs(self, name: str) -> tuple[Ints, Ints]:
        """Every pair in both orders, or each level against the control."""
        order = self._order
        if TESTS[name].method != "dunnett":
            first, second = np.nonzero(~np.eye(len(order), dtype=bool))
            return order[first], order[second]
        # The controls are listed in the order of the effects.
        effects = self.analysis.find_terms(self.statement.body)
        named = syntax.options(self.statement.options.group(name))[effects.index(self.term) :]
        control = (
            level_named(named[0].name.head, self._levels, self.analysis.names[self.term])
            if named
            else 0
        )
        return order[order != control], np.full(len(order) - 1, control)

    def _limit_columns(self, test: _Test) -> list[Column]:
        level = col.percent(self._alpha)
        spanner = (
            f"{level} Confidence\nLimits"
            if test.method == "t"
            else f"Simultaneous {level}\nConfidence Limits"
        )
        return col.limit_columns(spanner, self._format, 8)

    def differences(self, name: str) -> list[Item]:
        test, (first, second) = TESTS[name], self._pairs(name)
        family = self._family(test, first, second)
        counted = (
            family
            if test.method == "dunnett"
            else self._family(test, *comparisons.all_pairs(len(self.cells)))
        )
        t, errors = counted.critical_t(self._alpha), family.estimates.errors
        if name == "GABRIEL":
            errors = comparisons.gabriel_errors(self.cells.weights, first, second, self.variance)
        lower, upper = family.limits_at(t, errors)
        facts = [
            self._critical(test, counted),
            *[self._least_difference(name, t)] * self._is_balanced,
        ]
        width = max(map(len, self._levels))
        labels = [
            f"{self._levels[i]:{width}} - {self._levels[j]:{width}}"
            for i, j in zip(first, second, strict=True)
        ]
        columns = [
            Column(
                "Comparison",
                f"{self.analysis.names[self.term]}\nComparison",
                align="center",
                is_label=True,
            ),
            Column("Difference", "Difference\nBetween\nMeans", self._format),
            *self._limit_columns(test),
            Column("Significance", width=3, gap=2),
        ]
        marks = np.where((lower > 0) | (upper < 0), "***", "").tolist()
        table = self._table(
            "CLDiffs", name, columns, cells_of(labels, family.estimates.values, lower, upper, marks)
        )
        caption = [
            f"Comparisons significant at the {Best(8)(self._alpha)} level are indicated by ***.",
            "",
        ]
        information = self._information("CLDiffsInfo", name, facts)
        return [
            Text([test.differences_note], "CLDiffsInfo"),
            information,
            replace(table, caption=caption),
        ]

    def intervals(self, name: str) -> list[Item]:
        test, order = TESTS[name], self._order
        family = counted = self._family(test, order, None)
        errors = family.estimates.errors
        if name == "GABRIEL":  # two of his intervals overlap unless the means differ
            counted, errors = (
                self._family(test, *comparisons.all_pairs(len(order))),
                errors / math.sqrt(2),
            )
        t = counted.critical_t(self._alpha)
        facts = [self._critical(test, counted)]
        if self._is_balanced:
            facts.append(("Half Width of Confidence Interval", Value(t * errors[0], Best(8))))
        columns = [
            Column("Level", self.analysis.names[self.term], is_label=True),
            Column("N", "N", Fixed(0), 3),
            Column("Mean", "Mean", self._format, 10),
            *self._limit_columns(test),
        ]
        levels = [self._levels[at] for at in order]
        rows = cells_of(
            levels, self.cells.counts[order], self._values[order], *family.limits_at(t, errors)
        )
        return [
            self._information("CLMeansInfo", name, facts),
            self._table("CLMeans", name, columns, rows),
        ]
