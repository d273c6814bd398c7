import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from procdoe.stats import comparisons, effect_size, maxima, multivariate, simultaneous
from procdoe.stats.inference import FTest
from tests.helpers import close


@pytest.mark.parametrize(
    ("means", "df"), [(2, 1), (3, 2), (4, 16), (18, 36), (150, 430), (5, 10_000)]
)
def test_the_studentized_range_against_scipy(means, df):
    ours, theirs = maxima.studentized_range(means, df), stats.studentized_range(means, df)
    values = np.array([0.5, 3.0, 6.5])
    assert ours.tail(values) == pytest.approx(theirs.sf(values), abs=1e-8)
    assert theirs.sf(ours.critical(0.05)) == pytest.approx(0.05, abs=1e-8)


@pytest.mark.parametrize("two_sided", [True, False])
def test_dunnett_against_scipys_multivariate_t(two_sided):
    loadings = np.array([0.5, 0.7, 0.9])
    shape = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    lower = [-2.3 if two_sided else -60] * 3
    inside = stats.multivariate_t(shape=shape, df=9).cdf(
        [2.3] * 3, lower_limit=lower, maxpts=200_000, random_state=1
    )
    assert maxima.dunnett(loadings, 9, two_sided=two_sided).tail(np.array([2.3]))[
        0
    ] == pytest.approx(1 - inside, abs=3e-5)


def test_the_maximum_modulus_against_direct_integration():
    critical = maxima.maximum_modulus(6, 12).critical(0.05)
    scale = stats.chi(12, scale=12**-0.5)
    inside = integrate.quad(
        lambda s: (2 * stats.norm.cdf(critical * s) - 1) ** 6 * scale.pdf(s), 0, 5
    )[0]
    assert inside == close(0.95)


@pytest.mark.parametrize(("variables", "df"), [(2, 2), (3, 3), (4, 3)])
def test_roys_critical_value_against_simulation(variables, df):
    random = np.random.default_rng(1)
    h, e = (
        draws.transpose(0, 2, 1) @ draws
        for draws in (random.normal(size=(40_000, n, variables)) for n in (df, 20))
    )
    roots = np.linalg.eigvals(np.linalg.solve(e, h)).real.max(axis=1)
    critical = simultaneous.critical_t("roy", 0.05, variables, df, 20)
    assert (20 * roots > critical**2).mean() == pytest.approx(0.05, abs=0.004)


@pytest.mark.parametrize("criterion", ["roy", "pillai", "hotelling", "wilks"])
def test_with_one_parameter_every_criterion_is_hotellings_t_square(criterion):
    expected = 3 * 20 / 18 * stats.f.isf(0.05, 3, 18)
    assert simultaneous.critical_t(criterion, 0.05, 3, 1, 20) ** 2 == close(expected)


def test_noncentrality_limits_and_power_against_scipy():
    limits = effect_size.noncentrality(FTest(3, 27, 20, 1), 0.1)
    assert stats.ncf.cdf(9, 3, 20, [limits.lower, limits.upper]) == close([0.95, 0.05], 1e-5)
    assert effect_size.observed_power(2, 3, 20, 0.05) == close(
        stats.ncf.sf(stats.f.isf(0.05, 3, 20), 3, 20, 6)
    )


def test_varimax_finds_a_simple_structure_again():
    simple = np.array([[0.9, 0], [0.8, 0], [0, 0.7], [0, 0.6]])
    turned = simple @ np.array([[0.8, -0.6], [0.6, 0.8]])
    assert np.abs(turned @ multivariate.varimax(turned)).ravel() == close(simple.ravel())


@given(
    st.lists(st.integers(0, 12), min_size=2, max_size=9),
    st.sampled_from(["duncan", "snk", "regwq"]),
)
def test_means_share_a_line_exactly_when_they_do_not_differ(values, test):
    means = np.sort(values)[::-1].astype(float)
    differs = comparisons.range_decisions(
        means, comparisons.critical_ranges(test, len(means), 10, 0.05)
    )
    runs = comparisons.homogeneous_runs(differs)
    for i, j in np.ndindex(differs.shape):
        assert any(i in run and j in run for run in runs) != differs[i, j]
