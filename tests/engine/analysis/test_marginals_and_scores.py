import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from engine.analysis.marginals import Marginal, summarise
from engine.analysis.scores import Comparison, rmse


def mixture(count=20_000, seed=0):
    """0.65 N(−3, 0.5²) + 0.35 N(3, 0.5²)."""
    rng = np.random.default_rng(seed)
    return np.where(rng.random(count) < 0.65, -3, 3) + 0.5 * rng.standard_normal(count)


def test_the_density_is_that_of_the_draws():
    marginal = Marginal.of(mixture())
    true = 0.65 * stats.norm.pdf(marginal.values, -3, 0.5) + 0.35 * stats.norm.pdf(marginal.values, 3, 0.5)
    assert_allclose(marginal.density, true, atol=0.03)
    assert np.trapezoid(marginal.density, marginal.values) == pytest.approx(1, abs=1e-3)


def test_the_mmap_is_on_the_higher_mode_where_the_mean_falls_between_modes():
    marginal = Marginal.of(mixture())
    assert (marginal.mmap, marginal.mean) == pytest.approx((-3, -0.9), abs=0.1)


def test_a_skewed_marginal_has_its_own_mode_median_and_quantiles():
    law = stats.gamma(4)
    marginal = Marginal.of(law.rvs(50_000, random_state=1))
    assert marginal.mmap == pytest.approx(3, abs=0.2)
    assert_allclose([marginal.median, *marginal.interval(0.8)], law.ppf([0.5, 0.1, 0.9]), rtol=0.02)


def test_a_bimodal_region_is_two_intervals_that_end_at_one_density():
    region = Marginal.of(mixture()).highest_density(0.8)
    assert len(region) == 2
    ends = [
        share * stats.norm.pdf(pair, at, 0.5) for share, at, pair in zip((0.65, 0.35), (-3, 3), region, strict=True)
    ]
    assert_allclose(ends, np.mean(ends), rtol=0.15)


@given(st.floats(0.3, 0.97), st.integers(0, 100), st.sampled_from(["central", "highest-density"]))
def test_a_region_holds_its_share_of_fresh_draws(level, seed, kind):
    region, fresh = Marginal.of(mixture(4000, seed)).region(level, kind), mixture(seed=seed + 1)
    assert sum(np.mean((low < fresh) & (fresh < high)) for low, high in region) == pytest.approx(level, abs=0.035)


@pytest.mark.parametrize("kind", ["central", "highest-density"])
def test_both_regions_of_a_gaussian_are_its_usual_interval(kind):
    assert_allclose(Marginal.normal(8, 0.1).region(0.8, kind), [stats.norm.interval(0.8, 8, 0.1)], atol=2e-4)


def test_maps_hold_the_figures_of_each_cells_marginal():
    draws = mixture(1500).reshape(3, 500)
    for name, values in summarise(draws).items():
        assert_allclose(values, [getattr(Marginal.of(cell), name) for cell in draws])


def test_rmse_and_coverage_leave_out_unknown_values():
    comparison = Comparison.of(np.array([1, np.nan, -2, 0.5]), [Marginal.normal(0, 1)] * 4, 0.8, "central")
    assert (comparison.count, comparison.coverage) == (3, 2 / 3)
    assert comparison.rmse == pytest.approx(np.sqrt(5.25 / 3))
    assert np.isnan(rmse(np.full(2, np.nan), np.zeros(2)))


@pytest.mark.parametrize(("kind", "coverage"), [("central", 1), ("highest-density", 0)])
def test_a_value_between_two_modes_is_covered_only_by_the_central_interval(kind, coverage):
    assert Comparison.of(np.zeros(1), [Marginal.of(mixture())], 0.8, kind).coverage == coverage


def test_an_exact_value_is_covered_although_draws_are_rounded():
    point = Marginal.of(np.full(10, 7.9123456789, np.float32))
    assert Comparison.of(np.array([7.9123456789]), [point], 0.8, "highest-density").coverage == 1
