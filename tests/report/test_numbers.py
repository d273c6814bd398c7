import pytest
from hypothesis import given
from hypothesis import strategies as st

from procdoe.report.numbers import Digits, Fixed, PValue, best, fixed


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (5.625, 2, "5.63"),
        (-5.625, 2, "-5.63"),
        (2.675, 2, "2.68"),
        (0.5, 0, "1"),
        (-0.001, 2, "0.00"),
    ],
)
def test_halves_round_away_from_zero(value, decimals, text):
    assert fixed(value, decimals) == text


@pytest.mark.parametrize(
    ("value", "width", "text"),
    [
        (1 / 3, 12, "0.3333333333"),
        (-1 / 3, 12, "-0.333333333"),
        (1e15, 12, "1E15"),
        (550.33604, 8, "550.336"),
        (1.5e-12, 12, "1.5E-12"),
        (0.0001, 12, "0.0001"),
        (9.9999999, 6, "10"),
    ],
)
def test_best(value, width, text):
    assert best(value, width) == text


@given(st.floats(-1e30, 1e30).filter(lambda value: abs(value) > 1e-30))
def test_best_fits_and_keeps_the_value(value):
    assert len(best(value)) <= 12
    assert float(best(value)) == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("largest", "text"), [(47.5, "47.50000000"), (668.55, "668.5500000"), (0.5, "0.50000000")]
)
def test_the_largest_sum_of_squares_gets_ten_digits(largest, text):
    assert Digits(10).settle([largest, 0.1])(largest) == text


def test_p_values_and_missing_values():
    assert [PValue()(p) for p in (0.00009, 0.0001, 0.5)] == ["<.0001", "0.0001", "0.5000"]
    assert Fixed(2)(float("nan")) == ".  "
