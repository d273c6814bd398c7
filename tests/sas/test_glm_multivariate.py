"""MANOVA and REPEATED. "R" marks figures from car::Anova in R 4.2.2, with Type III tests."""

import numpy as np
import pytest
from scipy import stats

from tests.helpers import by_label, close, column, glm, printed, sas, sas_data
from tests.samples import COLUMNS

MODEL = "class a b; model y1-y3 = a|b / nouni;"
Y = np.column_stack([COLUMNS[f"y{at}"] for at in (1, 2, 3)])


def test_the_four_criteria_on_unbalanced_data():
    """R. Its F for the Hotelling-Lawley trace is not SAS's, so that is McKeon's by hand."""
    result = glm(MODEL + "manova h=a / printh printe;")
    assert column(result, "MultStat", "Value") == printed("0.4360340 0.6682653 1.05420 0.72366")
    wilks, pillai, hotelling, roy = column(result, "MultStat", "FValue")
    assert [wilks, pillai, roy] == printed("2.7435 2.8435 4.1007")
    df = 4 + 8 / (17 * 16 / (2 * 15 * 6) - 1)
    assert hotelling == close(column(result, "MultStat", "Value")[2] * 14 / (df - 2) * df / 6)
    vector, error = (
        np.array(result.tables["CharStruct"][0].rows[0][2:]),
        np.array([r[1:] for r in result.tables["ErrorSSCP"][0].rows]),
    )
    assert vector @ error @ vector == close(1)


@pytest.mark.parametrize(
    "matrix",
    ["(1 -1 0, 0 1 -1)", "y1 - y3, 2*y2 - y1 - y3 prefix=d", "y1-y2, y2-y3 mnames=p q / summary"],
)
def test_any_basis_of_differences_gives_the_profile_test(matrix):
    profile = column(glm(MODEL + "repeated t;"), "MultStat", "Value", 1)
    assert column(glm(MODEL + f"manova h=a m={matrix};"), "MultStat", "Value") == close(profile)


def test_another_error_matrix_with_one_variable_is_the_test_statement():
    result = glm("class a b; model y1 = a|b; test h=a e=a*b; manova h=a e=a*b;")
    assert column(result, "MultStat", "FValue") == close(
        column(result, "AltErrTests", "FValue") * 4
    )


def test_repeated_measures():
    """R."""
    result = glm(MODEL + "repeated t 3 / printe;")
    assert column(result, "ModelANOVA", "SS", 0) == printed(
        "60.9619801 43.7850570 17.4668067 248.245833"
    )
    assert column(result, "ModelANOVA", "SS", 1) == printed(
        "151.9730912 7.8935755 1.5535755 10.5057360 31.490000"
    )
    assert column(result, "Epsilons", "Value") == printed("0.74002124 0.790583362")
    assert column(result, "ModelANOVA", "ProbFGG")[1:2] + column(result, "ModelANOVA", "ProbFHFL")[
        1:2
    ] == printed("0.105678061 0.100603059")
    assert column(result, "Sphericity", "Mauchly")[1:] + column(result, "Sphericity", "ProbChiSq")[
        1:
    ] == printed("0.648687435 0.025252340")


def test_the_original_huynh_feldt_formula():
    box, original = column(glm(MODEL + "repeated t / uepsdef=hf;"), "Epsilons", "Value")
    assert original == close((27 * 2 * box - 2) / (2 * (18 - 2 * box)))


@pytest.mark.parametrize(
    ("transformation", "matrix"),
    [
        ("", [[1, 0, -1], [0, 1, -1]]),
        ("contrast(1)", [[-1, 1, 0], [-1, 0, 1]]),
        ("profile", [[1, -1, 0], [0, 1, -1]]),
        ("helmert", [[1, -0.5, -0.5], [0, 1, -1]]),
        ("mean", [[1, -0.5, -0.5], [-0.5, 1, -0.5]]),
        ("(0 1 3) polynomial", [np.array([-4, -1, 5]) / 42**0.5, np.array([2, -3, 1]) / 14**0.5]),
    ],
)
def test_each_transformation_and_its_summary(transformation, matrix):
    result = glm(f"model y1-y3 = / nouni; repeated t 3 {transformation} / printm summary nou;")
    assert [row[1:] for row in result.tables["RepTransform"][0].rows] == [
        close(row) for row in matrix
    ]
    expected = stats.ttest_1samp(Y @ np.array(matrix).T, 0).pvalue
    assert [table.rows[0][-1] for table in result.tables["ModelANOVA"]] == close(expected)


def test_two_repeated_factors_equal_the_univariate_analysis():
    data = sas_data("y1-y4", "3 5 4 9  2 6 5 7  4 4 8 12  1 3 2 8")
    wide = sas(data + "proc glm; model y1-y4 = / nouni; repeated p 2, q 2 / mean;")
    long = sas(
        data + "data e; set d; array v{2, 2} y1-y4; s = _n_;"
        "do p = 1, 2; do q = 1, 2; y = v{p, q}; output; end; end;"
        "proc anova; class s p q; model y = s|p|q; test h=p e=s*p; test h=q e=s*q; "
        "test h=p*q e=s*p*q; means p;"
    )
    assert [t.rows[0][4] for t in wide.tables["ModelANOVA"]] == close(
        [t.rows[0][4] for t in long.tables["AltErrTests"]]
    )
    assert column(wide, "Means", "SD", 0) == close(column(long, "Means", "SD_y"))


def test_a_contrast_is_carried_into_the_repeated_analysis():
    result = glm(MODEL + "contrast 'all' a 1 -1, a 1 0 -1; repeated t / nom;")
    assert by_label(result, "ModelANOVA", "SS")["t*all"] == close(7.8935755)


def test_errors():
    assert "4 combinations of levels, for 3" in glm(MODEL + "repeated p 2, q 2;", status=1).log
    assert "error matrix is singular" in glm("class a; model y1 y1 = a; manova h=a;").log
