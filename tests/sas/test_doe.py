"""PROC DOE. "Brien" is Chris Brien's notes on statistical modelling, chapter VII."""

import numpy as np
import pytest
from scipy import optimize, stats

from tests.helpers import by_label, close, column, dummies, printed, residual_ss, sas, sas_data


def factorial(levels, values):
    """A DATA step for values in which the last factor changes fastest."""
    loops = "".join(f"do {name} = {listed}; " for name, listed in levels.items())
    return f"data d; {loops} input y @@; output; {'end; ' * len(levels)} cards;\n{values}\n;\n"


def doe(data, statements, status=0):
    return sas(f"{data} proc doe; {statements} run;", status)


def variables(result, names):
    data = result.datasets["D"].to_dict()
    return [np.array(data[name]) for name in names.split()]


def expectations(result):
    return {row[0].strip(): row[1:] for row in result.tables["ExpectedMeanSquares"][0].rows}


def strata(result, name):
    return {label.strip(): value for label, value in by_label(result, "Strata", name).items()}


SWINE = factorial(
    {"anti": "0, 40", "b12": "0, 5", "pig": "1 to 3"},
    "1.30 1.19 1.08 1.26 1.21 1.19 1.05 1.00 1.05\n1.52 1.56 1.55",
)
COPPER = factorial(
    {"copper": "40 to 100 by 20", "temp": "50 to 125 by 25", "day": "1, 2"},
    "17 20 12 9 16 12 21 17 16 21 18 13 18 21 23 21\n24 22 17 12 25 23 23 22 28 27 "
    "27 31 30 30 29 31",
)
OPERATORS = factorial(
    {"machine": "1 to 5", "operator": "1 to 4", "rep": "1, 2"},
    "18 17 16 18 17 20 27 27 17 13 18 18 20 16 28 23\n16 17 17 19 20 16 31 30 15 17 21 22 16 16 "
    "31 24\n17 18 16 18 14 13 28 22",
)
BY_PRODUCT = factorial(
    {"pressure": "1, 2", "rep": "1 to 3", "catalyst": "1, 2", "lab": "1, 2"},
    "53 27 40 45 43 45 32 12 45 57 29 69\n42 32 61 54 95 27 24 60 60 98 11 26",
)
# Montgomery, Design and Analysis of Experiments: tool life, and the filtration rate of a resin.
TOOLS = factorial(
    {"a": "15, 20, 25", "b": "125, 150, 175", "rep": "1, 2"},
    "-2 -1 -3 0 2 3 0 2 1 3 4 6 -1 0 5 6 0 -1",
)
RESIN = factorial(
    dict.fromkeys("dcba", "-1, 1"), "45 71 48 65 68 60 80 65 43 100 45 104 75 86 70 96"
)


def test_brien_exercise_1_effects_and_cell_comparisons():
    result = doe(SWINE, "class anti b12; model y = anti|b12; effects; compare anti*b12 / pairs;")
    (y,) = variables(result, "y")
    cells = y.reshape(2, 2, 3).mean(axis=2)
    rows, columns = cells.mean(axis=1) - y.mean(), cells.mean(axis=0) - y.mean()
    interaction = cells - rows[:, None] - columns - y.mean()
    assert column(result, "Effects", "Estimate") == close(
        [y.mean(), *rows, *columns, *interaction.ravel()]
    )
    assert column(result, "SimpleEffects", "Estimate")[:2] == close(cells[1] - cells[0])
    tukey = stats.tukey_hsd(*y.reshape(4, 3))
    assert column(result, "ComparePairs", "Probt") == close(
        tukey.pvalue[np.triu_indices(4, 1)], 1e-4
    )


def test_brien_exercise_2_one_cell_against_the_rest():
    data = SWINE + "data d; set d; both = anti * b12 > 0; treat = anti + b12;"
    result = doe(
        data, "class both treat; model y=; structure unrandomized=(pigs) randomized=(both/treat);"
    )
    y, both, treat = variables(result, "y both treat")
    assert strata(result, "SS")["treat(both)"] == pytest.approx(
        residual_ss(y, dummies(both)) - residual_ss(y, dummies(treat))
    )


def test_brien_exercise_3_fitted_surface():
    result = doe(
        COPPER, "class copper temp day; model y = day copper|temp; polynomial copper temp;"
    )
    y, c, t = variables(result, "y copper temp")
    x = np.column_stack(
        [
            c**i * t**j
            for i, j in [(0, 0), (1, 0), (2, 0), (0, 1), (0, 2), (1, 1), (2, 1), (1, 2), (2, 2)]
        ]
    )
    scale = x.max(axis=0)
    assert column(result, "Equation", "Coefficient") == close(
        np.linalg.lstsq(x / scale, y)[0] / scale, 1e-6
    )
    assert column(result, "Polynomial", "DF")[-7:] == [9, 1, 1, 1, 1, 5, 15]


def test_brien_exercise_4_all_factors_random():
    statement = (
        "structure unrandomized=(days) randomized=(machine*operator) random=machine operator;"
    )
    result = doe(OPERATORS, f"class machine operator; model y=; {statement}")
    expected = "Var(days) + 2 Var(machine*operator) + 8 Var(machine)"
    assert " ".join(expectations(result)["machine"][1].split()) == expected
    squares = strata(result, "MS")
    assert strata(result, "FValue")["machine"] == pytest.approx(
        squares["machine"] / squares["machine*operator"]
    )


def test_brien_exercise_5_tests_treatments_against_their_interaction_with_laboratories():
    statement = "structure unrandomized=(lab/runs) randomized=(catalyst*pressure*lab);"
    result = doe(BY_PRODUCT, f"class lab catalyst pressure; model y=; {statement}")
    glm = sas(
        BY_PRODUCT
        + "proc glm; class lab catalyst pressure; model y = catalyst|pressure|lab;"
        + "test h=catalyst e=catalyst*lab;"
    )
    assert strata(result, "FValue")["catalyst"] == pytest.approx(
        column(glm, "AltErrTests", "FValue")[0]
    )
    assert strata(result, "DF")["Residual"] == 16
    assert "E[y] = Mean" in result.listing


def test_brien_sultanas_skeleton_needs_no_response():
    data = """data d; input rates r2 r3 @@; do blocks = 1 to 3; output; end; cards;
              1 1 1  2 2 1  3 1 2  2 3 1  3 1 3  4 1 1\n;"""
    result = doe(
        data,
        "class blocks rates r2 r3; "
        "structure unrandomized=(blocks/plots) randomized=(rates/(r2+r3));",
    )
    assert [df for df, _ in expectations(result).values()] == [2, 15, 3, 1, 1, 10]


def test_a_split_plot_has_the_tests_of_glm():
    data = COPPER + "data d; set d; plot = copper;"
    classes = "class day plot copper temp;"
    result = doe(
        data,
        f"{classes} model y=; structure unrandomized=(day/plot/sub) randomized=(copper*temp);",
    )
    glm = sas(data + f"proc glm; {classes} model y = day|copper temp copper*temp;")
    assert strata(result, "FValue")["temp"] == pytest.approx(
        by_label(glm, "ModelANOVA", "FValue")["temp"]
    )


def test_structure_refuses_unbalanced_units():
    statements = (
        "where y > 9; class day temp; structure unrandomized=(day/plots) randomized=(temp);"
    )
    assert "not balanced" in doe(COPPER, statements, 1).log


def test_montgomery_tool_life_partitions():
    result = doe(TOOLS, "class a b; model y = a|b; polynomial a b; components;")
    assert column(result, "Polynomial", "SS")[7:11] == printed("8.00 2.67 42.67 8.00")
    squares = by_label(result, "Components", "SS")
    assert [squares["a*b (J)"], squares["a*b^2 (I)"]] == printed("33.3 28.0")


def test_montgomery_resin_by_lenth():
    result = doe(RESIN, "class a b c d; model y = a|b|c|d; yates a b c d;")
    assert column(result, "Yates", "Estimate")[1:6] == printed("21.625 3.125 0.125 9.875 -18.125")
    # His figures are for effects, which are half the standardized ones here.
    assert [value / 2 for value in column(result, "YatesLimits", "Value")[1:]] == printed(
        "2.625 6.75 13.70"
    )
    assert "The stars, from the top: a, a*c, a*d, d, c" in result.listing


def test_montgomery_resin_half_fraction():
    result = doe(RESIN, "where a*b*c*d = 1; class a b c d; model y = a b c d; yates a b c d;")
    assert column(result, "Yates", "Treatment")[:4] == ["(1)", "ad", "bd", "ab"]
    assert column(result, "Yates", "Estimate")[1:] == printed("19 1.5 -1 14 -18.5 19 16.5")
    assert column(result, "Aliases", "Effects")[-1] == "a*b*c = d"


def test_yates_marks_what_blocks_take():
    result = doe(
        RESIN + "data d; set d; k = a*b*c*d;",
        "class k a b c d; model y = k a|b|c|d@2; yates a b c d;",
    )
    assert column(result, "Yates", "Mark")[-1] == "B"


def test_nonadditivity_is_tukeys_formula():
    result = doe(COPPER, "where day = 1; class copper temp; model y = copper temp; nonadditivity;")
    table = variables(result, "y")[0][::2].reshape(4, 4)
    rows, columns = table.mean(axis=1) - table.mean(), table.mean(axis=0) - table.mean()
    expected = (rows @ table @ columns) ** 2 / ((rows @ rows) * (columns @ columns))
    assert column(result, "Nonadditivity", "SS")[0] == pytest.approx(expected)


def test_box_cox_maximises_the_likelihood():
    result = doe(COPPER, "class copper temp; model y = copper temp; boxcox;")
    y, c, t = variables(result, "y copper temp")

    def deviance(power):
        error = residual_ss(stats.boxcox(y, power), dummies(c), dummies(t))
        return len(y) * np.log(error) - 2 * (power - 1) * np.log(y).sum()

    best, low, high, _ = result.tables["BestPower"][0].rows[0]
    assert best == pytest.approx(optimize.minimize_scalar(deviance, (0, 2)).x, abs=1e-4)
    assert [deviance(end) - deviance(best) for end in (low, high)] == close(
        [stats.chi2.ppf(0.95, 1)] * 2, 1e-4
    )


def test_published_means_and_error_give_the_analysis_of_the_data():
    whole = doe(SWINE, "class anti b12; model y = anti|b12;")
    means = SWINE + "proc summary nway; class anti b12; var y; output mean=y n=n;"
    error = column(whole, "ANOVA", "SS")[3]
    summary = doe(means, f"class anti b12; freq n; model y = anti b12; error ss={error} df=8;")
    assert column(summary, "ANOVA", "FValue") == close(column(whole, "ANOVA", "FValue"))
    assert column(summary, "ANOVA", "Source")[2] == "Remainder"


def test_three_cubed_in_three_blocks():
    """Montgomery's principal block for A*B^2*C^2. ALIASES reads the design back."""
    result = sas("""proc doe; design A B C / levels=3 confound=(AB**2C^2) out=d;
                    proc doe; class block A B C; aliases A B C / block=block;""")
    principal = {
        "".join(f"{x:.0f}" for x in row[2:]) for row in result.datasets["D"].rows if row[0] == 1
    }
    assert principal == {"000", "012", "101", "202", "021", "110", "122", "211", "220"}
    assert column(result, "Confounded", "Effects") == ["A*B^2*C^2 = Block"]


def test_any_fraction_can_be_chosen():
    result = sas(
        "proc doe; design A B C / defining=(-A*B*C) out=d; "
        "design A B C / levels=3 defining=(ABC=2) out=e;"
    )
    assert column(result, "Aliases", "Effects", 0) == ["A = -B*C", "B = -A*C", "C = -A*B"]
    assert {sum(row[1:]) % 3 for row in result.datasets["E"].rows} == {2}


def test_partial_confounding_is_counted():
    data = sas_data("k a b", "1 0 0 1 1 1 2 0 1 2 1 0 3 0 0 3 0 1 4 1 0 4 1 1")
    found = column(doe(data, "class k a b; aliases a b / block=k;"), "Confounded", "Effects")
    assert found == ["a, in 2 of 4 blocks", "a*b, in 2 of 4 blocks"]


@pytest.mark.parametrize(
    ("layout", "units"), [("crd reps=3", []), ("rcbd reps=3", [0]), ("latin", [0, 1])]
)
def test_brien_oranges_layouts(layout, units):
    def rows(seed):
        return (
            sas(f"proc doe; design N=(0 30 60) P=(0 20) / layout={layout} seed={seed} out=d;")
            .datasets["D"]
            .rows
        )

    assert rows(105) == rows(105) != rows(106)
    assert {row[-2:] for row in rows(105)} == {(n, p) for n in (0, 30, 60) for p in (0, 20)}
    assert len(rows(105)) == (36 if layout == "latin" else 18)
    for unit in units:
        assert len({(row[unit], *row[-2:]) for row in rows(105)}) == len(rows(105))


@pytest.mark.parametrize(
    ("design", "status", "message"),
    [
        ("A B C / confound=(AB, BC, AC)", 1, "generalized interaction of A*B and B*C"),
        ("A B C / confound=(ABC, BC)", 0, "main effect A is confounded with blocks"),
        ("A B / levels=4 confound=(AB)", 1, "prime"),
        ("A B / confound=(A*Z)", 1, "Z is not a factor"),
        ("A B / layout=crd", 1, "SEED="),
    ],
)
def test_bad_designs_are_explained(design, status, message):
    assert message in sas(f"proc doe; design {design};", status).log


def test_interaction_plots_have_a_panel_for_each_level_of_a_third_factor():
    result = doe(COPPER, "class copper temp day; model y = copper; interaction temp*copper*day;")
    assert result.listing.count("copper: A = 40, B = 60, C = 80, D = 100") == 2
    assert len(column(result, "InteractionMeans", "Mean")) == 32
