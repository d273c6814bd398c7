"""The expected lines follow the rules seen in published SAS 9 listings."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import sas, sas_data

ONE_WAY = sas_data("g $ y", "a 1 a 2 b 4 b 7") + "proc glm; class g; model y = g; run;"


@pytest.mark.parametrize(("size", "gap", "width"), [(132, 4, 83), (80, 3, 78), (75, 2, 73)])
def test_gaps_shrink_to_fit_and_tables_are_centred(size, gap, width):
    line = next(
        x for x in sas(f"options ls={size};{ONE_WAY}").listing.splitlines() if "Type I SS" in x
    )
    assert line.endswith("F Value" + " " * gap + "Pr > F")
    assert line.startswith(" " * ((size - width) // 2) + "Source")


def test_the_date_shares_the_title_line_only_on_a_wide_page():
    assert (
        sas(f"options ls=132;{ONE_WAY}")
        .listing.splitlines()[0]
        .endswith("01:46 Sunday, September 9, 2001   1")
    )
    title, date, *_ = sas(ONE_WAY).listing.splitlines()
    assert title == "The SAS System".center(80)[:-1] + "1"
    assert date == "01:46 Sunday, September 9, 2001".rjust(80)


def test_a_title_clears_those_below_it_and_footnotes_end_each_page():
    start = (
        "options nodate nonumber nocenter; title 'A'; title2 'B'; title3 C; title2 h=2 'D'; "
        "footnote 'End';"
    )
    for page in sas(start + ONE_WAY).listing.split("\f"):
        assert page.startswith("A\nD\n\n")
        assert page.endswith("\nEnd\n")


@given(st.integers(64, 140), st.integers(15, 70), st.integers(1, 30), st.integers(1, 90))
def test_no_page_overflows_and_no_value_is_lost(width, length, columns, rows):
    listing = sas(
        f"options ls={width} ps={length}; data d; array v{{{columns}}}; do i = 1 to {rows};"
        "do j = 1 to dim(v); v{j} = 900000 + 100*i + j; end; output; end; drop i j; proc print; "
        "run;"
    ).listing
    assert max(map(len, listing.replace("\f", "").splitlines())) <= width
    assert max(page.count("\n") for page in listing.split("\f")) <= length
    assert (
        sum(word.startswith("90") and len(word) == 6 for word in listing.split()) == rows * columns
    )


def test_print_chooses_decimals_by_column_and_centres_them():
    listing = sas(
        sas_data("weight feed $", "60.8 f1 57 f2") + "options nocenter; proc print; run;"
    ).listing
    assert listing.endswith("Obs    weight    feed\n\n 1      60.8      f1\n 2      57.0      f2\n")
