"""MEANS, SORT, TRANSPOSE, RANK, STANDARD, FORMAT and the procedures that manage data sets."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.helpers import close, column, dataset, sas, sas_data

Y = np.array([3.0, 9, 4, 4, 12, 7, 1, 20])
DATA = sas_data("g $ h y w", "a 1 3 1 a 1 9 2 a 2 4 1 a 2 4 3 b 1 12 1 b 1 7 2 b 2 1 1 b 2 20 1")


def made(steps, status=0):
    return dataset(DATA + steps, "O", status)


@pytest.mark.parametrize(
    ("keyword", "expected"),
    [
        ("std", Y.std(ddof=1)),
        ("stderr", stats.sem(Y)),
        ("cv", 100 * stats.variation(Y, ddof=1)),
        ("skewness", stats.skew(Y, bias=False)),
        ("kurtosis", stats.kurtosis(Y, bias=False)),
        ("prt", stats.ttest_1samp(Y, 0).pvalue),
        ("lclm", stats.ttest_1samp(Y, 0, alternative="greater").confidence_interval().low),
        ("median", np.median(Y)),
        ("q1", np.quantile(Y, 0.25, method="averaged_inverted_cdf")),
        ("p90", np.quantile(Y, 0.9, method="averaged_inverted_cdf")),
        ("mode", 4),
        ("css", 8 * Y.var()),
    ],
)
def test_means_agrees_with_scipy_and_numpy(keyword, expected):
    assert made(f"proc summary; var y; output out=o {keyword}=s;")["s"] == close([expected])


def test_two_limits_are_two_sided():
    result = sas(DATA + "proc means clm alpha=.1; var y;")
    limits = column(result, "Summary", "LCLM") + column(result, "Summary", "UCLM")
    assert limits == close(stats.ttest_1samp(Y, 0).confidence_interval(0.9))


def test_freq_repeats_rows_and_weight_does_not():
    weights = [1, 2, 1, 3, 1, 2, 1, 1]
    repeated = np.repeat(Y, weights)
    request = "var y; output out=o n=n var=v median=m;"
    assert made(f"proc summary; freq w; {request}")["v"] == close([repeated.var(ddof=1)])
    weighted = made(f"proc summary; weight w; {request}")
    assert [*weighted["n"], *weighted["v"], *weighted["m"]] == close(
        [8, 12 * repeated.var() / 7, np.median(repeated)]
    )


def test_output_has_every_type_in_order():
    data = made("proc summary; class g h; var y; output out=o sum= / autoname;")
    assert data["_TYPE_"] == [0, 1, 1, 2, 2, 3, 3, 3, 3]
    assert data["y_Sum"] == [60, 31, 29, 20, 40, 12, 8, 19, 21]


@pytest.mark.parametrize(
    ("choice", "types"), [("nway;", {3}), ("; ways 1;", {1, 2}), ("; types () g*(h);", {0, 3})]
)
def test_types_can_be_chosen(choice, types):
    assert set(made(f"proc summary {choice} class g h; output out=o;")["_TYPE_"]) == types


def test_default_output_by_group():
    data = made("proc means noprint; by g; var y; id w; output out=o;")
    assert list(data) == ["g", "w", "_TYPE_", "_FREQ_", "_STAT_", "y"]
    assert (data["y"][:4], data["w"][::5]) == ([4, 3, 9, 5], [3, 2])


def test_means_prints_a_ruled_table_and_gives_ods_a_wide_one():
    result = sas(DATA + "ods output summary=o; proc means mean; var y;")
    lines = [line.strip() for line in result.listing.splitlines()[-4:]]
    assert lines == ["Mean", "-" * 12, "7.5000000", "-" * 12]
    assert result.datasets["O"].to_dict() == {"y_Mean": [7.5]}


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=12))
def test_sort_is_stable(pairs):
    values = " ".join(f"{a} {b}" for a, b in pairs)
    rows = sas(sas_data("a b", values) + "proc sort; by descending a;").datasets["D"].rows
    assert list(rows) == sorted(pairs, key=lambda pair: -pair[0])


def test_sort_drops_duplicates():
    assert made("proc sort out=o nodupkey; by h;")["y"] == [3, 4]
    assert len(made("proc sort data=d(drop=w) out=o nodup; by g;")["y"]) == 7


def test_transpose_names_columns_by_number_or_by_id():
    assert made("proc transpose out=o prefix=t; by g h; var y;")["t2"] == [9, 4, 7, 20]
    data = made("proc transpose out=o let; by g; id h; var y;")
    assert data == {"g": ["a", "b"], "_NAME_": ["y", "y"], "_1": [9, 7], "_2": [4, 20]}
    assert "occurs twice" in sas(DATA + "proc transpose; id h;", 1).log


def test_transposing_twice_restores_the_data():
    assert made("proc transpose out=t; proc transpose out=o;")["y"] == Y.tolist()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", stats.rankdata(Y)),
        ("descending ties=low", stats.rankdata(-Y, "min")),
        ("ties=dense", stats.rankdata(Y, "dense")),
        ("fraction", stats.rankdata(Y, "max") / 8),
        ("groups=2", Y > 5),
        ("normal=vw ties=high", stats.norm.ppf(stats.rankdata(Y, "max") / 9)),
    ],
)
def test_rank_agrees_with_scipy(options, expected):
    assert made(f"proc rank out=o {options}; var y; ranks r;")["r"] == close(1.0 * expected)


def test_standard_agrees_with_scipy():
    assert made("proc standard out=o mean=10 std=2; var y;")["y"] == close(
        10 + 2 * stats.zscore(Y, ddof=1)
    )


def test_formats_label_ranges_and_group_classes():
    formats = "proc format; value s low-<4='small' 4-9, 20='mid' other='big'; value $g 'a'='Aye';"
    data = made(formats + "data o; set d; s=put(y,s.); t=put(g,$g.);")
    assert data["s"] == ["small", "mid", "mid", "mid", "big", "mid", "small", "mid"]
    assert data["t"][3:5] == ["Aye", "b"]
    assert made(formats + "proc summary data=d nway; class y; format y s.; output out=o;")[
        "_FREQ_"
    ] == [2, 5, 1]


def test_invalue_reads_words_as_numbers():
    text = "proc format; invalue q 'low'=-1 'high'=1; data d; input x :q. @@; cards;\nlow 0 high\n;"
    assert dataset(text) == {"x": [-1, 0, 1]}


def test_overlapping_ranges_are_an_error():
    assert "overlap" in sas("proc format; value f 1-5='a' 3-6='b';", 1).log


def test_append_needs_force_to_lose_a_variable():
    start = "data o; y=0; proc append base=o data=d"
    assert "FORCE" in sas(DATA + start + ";", 1).log
    assert made(start + " force;") == {"y": [0, *Y]}


def test_datasets_renames_and_deletes():
    steps = (
        "data a b; x=1; proc datasets nolist; delete a; change b=o; run; modify o; rename x=z; "
        "quit;"
    )
    result = sas(steps)
    assert {name: data.columns for name, data in result.datasets.items()} == {"O": ("z",)}


def test_contents_lists_variables_by_name():
    assert column(sas(DATA + "proc contents;"), "Variables", "Num") == [1, 2, 4, 3]


def test_print_sums_each_group_and_the_whole_on_one_page():
    result = sas(DATA + "proc print; by g; sum y;")
    assert [column(result, "Print", "y", at)[4:] for at in (0, 1)] == [[20], [40, 60]]
    assert "\f" not in result.listing
    assert sas(DATA + "proc print; by g; pageby g;").listing.count("\f") == 1


def test_plot_counts_points_and_says_what_it_leaves_out():
    listing = sas(
        sas_data("x y", "1 1 1 1 2 2 3 . 9 2") + "proc plot; plot y*x / haxis=1 to 3;"
    ).listing
    body = "".join(line.partition("+")[2] for line in listing.splitlines() if " +" in line)
    assert body.split() == ["A", "B"]
    assert "NOTE: 1 obs had missing values.  1 obs were out of range." in listing


def test_chart_counts_at_midpoints():
    result = sas(DATA + "proc chart; hbar y / midpoints=0 to 20 by 10; vbar g;")
    assert column(result, "Hbar", "Freq") == [4, 3, 1]
    assert "*****  *****" in result.listing
