from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from engine.core.progress import Cancelled, Monitor
from engine.gaussian import probability
from engine.gaussian.intervals import IntervalSet
from engine.gaussian.probability import Estimate, log_set_probability

INF = np.inf
ABOVE, BOX, GAP, THREE, ALL = (
    IntervalSet.of(intervals)
    for intervals in (
        [(0.3, INF)],
        [(-1.0, 0.2)],
        [(-INF, -0.5), (0.7, INF)],
        [(-INF, -1.2), (-0.2, 0.1), (0.9, 2.0)],
        [(-INF, INF)],
    )
)


def one_factor(size, loading, one):
    """A covariance with equal correlations, and its exact log probability by quadrature over the common factor."""
    factor, step = np.linspace(-12, 12, 4001, retstep=True)
    rest = stats.norm(loading * factor, np.sqrt(1 - loading**2))
    mass = sum(rest.cdf(high) - rest.cdf(low) for low, high in one.intervals)
    exact = special.logsumexp(stats.norm.logpdf(factor) + size * np.log(mass + 1e-300)) + np.log(step)
    return loading**2 + (1 - loading**2) * np.eye(size), exact


@pytest.mark.parametrize("sets", [(ABOVE,) * 4, (BOX, ABOVE, BOX), (GAP,) * 3, (THREE, ALL, GAP, ABOVE)])
def test_low_dimensions_agree_with_scipy(sets):
    rng = np.random.default_rng(0)
    root = rng.standard_normal((len(sets), len(sets) + 1))
    mean, covariance = 0.5 * rng.standard_normal(len(sets)), root @ root.T / 3
    normal = stats.multivariate_normal(mean, covariance, seed=1)
    boxes = [np.array(box).T for box in product(*(one.intervals for one in sets))]
    exact = np.log(sum(normal.cdf(high, lower_limit=low) for low, high in boxes))
    estimate = log_set_probability(mean, covariance, sets, particles=40_000)
    assert estimate.value == pytest.approx(exact, abs=0.02)
    assert estimate.error < 0.01


def test_independent_coordinates_are_exact_far_into_the_tails():
    sets = [IntervalSet.of([(50, INF)]), IntervalSet.of([(-INF, -90), (130, INF)])]
    estimate = log_set_probability(np.zeros(2), np.diag([1.0, 4.0]), sets)
    assert estimate.value == pytest.approx(special.log_ndtr(-50) + special.log_ndtr(-45), abs=1e-6)
    assert log_set_probability(np.zeros(2), np.eye(2), [ALL, ALL]) == Estimate(0.0, 0.0)


@pytest.mark.parametrize(("loading", "one"), [(0.7, ABOVE), (0.3, ABOVE), (0.1, GAP), (0.5, BOX)])
def test_hundreds_of_dimensions_agree_with_quadrature(loading, one):
    covariance, exact = one_factor(300, loading, one)
    estimate = log_set_probability(np.zeros(300), covariance, [one] * 300)
    assert estimate.value == pytest.approx(exact, abs=0.05 + 4 * estimate.error)
    assert estimate.error < (0.3 if len(one) > 1 else 0.1)


def test_the_error_is_the_scatter_between_seeds():
    covariance = 0.8 ** np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    estimates = [log_set_probability(np.zeros(20), covariance, [GAP] * 20, particles=512, seed=s) for s in range(40)]
    stated = np.sqrt(np.mean([one.error**2 for one in estimates]))
    assert 0.6 < np.std([one.value for one in estimates]) / stated < 1.6


def test_one_seed_makes_differences_far_more_exact_than_values():
    covariance, exact = one_factor(5, 0.6, ABOVE)
    moved = one_factor(5, 0.6, IntervalSet.of([(0.3 - 1e-3, INF)]))[1]
    at, beside = (log_set_probability(np.full(5, shift), covariance, [ABOVE] * 5, seed=3) for shift in (0, 1e-3))
    assert beside.value - at.value == pytest.approx(moved - exact, rel=0.03)


def test_a_cancelled_estimate_stops():
    monitor = Monitor()
    monitor.cancel()
    with pytest.raises(Cancelled):
        log_set_probability(np.zeros(2), np.eye(2), [GAP] * 2, monitor=monitor)


@pytest.mark.parametrize(
    ("size", "rho", "modes"), [(400, 0.7, [(-1.3, -0.9), (0.8, 1.4)]), (60, 0.95, [(-0.25, 0.15), (1.6, 2.6)])]
)
def test_resampling_carries_a_long_chain_between_unequal_modes(size, rho, modes, monkeypatch):
    if size == 60:  # Unguided, most particles start in the worse mode and stay there, so copies must replace them.
        monkeypatch.setattr(probability, "_stand_ins", lambda *_: (0, 0))
    one = IntervalSet.of(modes)
    # The exact answer is a product of transfer matrices on Gauss-Legendre nodes.
    points, weights = np.polynomial.legendre.leggauss(12)
    nodes = np.concatenate([(low + high + (high - low) * points) / 2 for low, high in one.intervals])
    widths = np.concatenate([(high - low) / 2 * weights for low, high in one.intervals])
    transfer = 2 * stats.norm.pdf(nodes, rho * nodes[:, None], np.sqrt(1 - rho**2)) * widths
    scaled = (stats.norm.pdf(nodes) * widths @ np.linalg.matrix_power(transfer, size - 1)).sum()
    covariance = rho ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    estimate = log_set_probability(np.zeros(size), covariance, [one] * size)
    assert estimate.value == pytest.approx(np.log(scaled) - (size - 1) * np.log(2), abs=1.0)
