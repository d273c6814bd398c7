"""Tests of several dependent variables together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from procdoe.report.table import Item, Line, Row, Table, Text
from procdoe.spss.commands.manova import discriminant, layout, plots, univariate
from procdoe.spss.commands.manova.cell_tables import with_spreads
from procdoe.spss.commands.manova.model import Model, Source, Stratum
from procdoe.spss.commands.manova.responses import ResponseSet
from procdoe.stats import effect_size, multivariate
from procdoe.stats.arrays import ratio
from procdoe.stats.covariance import Regression, stepdown
from procdoe.stats.inference import FTest
from procdoe.stats.least_squares import Squares
from procdoe.stats.multivariate import MultivariateTest

_DF_AND_P = [
    layout.number("Hypoth. DF", 2, 11),
    layout.number("Error DF", 2, 11),
    layout.number("Sig. of F", 3, 11),
]
_VARIABLE = layout.label("Variable", 10)


def tests(model: Model, responses: ResponseSet, stratum: Stratum) -> Iterator[Item]:
    design = model.design
    regression = Regression(stratum.error.squares, responses.dependents, responses.every_covariate)
    names = model.names(responses.dependents)
    yield from _error_matrices(model, stratum.error.label, regression, names)
    if responses.contrasts > 1 and design.shows("SIGNIF AVONLY"):
        return
    shows_univariate = design.shows("SIGNIF UNIV", by_default=responses.contrasts == 1)
    effects = list(stratum.effects)
    if design.shows("SIGNIF SINGLEDF"):
        effects = [
            line
            for effect in effects
            for line in (
                *(
                    s._replace(label=f"{s.label.strip()} of {effect.label}")
                    for s in model.single_df(effect)[::-1]
                ),
                effect,
            )
        ]
    yield from _Report(model, regression, names, "", shows_univariate).of(stratum.error, effects)


def averaged_tests(model: Model, responses: ResponseSet, stratum: Stratum) -> Iterator[Item]:
    regression, effects = univariate.averaged(responses, stratum)
    names = [model.session.release.shown(name) for name in model.responses.measures]
    yield from _Report(model, regression, names, "AVERAGED ", True).of(stratum.error, effects)


def _error_matrices(
    model: Model, label: str, regression: Regression, names: list[str]
) -> Iterator[Item]:
    design, error = model.design, regression.error
    label = f"Adjusted {label}" if regression.covariates else label
    matrices = {
        "COR": ("Correlations with Std. Devs. on Diagonal", with_spreads(error.sscp, error.df)),
        "COV": ("Variances and Covariances", ratio(error.sscp, error.df)),
        "SSCP": ("Sum-of-Squares and Cross-Products", error.sscp),
    }
    for key, (title, values) in matrices.items():
        if design.shows(f"ERROR {key}"):
            yield layout.matrix_table([f"{label} {title}"], names, names, values, is_symmetric=True)
    variances = ratio(np.diag(error.sscp), error.df)
    if design.shows("ERROR STDDEV"):
        yield layout.matrix_table(
            [f"{label} Standard Deviations"], names, ["Std. Dev."], np.sqrt(variances)[:, None]
        )
    if design.shows("ERROR COR"):
        log, test = multivariate.bartlett_sphericity(error)
        largest = float(ratio(variances.max(), variances.min()))
        lines: list[Line] = [
            f" Statistics for {label} correlations",
            "",
            layout.fact(" Log(Determinant) =", log, 5, 43),
            layout.fact(
                " Bartlett test of sphericity =", test.value, 5, 43, f" with {test.df:g} D. F."
            ),
            layout.fact(" Significance =", test.p, 3, 43),
            "",
            layout.fact(
                " F(max) criterion =",
                largest,
                5,
                43,
                f" with {layout.degrees(model.session, len(names), error.df)} D. F.",
            ),
        ]
        yield Text(lines, "Statistics for correlations")
    if "ZCORR" in design.plots:
        yield plots.correlation_plot(label, multivariate.correlations(error.sscp))
    if design.components:
        yield from discriminant.components(design.components, label, error, names)


def _halves(value: float) -> str:
    """SPSS writes 1.5 as 1 1/2."""
    whole, half = divmod(Fraction(abs(value)), 1)
    text = " ".join(str(part) for part in (whole, half) if part) or "0"
    return f"-{text}" if value < 0 else text


@dataclass(frozen=True, eq=False)
class _Report:
    model: Model
    regression: Regression
    names: Sequence[str]
    prefix: str
    shows_univariate: bool

    def of(self, error: Source, effects: Sequence[Source]) -> Iterator[Item]:
        """The regression comes first, then the effects from last to first."""
        regression = self.regression
        lines = [(Source(f"{error.label} Regression", regression.explained), regression.explained)]
        lines += [(effect, regression.adjusted(effect.squares)) for effect in effects[::-1]]
        is_singular = multivariate.is_singular(regression.error)
        if is_singular:
            cause = (
                f"The {error.label} error matrix is singular, so there are no multivariate tests."
            )
            mend = (
                "It needs as many degrees of freedom as variables, and none that others determine."
            )
            self.model.session.log.warn(cause, self.model.design.span, mend)
        for source, squares in lines:
            if squares.df:
                yield from self._effect(
                    source,
                    squares,
                    None if is_singular else MultivariateTest(squares, regression.error),
                )

    def _effect(
        self, source: Source, squares: Squares, test: MultivariateTest | None
    ) -> Iterator[Item]:
        model, design, error = self.model, self.model.design, self.regression.error
        heading, is_brief = f"EFFECT .. {source.label}", design.shows("SIGNIF BRIEF")
        roots_by_default = (
            model.session.release.prints_roots and not design.within_factors and not is_brief
        )
        if design.shows("SIGNIF HYPOTH"):
            caption = [heading, "Adjusted Hypothesis Sum-of-Squares and Cross-Products"]
            yield layout.matrix_table(
                caption, self.names, self.names, squares.sscp, is_symmetric=True
            )
        if test and design.shows("SIGNIF MULTIV", by_default=True):
            yield self._criteria(heading, test, is_brief=is_brief)
            yield from self._sizes(test)
        if test and design.shows("SIGNIF EIGEN", by_default=roots_by_default):
            yield _eigenvalues(test)
        if test and design.shows("SIGNIF DIMENR", by_default=roots_by_default and test.s > 1):
            yield _dimension_reduction(test)
        singles = [(name, FTest.of(squares, error, at)) for at, name in enumerate(self.names)]
        if self.shows_univariate or (test is None and not design.within_factors):
            yield self._univariate(
                heading, singles, is_regression=squares is self.regression.explained
            )
            yield from univariate.sizes(model, singles, _VARIABLE)
        if design.shows("SIGNIF STEPDOWN"):
            columns = [
                layout.number(head, 5, 11) for head in ("Hypoth. MS", "Error MS", "StepDown F")
            ]
            columns += [
                layout.number("Hypoth. DF", 0, 11),
                layout.number("Error DF", 0, 11),
                _DF_AND_P[2],
            ]
            rows = [
                (n, t.ms, t.error_ms, t.f, t.df, t.error_df, t.p)
                for n, t in zip(self.names, stepdown(squares, error), strict=True)
            ]
            yield Table(
                "Roy-Bargman Stepdown F - tests",
                [_VARIABLE, *columns],
                rows,
                ["Roy-Bargman Stepdown F - tests", ""],
                keys={"Effect": source.label},
            )
        if test and design.discriminant and not self.prefix:
            yield from discriminant.functions(model, source, test, self.regression)

    def _criteria(self, heading: str, test: MultivariateTest, *, is_brief: bool) -> Table:
        """Roy's root is given as a share of 1, with no F."""
        criteria = {"Pillais": test.pillai(), "Hotellings": test.hotelling(), "Wilks": test.wilks()}
        rows: list[Row] = [(name, value, *f, f.p) for name, (value, f) in criteria.items()]
        rows.append(("Roys", float(test.canonical_correlations[0] ** 2), None, None, None, None))
        columns = [layout.label("Test Name", 12), layout.number("Value", 5, 11)]
        columns += [layout.number("Exact F" if test.s == 1 else "Approx. F", 5, 11), *_DF_AND_P]
        title = f"{self.prefix}Multivariate Tests of Significance"
        shape = (
            f"(S = {test.s}, M = {_halves(test.m)}, N = {_halves(test.n)}{' ' * (test.n % 1 == 0)})"
        )
        notes = {
            1: ["Note.. F statistics are exact."],
            2: ["Note.. F statistic for WILKS' Lambda is exact."],
        }
        caption = [heading, f"{title} {shape}", ""]
        return Table(
            title,
            columns,
            rows[2:3] if is_brief else rows,
            caption,
            notes.get(test.s, ()),
            {"Effect": heading[10:]},
        )

    def _sizes(self, test: MultivariateTest) -> Iterator[Table]:
        """Noncentrality follows Muller and Peterson (1984)."""
        design = self.model.design
        shows_size, power = design.shows("SIGNIF EFSIZE"), design.power
        columns = [layout.number("Effect Size", 3, 13)] * shows_size
        columns += [layout.number("Noncent.", 3, 11), layout.number("Power", 2, 10)] * bool(power)
        criteria = {"Pillais": test.pillai(), "Hotellings": test.hotelling(), "Wilks": test.wilks()}
        rows: list[Row] = []
        for (name, (_, f)), size in zip(criteria.items(), test.effect_sizes(), strict=True):
            noncentrality = effect_size.multivariate_noncentrality(size, f.error_df)
            powers = (
                [
                    noncentrality,
                    effect_size.observed_power(noncentrality / f.df, f.df, f.error_df, power.f),
                ]
                if power
                else []
            )
            rows.append(["(All)" if test.s == 1 else name, *[size] * shows_size, *powers])
        if columns:
            title = f"Multivariate {univariate.size_title(self.model, 'Effect Size')}"
            yield Table(
                "Multivariate Effect Size and Power",
                [layout.label("TEST NAME", 12), *columns],
                rows[: 1 if test.s == 1 else 3],
                [title, ""],
            )

    def _univariate(
        self, heading: str, singles: Sequence[univariate.NamedTest], *, is_regression: bool
    ) -> Table:
        first = singles[0][1]
        heads = ("Sq. Mul. R", "Adj. R-sq.") if is_regression else ("Hypoth. SS", "Error SS")
        columns = [layout.number(head, 5, 11) for head in (*heads, "Hypoth. MS", "Error MS", "F")]
        rows = [
            (
                name,
                *(
                    self.regression.r_squares(at)
                    if is_regression
                    else (t.ss, self.regression.error.ss(at))
                ),
                t.ms,
                t.error_ms,
                t.f,
                t.p,
            )
            for at, (name, t) in enumerate(singles)
        ]
        caption = [
            f"{heading} (Cont.)",
            "Univariate F-tests with "
            f"{layout.degrees(self.model.session, first.df, first.error_df)} D. F.",
            "",
        ]
        return Table(
            "Univariate F-tests",
            [_VARIABLE, *columns, _DF_AND_P[2]],
            rows,
            caption,
            keys={"Effect": heading[10:]},
        )


def _eigenvalues(test: MultivariateTest) -> Table:
    columns = [
        layout.number("Root No.", 0, 9),
        *(layout.number(h, 5, 14) for h in ("Eigenvalue", "Pct.", "Cum. Pct.", "Canon Cor.")),
    ]
    values = [
        np.arange(test.p) + 1,
        test.roots,
        test.percents,
        np.cumsum(test.percents),
        test.canonical_correlations,
    ]
    title = "Eigenvalues and Canonical Correlations"
    return Table(title, columns, np.column_stack(values)[: test.s].tolist(), [title, ""])


def _dimension_reduction(test: MultivariateTest) -> Table:
    columns = [
        layout.label("Roots", 12),
        layout.number("Wilks L.", 5, 11),
        layout.number("F", 5, 11),
        *_DF_AND_P,
    ]
    rows = [
        (f"{at + 1} TO {test.s}", value, *f, f.p)
        for at, (value, f) in enumerate(map(test.wilks, range(test.s)))
    ]
    return Table(
        "Dimension Reduction Analysis", columns, rows, ["Dimension Reduction Analysis", ""]
    )
