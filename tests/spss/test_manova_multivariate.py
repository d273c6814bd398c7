"""Multivariate and repeated-measures MANOVA, and matrix input. "R" is as in test_manova."""

import numpy as np
import pytest
from scipy import linalg, stats

from tests.helpers import (
    by_label,
    close,
    column,
    dummies,
    glm,
    manova,
    printed,
    residual_ss,
    spss,
    spss_data,
)
from tests.samples import COLUMNS

A, X = COLUMNS["a"], COLUMNS["x"]
Y = np.column_stack([COLUMNS[f"y{at}"] for at in (1, 2, 3)])
RESIDUALS = Y - dummies(A) @ np.linalg.lstsq(dummies(A), Y)[0]
CRITERIA, TESTS = "Multivariate Tests of Significance", "Tests of Significance"


def test_the_four_criteria():
    """R. SPSS gives Roy's root as a share of 1."""
    result = manova("y1 y2 y3 BY a b (1,3)")
    assert column(result, CRITERIA, "Value") == printed("0.6682653 1.05420 0.4360340 0.4198")
    assert column(result, CRITERIA, "Approx. F") == printed("2.8435 2.6355 2.7435")
    assert "(S = 2, M = 0, N = 7 )" in result.listing


def test_multivariate_covariance_and_canonical_correlation():
    """R: Anova and cancor."""
    result = manova("y1 y2 BY a b (1,3) WITH x")
    wilks = [table.rows[2][1] for table in result.tables[CRITERIA]]
    assert wilks == printed("0.8769483 0.8125860 0.6675501 0.5332878")
    regression = manova("y1 y2 y3 WITH x w /DISCRIM=RAW ALPHA(1)")
    assert column(regression, "Eigenvalues and Canonical Correlations", "Canon Cor.", 0) == printed(
        "0.40235247 0.24567756"
    )
    left = Y @ column(regression, "Raw canonical coefficients for DEPENDENT variables", "1")
    right = np.column_stack([X, COLUMNS["w"]]) @ column(
        regression, "Raw canonical coefficients for COVARIATES", "1"
    )
    assert np.cov(left, right).ravel() == close([1, 0.40235247, 0.40235247, 1])


def test_stepdown_tests_are_analyses_of_covariance():
    result = manova("y1 y2 y3 BY a(1,3) /PRINT=SIGNIF(STEPDOWN)")
    full = residual_ss(Y[:, 2], Y[:, :2], dummies(A))
    expected = (residual_ss(Y[:, 2], Y[:, :2]) - full) / 2 / (full / 22)
    assert column(result, "Roy-Bargman Stepdown F - tests", "StepDown F")[2] == close(expected)
    conditional = manova("y1 y2 y3 BY a(1,3) /ANALYSIS(CONDITIONAL)=(y1 y2 / y3)")
    assert by_label(conditional, TESTS, "F")["a"] == close(expected)


def test_roots_dimensions_and_discriminant_functions_against_scipy():
    result = manova(
        "y1 y2 y3 BY a(1,3) /DISCRIM=ALL ALPHA(1) /PRINT=SIGNIF(HYPOTH EFSIZE BRIEF "
        "EIGEN DIMENR) /POWER"
    )
    error = RESIDUALS.T @ RESIDUALS
    roots, vectors = linalg.eigh(26 * np.cov(Y.T) - error, error / 24)
    roots, first = roots[::-1][:2] / 24, vectors[:, -1] * np.sign(vectors[0, -1])
    assert column(result, "Eigenvalues and Canonical Correlations", "Eigenvalue") == close(roots)
    assert column(result, "Dimension Reduction Analysis", "F")[1] == close(roots[1] * 23 / 2)
    assert column(result, "Raw discriminant function coefficients", "1") == close(first)
    assert column(result, "Standardized discriminant function coefficients", "1") == close(
        first * np.sqrt(np.diag(error) / 24)
    )
    loadings = np.corrcoef(RESIDUALS @ first, RESIDUALS.T)[0, 1:]
    assert column(result, "Correlations between DEPENDENT and canonical variables", "1") == close(
        loadings
    )
    assert column(result, "Multivariate Effect Size and Power", "Effect Size")[0] == close(
        (roots / (1 + roots)).mean()
    )


def test_error_matrices_components_and_boxs_m():
    result = manova(
        "y1 y2 y3 BY a(1,3) /PRINT=ERROR(ALL) HOMOGENEITY(BOXM) CELLINFO(ALL) "
        "/PCOMPS=COR /PLOT=ZCORR"
    )
    correlations = np.corrcoef(RESIDUALS.T)
    assert column(result, "WITHIN CELLS Variances and Covariances", "y1") == close(
        RESIDUALS.T @ RESIDUALS[:, 0] / 24
    )
    assert column(result, "Statistics for correlations", "Value")[0] == close(
        np.log(np.linalg.det(correlations))
    )
    assert column(result, "Eigenvalues of WITHIN CELLS correlation matrix", "Eigenvalue") == close(
        np.linalg.eigvalsh(correlations)[::-1]
    )
    own = [np.cov(Y[a == A].T) for a in (1, 2, 3)]
    m = 24 * np.log(np.linalg.det(np.mean(own, axis=0))) - 8 * np.log(np.linalg.det(own)).sum()
    found = by_label(result, "Multivariate test for Homogeneity of Dispersion matrices", "Value")
    assert [found["Boxs M"], found["Chi-Square with 12 DF"]] == close(
        [m, m * (1 - (3 / 8 - 1 / 24) * 26 / 48)]
    )


def test_repeated_measures():
    """R, but for Huynh-Feldt: SPSS uses the original formula."""
    result = manova("y1 TO y3 BY a b (1,3) /WSFACTORS=t(3) /PRINT=SIGNIF(GG)")
    between, within = (by_label(result, TESTS, "SS", at) for at in (0, 1))
    assert [between["a"], within["t"], within["a BY t"], within["WITHIN CELLS"]] == printed(
        "60.9619801 151.9730912 7.8935755 31.490000"
    )
    w, _, p, box, huynh_feldt, _ = column(result, "Mauchly sphericity test", "Value")
    assert [w, p, box] == printed("0.648687435 0.025252340 0.74002124")
    assert huynh_feldt == min(1, (54 * box - 2) / (36 - 4 * box))
    assert column(result, TESTS, "Sig of F")[4:5] == printed("0.105678061")
    assert "AVERAGED Tests of Significance for y using" in result.listing


def test_mwithin_tests_the_groups_at_each_level():
    result = manova(
        "y1 TO y3 BY a(1,3) /WSFACTORS=t(3) /WSDESIGN=MWITHIN t(1) MWITHIN t(2) MWITHIN t(3)"
    )
    expected = stats.f_oneway(*(Y[a == A] for a in (1, 2, 3))).statistic
    assert [table.rows[2][4] for table in result.tables[TESTS]] == close(expected)


def test_simple_effects_and_partitions_within_subjects():
    simple = manova("y1 y2 y3 x /WSFACTORS=p(2) q(2) /WSDESIGN=p, q W p(1), q W p(2)")
    assert by_label(simple, TESTS, "F", 2)["q W p(1)"] == close(
        stats.ttest_rel(Y[:, 0], Y[:, 1]).statistic ** 2
    )
    trend = manova(
        "y1 TO y3 /WSFACTORS=t(3) /WSDESIGN=t(1) t(2) /RENAME=mean lin quad /PRINT=TRANSFORM"
    )
    assert by_label(trend, TESTS, "F", 1)["t(1)"] == close(
        stats.ttest_rel(Y[:, 0], Y[:, 2]).statistic ** 2
    )
    assert column(trend, "Orthonormalized Transformation Matrix (Transposed)", "quad") == close(
        np.array([1, -2, 1]) / 6**0.5
    )


def test_constant_and_varying_covariates():
    constant = manova("y1 y2 BY a(1,3) WITH (x) /WSFACTORS=t(2)")
    expected = column(
        glm("class a; model m = a x;", start="data e; set d; m = y1 + y2; proc glm;"),
        "ModelANOVA",
        "FValue",
    )
    assert column(constant, TESTS, "F", 0) == close(expected[::-1])
    assert "REGRESSION" not in by_label(constant, TESTS, "F", 1)
    varying = manova("y1 y2 BY a(1,3) WITH x w /WSFACTORS=t(2)")
    differences = glm(
        "class a; model m = a c;", start="data e; set d; m = y1 - y2; c = x - w; proc glm;"
    )
    assert by_label(varying, TESTS, "F", 1)["a BY t"] == close(
        column(differences, "ModelANOVA", "FValue")[0]
    )


def test_several_measures():
    doubly = manova("y1 y2 y3 x w b BY a(1,3) /WSFACTORS=t(3) /MEASURE=first second")
    single = manova("x w b BY a(1,3) /WSFACTORS=t(3)")
    assert by_label(doubly, "Univariate F-tests", "F")["second"] == close(
        by_label(single, TESTS, "F")["t"]
    )
    assert len(doubly.tables[f"AVERAGED {CRITERIA}"]) == 2


def test_transform_gives_the_profile_analysis():
    profile = manova("y1 TO y3 BY a(1,3) /TRANSFORM=REPEATED /RENAME=mean d1 d2 /ANALYSIS=d1 d2")
    repeated = manova("y1 TO y3 BY a(1,3) /WSFACTORS=t(3)")
    assert [column(profile, CRITERIA, "Value", at) for at in (0, 1)] == [
        close(column(repeated, CRITERIA, "Value", at)) for at in (0, 1)
    ]


def summaries(layout):
    def line(*parts):
        return " ".join(str(value) for part in parts for value in np.atleast_1d(part))

    r, spreads = np.corrcoef(RESIDUALS.T), np.sqrt((RESIDUALS**2).sum(axis=0) / 24)
    triangle = {
        "LOWER": [r[i, : i + 1] for i in range(3)],
        "UPPER NODIAGONAL": [r[0, 1:], r[1, 2:]],
        "FULL": r,
    }[layout]
    cells = [
        line(a, kind, values)
        for a in (1, 2, 3)
        for kind, values in (("N", [9] * 3), ("MEAN", Y[a == A].mean(axis=0)))
    ]
    return "\n".join([*cells, line(". SD", spreads), *(line(". CORR", row) for row in triangle)])


@pytest.mark.parametrize("layout", ["LOWER", "UPPER NODIAGONAL", "FULL"])
def test_published_summaries_give_what_the_cases_give(layout):
    definition = (
        f"MATRIX DATA VARIABLES=a ROWTYPE_ y1 TO y3 /FACTORS=a /FORMAT={layout}.\nBEGIN "
        f"DATA\n{summaries(layout)}\nEND DATA.\n"
    )
    result = spss(definition + "MANOVA y3 y1 BY a(1,3) WITH y2 /MATRIX=IN(*).")
    assert column(result, CRITERIA, "Value") == close(
        column(manova("y3 y1 BY a(1,3) WITH y2"), CRITERIA, "Value")
    )


def test_a_matrix_without_row_types_and_one_that_manova_wrote():
    definition = "MATRIX DATA VARIABLES=g y /FACTORS=g /CELLS=2 /CONTENTS=(MEAN SD N).\n"
    result = spss(
        definition
        + "BEGIN DATA\n1 10\n1 2\n1 8\n2 13\n2 3\n2 6\nEND DATA.\nMANOVA y BY g(1,2) /MATRIX=IN(*)."
    )
    assert by_label(result, TESTS, "Sig of F")["g"] == close(
        stats.ttest_ind_from_stats(10, 2, 8, 13, 3, 6).pvalue
    )
    twice = manova("y1 y2 BY a(1,3) /MATRIX=OUT(*).\nMANOVA y1 y2 BY a(1,3) /MATRIX=IN(*)")
    assert column(twice, CRITERIA, "Value", 1) == close(column(twice, CRITERIA, "Value", 0))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            "N 9 9 9\nMEAN 1 2 3\nSD 1 1 1\nCORR 1\nCORR .9 1\nCORR -.9 .9 1",
            "contradict each other",
        ),
        ("N 9 9 9\nMEAN 1 2 3", "lacks STDDEV and CORR"),
        ("N 9 9\nMEAN 1 2 3", "A value of c is needed"),
    ],
)
def test_a_faulty_matrix(lines, message):
    program = spss_data("ROWTYPE_ a b c", lines).replace(
        "DATA LIST FREE /", "MATRIX DATA VARIABLES="
    )
    assert message in spss(program + "MANOVA a b c /MATRIX=IN(*).", status=1).log
