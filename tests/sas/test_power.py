"""PROC POWER and GLMPOWER, against published figures and SciPy's noncentral distributions."""

import pytest
from scipy import stats

from tests.helpers import close, column, printed, sas, sas_data


def power(statement, name="Power"):
    return column(sas(f"proc power; {statement}; run;"), "Output", name)


def f_power(noncentrality, df, error_df):
    return stats.ncf.sf(stats.f.isf(0.05, df, error_df), df, error_df, noncentrality)


def test_one_sample():
    """From the SAS/STAT User's Guide, Getting Started with PROC POWER."""
    found = power("onesamplemeans mean=5 10 ntotal=150 stddev=30 50 power=.")
    assert found == printed("0.527 0.229 0.982 0.682")


def test_sample_sizes():
    """Cohen (1988, table 2.4.1), for a power of 0.8."""
    start = "twosamplemeans stddev=1 power=.8 npergroup=."
    assert power(f"{start} meandiff=.5 .8", "NPerGroup") == [64, 26]
    assert power(f"{start} groupmeans=3|2 sides=1", "NPerGroup") == [14]


def test_one_sided_pairs():
    found = power("pairedmeans meandiff=2 pstds=(3 4) corr=.5 npairs=13 sides=U L power=.")
    assert found == close(stats.nct.sf(stats.t.isf(0.05, 12), 12, [2, -2]))


def test_one_way_rounds_the_total_down():
    start = "onewayanova groupmeans=0|0|4 stddev=2 groupweights=(2 1 1) ntotal=14 power=."
    assert power(f"{start} test=overall") == close([f_power(9, 2, 9)])
    assert power(f"{start} contrast=(1 0 -1)") == close([f_power(8, 1, 9)])


def test_no_sample_size_detects_no_difference():
    assert power("onesamplemeans mean=0 stddev=1 ntotal=. power=.8", "Error") == ["No solution"]


def test_linear_model():
    program = sas_data("a b y", "1 1 0  1 2 2  2 1 1  2 2 7")
    program += """proc glmpower; class a b; model y = a|b; contrast 'a' a 1 -1;
        power stddev=2 ntotal=12 power=.; power effects=(a*b) stddev=2 ntotal=. power=.8; run;"""
    result = sas(program)
    expected = [f_power(ss / 4, 1, 8) for ss in (27, 48, 12, 27)]
    assert column(result, "Output", "Power", 0) == close(expected)
    least = next(n for n in range(8, 99, 4) if f_power(n / 4, 1, n - 4) >= 0.8)
    assert column(result, "Output", "NTotal")[0] == least


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("mean=1 stddev=1 ntotal=9 power=.8", "must be a dot"),
        ("mean=1 stddev=0 ntotal=9 power=.", "above 0"),
        ("mean=. stddev=1 ntotal=9 power=.8", "can be solved for"),
        ("mean=1 ntotal=9 power=.", "Give STDDEV="),
    ],
)
def test_refusals(settings, message):
    assert message in sas(f"proc power; onesamplemeans {settings}; run;", None).log
