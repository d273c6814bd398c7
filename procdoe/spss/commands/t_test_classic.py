"""T-TEST's pages in Release 6 and before."""

from collections.abc import Sequence

from procdoe.report.table import Column, Item, Line, Row, Table, Text, Value
from procdoe.spss.commands.comparing import figure, fixed, stub
from procdoe.spss.commands.t_test_tables import Pair, TwoGroups
from procdoe.spss.session import Session
from procdoe.stats.location import Mean, folded_f

_DESCRIBED = [figure("Mean", 4, 12), figure("SD", 3, 11), figure("SE of Mean", 3, 12)]


def _interval(session: Session, mean: Mean, alpha: float) -> str:
    mark = session.setup.decimal_mark
    low, high = (fixed(3)(limit).replace(".", mark) for limit in mean.limits(alpha))
    return f"({low}{';' if mark == ',' else ','} {high})"


def groups(session: Session, found: Sequence[TwoGroups], alpha: float) -> None:
    shown = session.release.shown
    for own in found:
        factor, labels = (
            shown(own.factor.name),
            [f"{shown(own.factor.name)} {t}" for t in own.labels],
        )
        for at, code in enumerate(own.codes if len(own.codes) == 2 else ()):
            point = "" if isinstance(code, str) or code % 1 else session.setup.decimal_mark
            text = code if isinstance(code, str) else f"{code:g}"
            labels[at] = own.factor.value_labels.get(code, f"{factor} {text}{point}")
        rows: list[Row] = [[f" {shown(own.variable.name)}  {own.variable.label}"[:30], *[None] * 4]]
        for label, s in zip(labels, (own.first, own.second), strict=True):
            rows.append([label[:30], s.n, s.mean, s.deviation, s.standard_error])
        columns = [stub("Variable", "Variable", 20), figure("Number\nof Cases", 0, 10), *_DESCRIBED]
        items: list[Item] = [Table("Group Statistics", columns, rows, runs_on=True, is_ruled=True)]
        if session.release.pools_residual:  # Levene's test came with the same releases
            levene = own.levene()
            name, f, p = "Levene's Test for Equality of Variances", levene.f, levene.p
        else:
            name, (_, _, f, p) = "Ratio of Variances", folded_f(own.first, own.second)
        means = own.differences()
        difference: Line = ["          Mean Difference = ", Value(means[0].value, fixed(4))]
        spread: Line = [f"          {name}: F= ", Value(f, fixed(3)), "   P= ", Value(p, fixed(3))]
        items.append(Text([difference, "", spread]))
        rows = [
            [
                kind,
                m.t(0),
                Value(m.df, fixed(places)),
                m.p(0),
                m.error,
                _interval(session, m, alpha),
            ]
            for kind, places, m in zip(("Equal", "Unequal"), (0, 2), means, strict=True)
        ]
        columns = [stub("Variances", "Variances"), figure("t-value", 2, 9), figure("df", 0, 8)]
        columns += [figure("2-Tail Sig", 3, 13), figure("SE of Diff", 3, 13)]
        columns.append(Column("Interval", "CI for Diff", width=21, align="right"))
        caption = [f"      t-test for Equality of Means{100 * (1 - alpha):30g}%"]
        items.append(
            Table("Independent Samples Test", columns, rows, caption, runs_on=True, is_ruled=True)
        )
        session.page([f"t-tests for independent samples of  {factor}  {own.factor.label}"], items)


def pairs(session: Session, found: Sequence[Pair], alpha: float) -> None:
    for pair in found:
        x, y = (
            [session.release.shown(v.name), None, None, None, s.mean, s.deviation, s.standard_error]
            for v, s in ((pair.x, pair.first), (pair.y, pair.second))
        )
        d, mean = pair.difference, Mean.of(pair.difference)
        rows: list[Row] = [x, [None, d.n, *pair.correlation(), None, None, None], y]
        columns = [stub("Variable", "Variable", 14), figure("Number of\npairs", 0, 11)]
        columns += [figure("Corr", 3, 8), figure("2-tail\nSig", 3, 8), *_DESCRIBED]
        tested = [*_DESCRIBED, Column("Rule", "|", width=3, align="right")]
        tested += [figure("t-value", 2, 13), figure("df", 0, 7), figure("2-tail Sig", 3, 12)]
        row: Row = [d.mean, d.deviation, mean.error, "|", mean.t(0), mean.df, mean.p(0)]
        caption = ["Paired Differences".center(37) + "|"]
        interval = f" {100 * (1 - alpha):g}% CI {_interval(session, mean, alpha)}"
        session.page(
            [" " * 21 + "- - - t-tests for paired samples - - -"],
            [
                Table("Paired Samples Statistics", columns, rows, runs_on=True, is_ruled=True),
                Table("Paired Samples Test", tested, [row], caption, runs_on=True),
                Text([interval.ljust(38) + "|"]),
            ],
        )
