"""Crossing the inputs of a power analysis, and the two tables that report it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from procdoe.report.numbers import Best, Fixed, Needed, NumberFormat, best
from procdoe.report.table import Cell, Column, Table, Value
from procdoe.sas.options import Options
from procdoe.sas.procs.power.statements import MOST_SCENARIOS
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.text import Span
from procdoe.stats.power import PlannedTest

Scenario = Mapping[str, Any]


class Input(NamedTuple):
    name: str  # of its column
    label: str  # if it is fixed
    heading: str  # if it varies
    values: Sequence[Any]
    is_default: bool = False


class Plan(NamedTuple):
    test: PlannedTest
    unit: int  # the total sample size is a multiple of this


@dataclass(frozen=True)
class _Power(NumberFormat):
    def finite(self, value: float) -> str:
        return ">.999" if value > 0.999 else "<.001" if value < 0.001 else Fixed(3)(value)


# Each way to give one sample size: its column, label and heading.
_SIZES = {
    "NTOTAL": ("NTotal", "Total Sample Size", "N\nTotal"),
    "NPERGROUP": ("NPerGroup", "Sample Size per Group", "N per\nGroup"),
    "NPAIRS": ("NPairs", "Number of Pairs", "N\nPairs"),
}


def given(
    options: Options, option: str, name: str, label: str, heading: str = "", default: Any = None
) -> list[Input]:
    """The input that an option gives, if it has a value or a default."""
    if option not in options and default is None:
        return []
    values = options.get(option, [default])
    return [Input(name, label, heading or label.replace(" ", "\n"), values, option not in options)]


def one_of(options: Options, span: Span, *names: str) -> str:
    found = [name for name in names if name in options]
    if len(found) != 1:
        wanted = " or ".join(f"{name}=" for name in names)
        raise ProgramError(f"Give {wanted}{', and only one' * (len(names) > 1)}.", span)
    return found[0]


def whole(weights: Sequence[float], span: Span) -> int:
    if any(weight % 1 for weight in weights):
        raise Unsupported("Group weights and sizes must be whole numbers.", span)
    return int(sum(weights))


def tables(
    inputs: Sequence[Input],
    size: str,
    options: Options,
    plan: Callable[[Scenario], Plan],
    span: Span,
    *,
    shows_df: bool = False,
) -> list[Table]:
    """`size` is the option that gives the sample size. With GROUPNS, it is the plan's unit."""
    one_of(options, span, "POWER")
    finds_power = not options["POWER"]
    if finds_power != bool(options[size]):
        raise ProgramError("Either the power or the sample size must be a dot, to be found.", span)
    name, label, heading = _SIZES.get(size, ("", "", ""))
    if not finds_power:
        inputs = [*inputs, *given(options, "POWER", "NominalPower", "Nominal Power")]
    elif name:
        inputs = [*inputs, Input(name, label, heading, options[size])]
    if math.prod(len(own.values) for own in inputs) > MOST_SCENARIOS:
        raise Unsupported(f"There may be at most {MOST_SCENARIOS} scenarios.", span)
    scenarios = [
        dict(zip((own.name for own in inputs), values, strict=True))
        for values in product(*(own.values for own in inputs))
    ]
    tests, totals, sizes = [], [], []
    for scenario in scenarios:
        test, unit = plan(scenario)
        each = unit if size == "NPERGROUP" else 1
        if finds_power:
            totals.append(scenario.get(name, unit) * each // unit * unit)
        else:
            totals.append(test.sample_size(scenario["NominalPower"], unit))
        tests.append(test)
        sizes.append(totals[-1] / each)
    results = []
    if finds_power and name and sizes != [scenario[name] for scenario in scenarios]:
        inputs = [
            *inputs[:-1],
            Input(name, f"Nominal {label}", f"Nominal\n{heading}", options[size]),
        ]
        results.append(Input(f"Actual{name}", f"Actual {label}", f"Actual\n{heading}", sizes))
    if shows_df:
        error_dfs = [max(n - test.rank, 0) for test, n in zip(tests, totals, strict=True)]
        results.append(
            Input("TestDF", "Test Degrees of Freedom", "Test\nDF", [t.df for t in tests])
        )
        results.append(Input("ErrorDF", "Error Degrees of Freedom", "Error\nDF", error_dfs))
    fixed = sorted((own for own in inputs if len(own.values) == 1), key=lambda own: own.is_default)
    fixed += [own for own in results if len(set(own.values)) == 1]
    parts: list[tuple[Column, Sequence[Cell]]] = [
        (Column("Index", "Index", Fixed(0), hidden=len(tests) == 1), range(1, len(tests) + 1))
    ]
    parts += [_part(own, [s[own.name] for s in scenarios], own in fixed) for own in inputs]
    parts += [_part(own, own.values, own in fixed) for own in results]
    powers = [test.power(n) for test, n in zip(tests, totals, strict=True)]
    parts.append((Column("Power", "Power" if finds_power else "Actual\nPower", _Power()), powers))
    if not finds_power:
        parts.append((Column(name, heading, Fixed(0)), sizes))
    if any(map(math.isnan, powers)):
        problem = "Invalid input" if finds_power else "No solution"
        parts.append((Column("Error", "Error"), [problem * math.isnan(p) for p in powers]))
    columns, values = zip(*parts, strict=True)
    computed = "Power" if finds_power else heading.replace("\n", " ")
    return [
        Table(
            "FixedElements",
            [Column("Parameter"), Column("Value", align="right")],
            [(own.label, _cell(own.values[0])) for own in fixed],
            ["Fixed Scenario Elements"],
        ),
        Table("Output", columns, list(zip(*values, strict=True)), [f"Computed {computed}"]),
    ]


def _cell(value: Any) -> Cell:
    if isinstance(value, tuple):
        return " ".join(map(best, value))
    return value if isinstance(value, str) else Value(value, Best())


def _part(own: Input, values: Sequence[Any], is_fixed: bool) -> tuple[Column, Sequence[Cell]]:
    if isinstance(values[0], tuple | str):
        return Column(own.name, own.heading, hidden=is_fixed), list(map(_cell, values))
    return Column(own.name, own.heading, Needed(), hidden=is_fixed), values
