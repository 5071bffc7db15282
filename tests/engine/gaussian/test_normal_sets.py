import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from engine.core.errors import InputError
from engine.gaussian.intervals import IntervalSet, padded_ends
from engine.gaussian.stream import new_stream, normal, uniform
from engine.gaussian.truncated import draw_in_set, log_set_mass

INF = np.inf
SETS = [
    [(0, INF)],
    [(-INF, -0.8), (0.8, INF)],
    [(-INF, -1), (-0.1, 0.1), (2, 2.5)],
    [(6, 6.01)],
    [(-INF, -12), (12.1, INF)],
    [(45, INF)],
    [(-3, 0.2)],
]


def exact_log_mass(low, high):
    """From the density of scipy's truncated normal, which divides by it."""
    inside = np.clip(0, low, high)
    return stats.norm.logpdf(inside) - stats.truncnorm.logpdf(inside, low, high)


@numba.njit
def many(stream, count):
    return np.array([uniform(stream) if k % 2 else normal(stream) for k in range(2 * count)]).reshape(-1, 2).T


def test_a_stream_gives_independent_normal_and_uniform_draws():
    normals, uniforms = many(new_stream(np.random.default_rng(0)), 3_000_000)
    edges = np.concatenate([[-INF], np.linspace(-4.2, 4.2, 169), [INF]])
    assert stats.chisquare(np.histogram(normals, edges)[0], len(normals) * np.diff(special.ndtr(edges))).pvalue > 1e-3
    pairs = np.histogram2d(special.ndtr(normals), uniforms, 30, [(0, 1), (0, 1)])[0]
    assert stats.chisquare(pairs.ravel()).pvalue > 1e-3


@pytest.mark.parametrize("intervals", SETS, ids=str)
def test_draws_follow_the_restricted_normal(intervals):
    rng, ends, mean, sd = new_stream(np.random.default_rng(1)), padded_ends([IntervalSet.of(intervals)]), 0.05, 0.9
    draws = np.array([draw_in_set(rng, ends, 0, mean, sd) for _ in range(8000)])
    standard = (np.array(intervals, float) - mean) / sd
    shares = special.softmax([exact_log_mass(*pair) for pair in standard])

    def cdf(x):
        return sum(share * stats.truncnorm.cdf(x, *pair) for share, pair in zip(shares, standard, strict=True))

    assert stats.kstest((draws - mean) / sd, cdf).pvalue > 1e-3


@given(st.sampled_from(SETS), st.floats(-20, 20), st.floats(0.05, 3))
def test_set_probabilities_equal_scipys_far_into_the_tails(intervals, mean, sd):
    own = IntervalSet.of(intervals)
    exact = special.logsumexp([exact_log_mass((low - mean) / sd, (high - mean) / sd) for low, high in intervals])
    assert own.log_mass(np.array(mean), sd) == pytest.approx(exact, rel=1e-6, abs=1e-9)
    assert log_set_mass(padded_ends([own]), 0, mean, sd) == pytest.approx(exact, rel=1e-3, abs=1e-9)


@given(st.sampled_from(SETS), st.floats(-4, 4))
def test_the_slope_is_the_derivative_of_the_log_probability(intervals, mean):
    own, step = IntervalSet.of(intervals), 1e-6
    below, above = own.log_mass(np.array([mean - step, mean + step]), 0.7)
    assert own.log_mass_slope(np.array(mean), 0.7) == pytest.approx((above - below) / (2 * step), rel=1e-4, abs=1e-4)


def test_overlapping_intervals_in_any_order_become_their_union():
    assert IntervalSet.of([(2, 3), (-1, 0.5), (0, 1), (3, INF)]).intervals == ((-1, 1), (2, INF))


@pytest.mark.parametrize("intervals", [[], [(1, 1)], [(2, 1)], [(np.nan, 1)]])
def test_an_empty_set_is_refused(intervals):
    with pytest.raises(InputError, match="empty"):
        IntervalSet.of(intervals)
