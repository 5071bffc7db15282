from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.core.errors import InputError
from engine.gaussian.likelihood import Likelihood, RowData
from engine.gaussian.separable import GaussianPosterior
from tests.engine.oracles import dense_posterior, small_likelihood, small_prior

FEATURES = ("traces", "coloured", "dead", "exact well", "noisy well", "matrix")


@given(
    st.integers(1, 3),
    st.tuples(st.integers(2, 5), st.integers(1, 5)),
    st.sampled_from(["exponential", "gaussian"]),
    st.tuples(*[st.sampled_from([0.0, 0.7, 1.6])] * 2),
    st.sets(st.sampled_from(FEATURES)),
)
def test_mean_and_sd_equal_the_dense_closed_form(count, shape, correlation, ranges, features):
    prior = small_prior(*["gaussian"] * count, correlation=correlation, ranges=ranges)
    sloping = replace(prior.variables[0], mean=np.arange(np.prod(shape)).reshape(shape) / 7)
    prior = replace(prior, variables=(sloping, *prior.variables[1:]))
    likelihood = small_likelihood(prior, shape, *features)
    mean, covariance = dense_posterior(prior, shape, likelihood)
    posterior = GaussianPosterior(prior.basis_field(*shape), likelihood)
    np.testing.assert_allclose(posterior.mean.ravel(), mean, atol=1e-5)
    np.testing.assert_allclose(posterior.sd.ravel() ** 2, np.diag(covariance), atol=1e-6)


@pytest.mark.parametrize("features", [(), ("traces",), FEATURES])
def test_draws_have_the_dense_covariance(features):
    prior, shape = small_prior("gaussian", "gaussian"), (3, 3)
    likelihood = small_likelihood(prior, shape, *features)
    mean, covariance = dense_posterior(prior, shape, likelihood)
    posterior, rng, count = GaussianPosterior(prior.basis_field(*shape), likelihood), np.random.default_rng(0), 6000
    away = np.array([posterior.model(posterior.draw_coefficients(rng)).ravel() for _ in range(count)]) - mean
    error = np.sqrt((np.outer(np.diag(covariance), np.diag(covariance)) + covariance**2).clip(0) / count)
    assert np.all(np.abs(away.T @ away / count - covariance) < 4.5 * error + 1e-9)


def twice_observed(values):
    prior, cell = small_prior("gaussian"), np.zeros(2, int)
    rows = RowData.at_cells((1, 2, 2), (cell, cell, cell), np.array(values), np.array(0.0))
    return GaussianPosterior(prior.basis_field(2, 2), Likelihood(rows=rows))


def test_a_repeated_exact_observation_counts_once():
    assert twice_observed([1.3, 1.3]).mean[0, 0, 0] == pytest.approx(1.3)


def test_exact_observations_that_contradict_each_other_are_refused():
    with pytest.raises(InputError, match="contradict"):
        twice_observed([1.3, 1.6])
