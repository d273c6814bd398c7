"""Univariate MANOVA. "R" marks figures from R 4.2.2 with car and emmeans."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.helpers import (
    by_label,
    close,
    column,
    dummies,
    glm,
    manova,
    printed,
    residual_ss,
    sas,
    sas_data,
    spss,
    spss_data,
)
from tests.samples import COLUMNS, LEPROSY, TWO_EMPTY_CELLS

A, B, X, Y = (COLUMNS[name] for name in ("a", "b", "x", "y1"))
CELLS = dummies(A, B)
COUNTS = CELLS.sum(axis=0)
MEANS = Y @ CELLS / COUNTS
TESTS = "Tests of Significance"


def sums(rest, **options):
    return by_label(manova(f"y1 BY a b (1,3) {rest}", **options), TESTS, "SS")


def contrast_ss(weights):
    """The sum of squares for contrasts among the nine cell means."""
    rows = np.atleast_2d(weights)
    return rows @ MEANS @ np.linalg.solve(rows / COUNTS @ rows.T, rows @ MEANS)


@given(st.integers(0, 9999))
def test_unique_equals_type_three_when_no_cell_is_empty(seed):
    random = np.random.default_rng(seed)
    a, b = random.integers(2, 5, 2)
    cells = np.repeat(np.indices((a, b)).reshape(2, -1).T + 1, random.integers(1, 4, a * b), axis=0)
    data = "\n".join(f"{i} {j} {random.normal():.3f}" for i, j in cells)
    unique = by_label(
        spss(spss_data("a b y", data) + f"MANOVA y BY a(1,{a}) b(1,{b})."), TESTS, "SS"
    )
    third = column(
        sas(sas_data("a b y", data) + "proc glm; class a b; model y = a|b;"), "ModelANOVA", "SS"
    )
    assert [unique[name] for name in ("a", "b", "a BY b")] == close(third)


def test_sequential_sums_follow_the_order_written():
    found = sums("/METHOD=SEQUENTIAL /DESIGN=b, a")
    assert [found["b"], found["a"]] == close(
        -np.diff(
            [residual_ss(Y), residual_ss(Y, dummies(B)), residual_ss(Y, dummies(B), dummies(A))]
        )
    )


def test_the_default_error_term_depends_on_the_release():
    within, pooled = residual_ss(Y, CELLS), residual_ss(Y, dummies(A))
    assert sums("/DESIGN=a")["WITHIN+RESIDUAL"] == close(pooled)
    assert sums("/DESIGN=a", spss_release="x")["WITHIN CELLS"] == close(within)
    assert sums("/ERROR=RESIDUAL /DESIGN=a")["RESIDUAL"] == close(pooled - within)


@pytest.mark.parametrize(
    ("design", "label", "weights"),
    [
        ("CONSTANT a b a BY b", "CONSTANT", np.ones(9)),
        (
            "a, b W a(1), b W a(2), b W a(3)",
            "b W a(2)",
            np.kron([0, 1, 0], [[1, -1, 0], [0, 1, -1]]),
        ),
        ("a, b WITHIN a", "b WITHIN a", np.kron(np.eye(3), [[1, -1, 0], [0, 1, -1]])),
        ("a, b + a BY b", "b + a BY b", np.kron(np.eye(3), [[1, -1, 0], [0, 1, -1]])),
        (
            "MWITHIN a(1), MWITHIN a(2), MWITHIN a(3), b W a",
            "MWITHIN a(3)",
            np.kron([0, 0, 1], np.ones(3)),
        ),
        ("MUPLUS a, b W a", "MUPLUS a", np.kron(np.eye(3), np.ones(3))),
    ],
)
def test_design_terms_are_contrasts_of_cell_means(design, label, weights):
    assert sums(f"/DESIGN={design}")[label] == close(contrast_ss(weights))


CONTRASTS = {
    "DEVIATION(1)": [[-1 / 3, 2 / 3, -1 / 3], [-1 / 3, -1 / 3, 2 / 3]],
    "SIMPLE": [[1, 0, -1], [0, 1, -1]],
    "DIFFERENCE": [[-1, 1, 0], [-0.5, -0.5, 1]],
    "HELMERT": [[1, -0.5, -0.5], [0, 1, -1]],
    "REPEATED": [[1, -1, 0], [0, 1, -1]],
    "POLYNOMIAL(1 2 4)": [np.array([-4, -1, 5]) / 42**0.5, np.array([2, -3, 1]) / 14**0.5],
    "SPECIAL(3*1, 2 -1 -1, 1 -3 2)": [[2, -1, -1], [1, -3, 2]],
}


@pytest.mark.parametrize(("contrast", "rows"), CONTRASTS.items())
def test_parameters_partitions_and_single_degrees_estimate_the_contrasts(contrast, rows):
    weights = np.kron(rows, np.ones(3) / 3)
    result = manova(
        f"y1 BY a b (1,3) /CONTRAST(a)={contrast} /PRINT=SIGNIF(SINGLEDF) /DESIGN=a(1), a(2), b, "
        "a BY b /DESIGN"
    )
    assert column(result, "Estimates", "Coeff.", 4) == close(weights @ MEANS)
    assert column(result, "Estimates", "Std. Err.", 4) == close(
        np.sqrt(weights**2 @ (1 / COUNTS) * 64.21 / 18)
    )
    assert (
        column(result, TESTS, "SS", 0)[1:3]
        == column(result, TESTS, "SS", 1)[2:4]
        == close(list(map(contrast_ss, weights)))
    )


def test_a_partition_groups_degrees_of_freedom():
    data = spss_data("g y", "1 1 1 2 2 4 2 6 3 5 3 9 4 2 4 3")
    result = spss(
        data + "MANOVA y BY g(1,4) /CONTRAST(g)=POLYNOMIAL /PARTITION(g)=(1) /DESIGN=g(1) g(2)."
    )
    assert column(result, TESTS, "DF")[1:3] == [1, 2]
    assert by_label(result, TESTS, "SS")["g(1)"] == close(
        2 * (np.array([-3, -1, 1, 3]) @ [1.5, 5, 7, 2.5]) ** 2 / 20
    )


def test_numbered_error_terms():
    result = manova("y1 BY a b (1,3) /DESIGN=a VS 1, b AGAINST WITHIN, a BY b = 1 VS W")
    assert [list(by_label(result, TESTS, "F", at)) for at in (0, 1)] == [
        ["WITHIN CELLS", "b", "a BY b"],
        ["Error 1", "a"],
    ]
    assert column(result, TESTS, "F") == close(
        column(glm("class a b; model y1 = a|b; test h=a e=a*b;"), "AltErrTests", "FValue")
    )


def test_analysis_of_covariance():
    """SPSS Update 7-9, Figures 1.17a and b."""
    result = spss(
        spss_data("drug x y", LEPROSY)
        + "MANOVA y BY drug(1,3) WITH x /METHOD=SEQUENTIAL /DESIGN=CONSTANT, drug."
    )
    assert column(result, TESTS, "SS")[:4] == printed("417.20 577.90 31.93 68.55")
    row = result.tables["Regression analysis"][0].rows[0]
    assert [*row[1:5], *row[6:]] == printed(".98718 .76206 .164 6.001 .649 1.325")


def test_covariates_and_continuous_terms_on_unbalanced_data():
    """R."""
    expected = printed("24.252718 16.775234 2.1304182 4.019658")
    assert [sums("WITH x")[name] for name in ("a", "b", "a BY b", "REGRESSION")] == expected
    found = sums("WITH x /ANALYSIS=y1 /DESIGN=x a b a BY b")
    assert [found[name] for name in ("a", "b", "a BY b", "x")] == expected


def test_pooled_continuous_terms_and_slopes():
    result = manova(
        "y1 y2 BY a(1,3) WITH x /ANALYSIS y1 /METHOD=SEQUENTIAL /DESIGN=POOL(x y2), a, x BY a"
    )
    both = np.column_stack([X, COLUMNS["y2"]])
    steps = [
        residual_ss(Y),
        residual_ss(Y, both),
        residual_ss(Y, both, dummies(A)),
        residual_ss(Y, both, dummies(A), dummies(A) * X[:, None]),
    ]
    assert column(result, TESTS, "SS")[1:4] == close(-np.diff(steps))


def test_adjusted_means_put_the_covariate_at_the_mean_of_its_cell_means():
    result = manova("y1 BY a b (1,3) WITH x /PMEANS=TABLES(a) /PRINT=PARAMETERS(NEGSUM)")
    expected = column(
        glm(f"class a b; model y1 = a|b x; lsmeans a / at x={(X @ CELLS / COUNTS).mean()};"),
        "LSMeans",
        "LSMean",
    )
    assert column(result, "Combined Adjusted Means for a", "Mean") == close(expected)
    assert column(result, "Estimates", "Coeff.", 0) == close(expected - np.mean(expected))
    assert column(result, "Estimates", "Std. Err.", 0)[:2] == printed("0.53309004 0.53315745")  # R


def test_empty_cells_are_reported_as_redundancies():
    result = spss(spss_data("t b y", TWO_EMPTY_CELLS) + "MANOVA y BY t b (1,3) /PRINT=DESIGN(ALL).")
    assert column(result, "Redundancies in Design Matrix", "Effect") == ["t BY b"] * 2
    assert [by_label(result, TESTS, name)["t BY b"] for name in ("DF", "SS")] == printed("2 18.516")
    assert "redundant" in result.log


def test_cell_and_combined_means():
    result = manova("y1 BY a b (1,3) /PRINT=CELLINFO(MEANS) /OMEANS=TABLES(a, CONSTANT)")
    first = Y[:3]
    row = next(row for row in result.tables["Cell Means and Standard Deviations"][0].rows if row[2])
    assert row[2:] == close(
        [first.mean(), first.std(ddof=1), 3, *stats.ttest_1samp(first, 0).confidence_interval()]
    )
    assert column(result, "Combined Observed Means for a", "Mean")[:2] == close(
        [Y[A == 1].mean(), MEANS[:3].mean()]
    )
    assert column(result, "Combined Observed Grand Means", "Mean") == close(
        [Y.mean(), MEANS.mean()]
    )


def test_residuals_and_their_plots():
    result = manova("y1 BY a(1,3) WITH x /RESIDUALS=CASEWISE PLOT /PLOT=ALL STEMLEAF")
    expected = glm("class a; model y1 = a x; output out=o r=r;").datasets["O"].to_dict()["r"]
    table = "Observed and Predicted Values for Each Case"
    assert column(result, table, "Raw Resid.") == close(expected)
    assert column(result, table, "Std Resid.") == close(
        expected / np.sqrt(residual_ss(Y, dummies(A), X) / 23)
    )
    plot = result.listing.split("Observed VS Predicted")[1].split("+-+-")[1]
    assert (
        sum(int(symbol) for line in plot.splitlines() for symbol in line[8:] if symbol.isdigit())
        == 27
    )
    assert all(
        title in result.listing
        for title in ("Detrended Normal Plot", "Box-Plots", "Stem-and-Leaf", "Means vs. Variances")
    )


@pytest.mark.parametrize(
    ("interval", "critical"),
    [
        ("INDIVIDUAL(.9)", stats.t.isf(0.05, 24)),
        ("JOINT", np.sqrt(2 * stats.f.isf(0.05, 2, 24))),
        ("JOINT(.99) UNIVARIATE(BONFER)", stats.t.isf(0.0025, 24)),
    ],
)
def test_intervals(interval, critical):
    row = manova(f"y1 BY a(1,3) /CINTERVAL={interval}").tables["Estimates"][0].rows[0]
    assert (row[6] - row[1]) / row[2] == close(critical)


def test_effect_size_and_power_against_scipy():
    result = manova("y1 BY a(1,3) /PRINT=SIGNIF(EFSIZE) /POWER=F(.01) EXACT")
    f = stats.f_oneway(*(Y[a == A] for a in (1, 2, 3))).statistic
    expected = [2 * f / (2 * f + 24), 2 * f, stats.ncf.sf(stats.f.isf(0.01, 2, 24), 2, 24, 2 * f)]
    assert result.tables["Effect Size and Power"][0].rows[0][1:] == close(expected)


def test_homogeneity():
    result = manova("y1 BY a(1,3) /PRINT=HOMOGENEITY")
    c, _, f, p = column(result, "Univariate Homogeneity of Variance Tests", "Value")
    groups = [Y[a == A] for a in (1, 2, 3)]
    assert c == close(max(map(np.var, groups)) / sum(map(np.var, groups)))
    assert [2 * f, p] == pytest.approx(
        stats.bartlett(*groups), rel=0.02
    )  # two approximations to one test


def test_cases_out_of_range_or_missing_are_dropped_and_counted():
    data = spss_data("g y", "1 1 1 2 2 4 2 6 3 5 . 9 2 99") + "MISSING VALUES y (99).\n"
    listing = spss(data + "MANOVA y BY g(1,2).").listing
    assert all(
        line in listing
        for line in (
            "4 cases accepted",
            "1 case rejected because of out-of",
            "2 cases rejected because of missing",
        )
    )
    assert "5 cases accepted" in spss(data + "MANOVA y BY g(1,2) /MISSING=INCLUDE.").listing


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("y1 BY a(3,1)", 1, "from its lowest code to its highest"),
        ("y1 BY a(7,9)", 1, "No case is left"),
        (
            "y1 BY a(1,3) /CONTRAST(a)=SPECIAL(1 1 1, 1 -1 0, 2 -2 0)",
            1,
            "SPECIAL matrix is singular",
        ),
        ("y1 BY a(1,3) /CONTRAST(a)=SPECIAL(1 -1 0)", 1, "needs 9 numbers"),
        ("y1 BY a(1,3) /PARTITION(a)=(2,1)", 1, "only 2 degrees of freedom"),
        ("y1 BY a(1,3) /DESIGN=a(3)", 1, "a has 2 partitions"),
        ("y1 BY a(1,3) /DESIGN=a VS 4", 0, "Error term 4 is not defined"),
        ("y1 BY a(1,3) WITH x /DESIGN=x", 1, "not under analysis"),
        ("y1 y2 y3 /WSFACTORS=t(2)", 1, "sets of 2"),
        ("y1 BY a(1,3) /PRINT=PARAMETERS(OPTIMAL)", 3, "OPTIMAL"),
    ],
)
def test_messages(command, status, message):
    assert message in manova(command, status).log
