import numpy as np
import pytest
from scipy import optimize, signal, stats

from engine.analysis.bounded import CutMarginal
from engine.analysis.marginals import Marginal
from engine.analysis.pay import Outcomes, cells_within
from engine.analysis.scores import Comparison
from engine.analysis.skill import Errors, chance_band, crps, effective_count
from engine.core.grid import Grid

WEIGHTS, MEANS, SDS = np.array([0.3, 0.7]), np.array([-2.0, 1.5]), np.array([0.4, 0.6])
LEVELS = np.array([0.3, 0.5, 0.8, 0.95])


def bimodal(count, seed):
    rng = np.random.default_rng(seed)
    mode = rng.choice(2, count, p=WEIGHTS)
    return rng.normal(MEANS[mode], SDS[mode])


def bimodal_density(x):
    return stats.norm.pdf(np.asarray(x)[..., None], MEANS, SDS) @ WEIGHTS


@pytest.mark.parametrize("z", [0, 0.7, -3])
def test_the_crps_of_a_gaussian_is_its_closed_form(z):
    exact = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert crps(Marginal.normal(5, 2).draws, 5 + 2 * z) == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("value", [-2, 0, 1.5])
def test_the_crps_of_a_bimodal_distribution_is_the_integral_that_defines_it(value):
    x = np.linspace(-8, 8, 16001)
    gap = stats.norm.cdf(x[:, None], MEANS, SDS) @ WEIGHTS - (x >= value)
    assert crps(np.sort(bimodal(100_000, 0)), value) == pytest.approx(np.sum(gap**2) * 1e-3, rel=0.015)


def test_the_highest_density_region_of_a_bimodal_distribution_is_the_exact_one():
    x = np.linspace(-6, 6, 24001)
    density = bimodal_density(x)
    height = optimize.brentq(lambda h: density[density >= h].sum() * 5e-4 - 0.8, 0, 1)
    ends = x[np.flatnonzero(np.diff(density >= height))].reshape(2, 2)
    np.testing.assert_allclose(Marginal.of(bimodal(40_000, 1)).highest_density(0.8), ends, atol=0.04)


@pytest.mark.parametrize("region", ["central", "highest-density"])
def test_values_from_the_predicted_distribution_are_covered_at_every_level(region):
    found = Comparison.of(bimodal(1500, 2), [Marginal.of(bimodal(2000, 3))] * 1500, 0.8, region)
    np.testing.assert_allclose(found.coverage_at(LEVELS), LEVELS, atol=0.04)
    assert found.coverage_at(LEVELS)[2] == pytest.approx(found.coverage, abs=0.005)


def test_a_value_between_the_modes_is_central_but_not_likely():
    cell = [Marginal.of(bimodal(4000, 4))]
    central, likely = (Comparison.of(np.array([-0.4]), cell, 0.8, own) for own in ("central", "highest-density"))
    assert central.least_levels[0] == pytest.approx(0.4, abs=0.03)
    assert likely.least_levels[0] > 0.99


@pytest.mark.parametrize("region", ["central", "highest-density"])
def test_a_value_at_a_bound_is_covered_by_the_draws_beyond_it(region):
    found = Comparison.of(np.ones(1), [CutMarginal.within(Marginal.normal(1.3, 0.1), (0, 1))], 0.5, region)
    assert (found.coverage, found.least_levels[0]) == (1, pytest.approx(0, abs=0.01))
    assert found.crps < 1e-4


def test_errors_skip_gaps_and_a_constant_has_no_correlation():
    errors = Errors.of(np.array([1, 2, np.nan, 6]), np.array([2.0, 3, 0, 4]))
    assert (errors.count, errors.rmse, errors.mae) == pytest.approx((3, 2**0.5, 4 / 3))
    assert errors.correlation == pytest.approx(stats.pearsonr([1, 2, 6], [2, 3, 4])[0])
    assert np.isnan(Errors.of(np.arange(3.0), np.ones(3)).correlation)


@pytest.mark.parametrize("lag", [0, 0.9])
def test_the_band_holds_the_coverage_of_right_intervals_though_errors_are_correlated(lag):
    white = np.random.default_rng(5).standard_normal((400, 400))
    errors = signal.lfilter([(1 - lag**2) ** 0.5], [1, -lag], white)[:, 200:]
    coverage = (np.abs(errors) < stats.norm.ppf(0.9)).mean(axis=1)

    def held(counts):
        low, high = np.transpose([np.ravel(chance_band(np.array([0.8]), count)) for count in counts])
        return np.mean((low <= coverage) & (coverage <= high))

    assert 0.93 <= held(map(effective_count, errors)) <= 0.995
    assert (held([200]) < 0.7) == (lag > 0)


def test_p90_is_the_low_case_and_bars_hold_whole_steps():
    outcomes = Outcomes(4.0 * np.arange(100), "ms")
    assert outcomes.exceeded == pytest.approx({"P90": 38, "P50": 198, "P10": 358})
    assert set(np.histogram(outcomes.values, outcomes.edges())[0]) == {4}
    assert np.histogram([0, 0], Outcomes(np.zeros(2), "").edges())[0].tolist() == [2]


def test_a_polygon_holds_the_cells_whose_true_positions_lie_in_it():
    grid, triangle = Grid.of_shape(4, 4), np.array([[0.5, 0.4], [4.6, 4.5], [0.5, 4.5]])
    np.testing.assert_array_equal(cells_within(grid, triangle), np.triu(np.ones((4, 4))))
    dipping = Grid(grid.lateral, grid.vertical, datum_ms=np.arange(4.0))
    assert cells_within(dipping, triangle).sum(axis=1).tolist() == [4, 3, 2, 1]
    assert cells_within(dipping, triangle)[:, 0].all()
