import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from procdoe.stats.linear_model import LinearModel, Sample
from procdoe.stats.terms import INTERCEPT, Term, expand_bars
from tests.helpers import close, dummies, residual_ss

A, B, C = (Term(crossed=(name,)) for name in "abc")
FACTORIAL = [INTERCEPT, *expand_bars([A, B, C])]
seeds = st.integers(0, 10_000)


def layout(seed, *, balanced=False):
    """A random three-way layout. Unless balanced, it usually has empty cells."""
    random = np.random.default_rng(seed)
    cells = np.indices(random.integers(2, 4, 3)).reshape(3, -1).T
    counts = 2 if balanced else random.integers(0, 4, len(cells)) + (np.arange(len(cells)) == 0)
    codes = np.repeat(cells, counts, axis=0)
    return codes, random.normal(size=len(codes)) + codes[:, 0], random


def model(codes, y, terms=FACTORIAL):
    return LinearModel(terms, Sample(dict(zip("abc", codes.T, strict=True)), {}, y[:, None]))


def sums(fitted, kind):
    return [value for squares in fitted.squares(kind)[1:] for value in (squares.df, squares.ss(0))]


@given(seeds)
def test_types_one_and_two_are_differences_of_residual_sums(seed):
    codes, y, _ = layout(seed)
    fitted = model(codes, y)
    blocks = {t: dummies(*(codes[:, "abc".index(f)] for f in t.factors)) for t in FACTORIAL[1:]}
    for at, term in enumerate(blocks, 1):
        earlier = list(blocks.values())[: at - 1]
        others = [block for t, block in blocks.items() if t != term and not t.contains(term)]
        for kind, base in ((1, earlier), (2, others)):
            reduction = residual_ss(y, *base) - residual_ss(y, *base, blocks[term])
            assert fitted.squares(kind)[at].ss(0) == close(reduction)


@given(seeds)
def test_type_one_sums_add_up(seed):
    fitted = model(*layout(seed)[:2])
    assert fitted.explained.ss(0) + fitted.error.ss(0) == close(fitted.total.ss(0))
    assert fitted.explained.df + fitted.error.df == fitted.total.df


@given(seeds, st.sampled_from([1, 2, 3]))
def test_level_names_and_row_order_do_not_matter(seed, kind):
    codes, y, random = layout(seed)
    renamed = np.column_stack([random.permutation(3)[column] for column in codes.T])
    order = random.permutation(len(y))
    assert sums(model(renamed[order], y[order]), kind) == close(sums(model(codes, y), kind))


@given(seeds, st.sets(st.integers(1, 7), min_size=1))
def test_yates_agrees_with_the_general_solver_for_any_terms(seed, chosen):
    codes, y, random = layout(seed, balanced=True)
    terms = [INTERCEPT, *(FACTORIAL[at] for at in random.permutation(sorted(chosen)))]
    quick, general = model(codes, y, terms), model(codes, y, terms)
    general.__dict__["factorial"] = None
    assert quick.factorial
    for kind in (1, 2, 3, 4):
        assert sums(quick, kind) == close(sums(general, kind))
    assert quick.error.ss(0) == close(general.error.ss(0))


@given(seeds)
def test_all_types_agree_when_balanced(seed):
    fitted = model(*layout(seed, balanced=True)[:2])
    fitted.__dict__["factorial"] = None
    assert all(sums(fitted, kind) == close(sums(fitted, 1)) for kind in (2, 3, 4))


@given(seeds)
def test_type_four_hypotheses_are_estimable(seed):
    fitted = model(*layout(seed)[:2])
    assert all(
        fitted.fit.is_estimable(h.functions, 1e-7).all()
        for h in fitted.hypotheses(4)
        if h.functions.size
    )


def test_a_large_constant_costs_no_digits():
    """NIST's SmLs07, whose certified F is 21."""
    groups = np.repeat(np.arange(9), 21)
    tenths = np.array([4, 3, 5, 3, 5, 3, 5, 3, 5])[groups] + np.tile([0] + [-1, 1] * 10, 9)
    y = np.array([float(f"1000000000000.{digit}") for digit in tenths])
    fitted = LinearModel([INTERCEPT, A], Sample({"a": groups}, {}, y[:, None]))
    assert fitted.explained.ms(0) / fitted.error.ms(0) == pytest.approx(21, rel=1e-13)


def test_an_exact_polynomial():
    """NIST's Wampler1: every certified coefficient is 1, and the residual is 0."""
    x = np.arange(21.0)
    terms = [Term(("x",) * power) for power in range(6)]
    fitted = LinearModel(terms, Sample({}, {"x": x}, np.vander(x, 6).sum(axis=1)[:, None]))
    assert fitted.fit.solution[:, 0] == close([1] * 6)
    assert fitted.error.ss(0) == 0
