"""PROC PLAN, FACTEX and TRANSREG. Seeded figures are from the SAS/STAT and SAS/QC User's Guides."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from tests.helpers import close, column, dataset, dummies, residual_ss, sas, sas_data


def test_plan_gives_the_split_plot_of_the_guide():
    rows = sas("proc plan seed=37277; factors block=3 ordered a=4 b=2;").tables["Plan"][0].rows
    assert [row[1:] for row in rows[:5]] == [(4, 2, 1), (3, 2, 1), (1, 2, 1), (2, 2, 1), (4, 1, 2)]


def test_plan_randomizes_the_latin_square_of_the_guide():
    data = dataset("""proc plan seed=37430; factors r=4 ordered c=4 ordered; treatments t=4 cyclic;
        output out=d r random c random t nvals=(0 100 250 450) random; proc sort; by r c;""")
    assert data["t"][:8] == [0, 250, 100, 450, 250, 450, 0, 100]


def test_plan_lists_combinations():
    rows = sas("proc plan; factors b=6 ordered t=2 of 4 comb;").tables["Plan"][0].rows
    assert [row[1:] for row in rows] == list(combinations(range(1, 5), 2))


def factex(statements):
    result = sas(f"proc factex; {statements} output out=d;")
    return np.array(result.datasets["D"].rows), result


def test_factex_chooses_the_generators_of_the_guide():
    _, result = factex("factors a b c d e f g h; size design=16; model res=4; examine confounding;")
    assert column(result, "FactorRules", "FactorRules") == [
        "e = b*c*d",
        "f = a*c*d",
        "g = a*b*d",
        "h = a*b*c",
    ]


@pytest.mark.parametrize(
    ("count", "resolution", "runs"), [(7, 3, 8), (8, 4, 16), (9, 4, 32), (5, 5, 16), (8, 5, 64)]
)
def test_the_smallest_designs_are_those_of_box_hunter_and_hunter(count, resolution, runs):
    design, _ = factex(f"factors x1-x{count}; size design=min; model resolution={resolution};")
    assert len(design) == runs
    for size in range(1, resolution):
        assert not any(
            design[:, list(own)].prod(axis=1).sum() for own in combinations(range(count), size)
        )


def test_minimum_aberration_is_that_of_fries_and_hunter():
    """Their 2^(7-2) has one word of four letters, so three pairs of aliased interactions."""
    _, result = factex("factors x1-x7; size fraction=4; model res=4 / minabs; examine aliasing;")
    assert sum("=" in line for line in column(result, "Aliasing", "Aliasing")) == 3


def test_blocks_leave_the_estimable_effects_clear():
    design, _ = factex("factors a b c; blocks nblocks=2; model estimate=(a b c a*b*c);")
    assert (2 * design[:, 0] - 3).tolist() == (design[:, 2] * design[:, 3]).tolist()


def test_factex_randomizes_as_in_the_guide():
    data = dataset(
        "proc factex; factors s / nlev=5; size design=25; "
        "output out=d s nvals=(100 125 150 175 200) randomize(713);"
    )
    assert data["s"][:6] == [200, 175, 200, 125, 100, 150]


def test_an_impossible_design_is_refused():
    assert "No such design" in sas("proc factex; factors x1-x5; size design=8; model res=4;", 1).log


def test_transreg_agrees_with_a_direct_calculation():
    g, x, y = (
        np.array([1, 1, 1, 2, 2, 2, 2]),
        np.array([1, 2, 3, 1, 2, 3, 5]),
        np.array([1, 4, 6, 3, 9, 20, 41]),
    )
    data = sas_data("g x y", " ".join(map(str, np.column_stack([g, x, y]).ravel())))
    result = sas(
        data + "proc transreg; model boxcox(y / lambda=-1 0 .5 parameter=1) = class(g) identity(x);"
    )
    expected = [
        -3.5 * np.log(residual_ss(stats.boxcox(y + 1, power), dummies(g), x) / 4)
        + (power - 1) * np.log(y + 1).sum()
        for power in (-1, 0, 0.5)
    ]
    assert column(result, "BoxCox", "LogLike") == close(expected)
    assert (
        "Only IDENTITY and CLASS"
        in sas(data + "proc transreg; model boxcox(y) = spline(x);", 3).log
    )


def test_plan_randomizes_a_data_set():
    start = (
        "data a; do unit=1 to 12; t=1+(unit>6); output; end; proc plan seed=27371; factors unit=12;"
    )
    result = sas(start + "output data=a out=d;")
    data = result.datasets["D"].to_dict()
    assert data["unit"] == list(result.tables["Plan"][0].rows[0])
    assert data["t"] == [1] * 6 + [2] * 6
