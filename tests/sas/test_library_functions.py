"""Random numbers, probabilities, dates, PUT and CALL."""

import pytest
from scipy import stats

from tests.helpers import close, dataset, printed, sas


def drawn(expression, start=""):
    return dataset(f"data d; {start} do i=1 to 3; x={expression}; output; end;")["x"]


def test_ranuni_is_the_stream_of_sas():
    """SAS 9.1 Language Reference, "Random-Number Functions", seed 45."""
    assert drawn("ranuni(45)") == printed("0.32332 0.65399 0.99209")


def test_rand_is_the_stream_of_sas():
    """Charpentier, "Reproducibility and randomness" (2013), seed 6."""
    assert drawn("rand('uniform')", "call streaminit(6);") == printed("0.66097 0.48044 0.87849")
    assert drawn("rand('normal')", "call streaminit(6);") == printed("2.10680 -0.25604 0.28692")


def test_call_ranuni_keeps_its_stream_in_the_seed():
    data = dataset("data d; s=45; do i=1 to 2; call ranuni(s,x); output; end;")
    assert data["x"] == printed("0.32332 0.65399")


@pytest.mark.parametrize("call", ["ranuni(0)", "ranpoi(1,3)", "rand('gamma',2)"])
def test_an_unknown_stream_is_announced_and_repeats(call):
    assert "differ from SAS's" in sas(f"data d; x={call};").log
    assert drawn(call) == drawn(call)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("probf(3,2,10,4)", stats.ncf.cdf(3, 2, 10, 4)),
        ("finv(.95,3,12)", stats.f.ppf(0.95, 3, 12)),
        ("tinv(.9,7,1.5)", stats.nct.ppf(0.9, 7, 1.5)),
        ("probchi(4,3,2)", stats.ncx2.cdf(4, 3, 2)),
        ("probit(.975)", stats.norm.ppf(0.975)),
        ("probbnml(.3,10,2)", stats.binom.cdf(2, 10, 0.3)),
        ("cdf('normal',1,2,3)", stats.norm.cdf(1, 2, 3)),
        ("quantile('t',.1,4)", stats.t.ppf(0.1, 4)),
        ("probt(2,9,tnonct(2,9,.3))", 0.3),
        ("probf(5,2,9,fnonct(5,2,9,.3))", 0.3),
        ("probmc('range',.,.95,12,4)", stats.studentized_range.ppf(0.95, 4, 12)),
        ("probmc('range',3,.,12,4)", stats.studentized_range.cdf(3, 4, 12)),
    ],
)
def test_probabilities_agree_with_scipy(expression, expected):
    assert dataset(f"data d; x={expression};")["x"] == close([expected], 1e-6)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("mdy(1,2,1960)", 1),
        ("weekday('21dec2026'd)", 2),
        ("intck('month','31jan2000'd,'01mar2000'd)", 2),
        ("intnx('month','31jan2000'd,1,'same')-'29feb2000'd", 0),
    ],
)
def test_dates(expression, expected):
    assert dataset(f"data d; x={expression};")["x"] == [expected]


def test_put_lays_out_a_line():
    log = sas("data _null_; x=1.5; c='ab'; put 'x is ' x c= @20 x 6.2 / c 3-5;").log
    assert log.splitlines()[:2] == ["x is 1.5 c=ab        1.50", "  ab"]


def test_a_file_that_put_wrote_can_be_read(tmp_path):
    text = """data _null_; file 'c:\\t.csv' dsd; c='a,b'; do x=1,.; put c x; end;
              data d; infile 'c:\\t.csv' dsd truncover; input c $ x;"""
    assert dataset(text, out_dir=tmp_path) == {"c": ["a,b", "a,b"], "x": [1, None]}


def test_substr_on_the_left_and_attrib():
    result = sas(
        "data d; attrib s length=$4 label='Ess'; s='abcdef'; substr(s,2,2)='XY'; proc print label;"
    )
    assert result.datasets["D"].rows == (("aXYd",),)
    assert "Ess" in result.listing


def test_missing_letters_in_data():
    assert dataset("missing a; data d; input x; y=(x=.a); cards;\na\n;")["y"] == [1]


def test_the_obs_option_limits_what_is_read():
    text = "data a; do x=1 to 5; output; end; run; options firstobs=2 obs=3; data d; set a;"
    assert dataset(text) == {"x": [2, 3]}


def test_put_all_names_every_variable():
    assert sas("data _null_; x=1; put _all_;").log.startswith("x=1 _ERROR_=0 _N_=1\n")
