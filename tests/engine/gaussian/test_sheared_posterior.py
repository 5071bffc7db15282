import numpy as np
import pytest

from engine.gaussian.likelihood import Likelihood
from engine.priors.selection.simulation import Simulation
from tests.engine.oracles import dense_posterior, sheared, small_likelihood, small_prior

SHAPE = (4, 5)


@pytest.mark.parametrize("horizontal", [(0,), (1,), (0, 2), (0, 1, 2)])
@pytest.mark.parametrize(
    "features",
    [(), ("traces", "dead"), ("traces", "coloured", "exact well", "noisy well"), ("traces", "matrix")],
    ids=str,
)
def test_moments_match_the_dense_closed_form(horizontal, features):
    prior = sheared(small_prior("gaussian", "gaussian", "gaussian"), (0, 1, 1, 3), *horizontal)
    likelihood = small_likelihood(prior, SHAPE, *features)
    mean, covariance = dense_posterior(prior, SHAPE, likelihood)
    gaussian = prior.gaussian(SHAPE, likelihood)
    np.testing.assert_allclose(gaussian.mean.ravel(), mean, atol=1e-8)
    np.testing.assert_allclose(gaussian.sd.ravel() ** 2, np.diag(covariance), atol=1e-8)


def test_draws_have_the_dense_covariance():
    prior = sheared(small_prior("gaussian", "gaussian"), (3, 2, 0, 0), 0)
    likelihood = small_likelihood(prior, SHAPE, "traces", "noisy well")
    gaussian, rng = prior.gaussian(SHAPE, likelihood), np.random.default_rng(0)
    draws = np.array([gaussian.model(gaussian.draw_coefficients(rng)).ravel() for _ in range(4000)])
    covariance = dense_posterior(prior, SHAPE, likelihood)[1]
    sd = np.sqrt(np.diag(covariance))
    assert np.abs((np.cov(draws.T) - covariance) / np.outer(sd, sd)).max() < 5 * np.sqrt(2 / len(draws))


def test_a_fold_leaves_every_cell_its_variance():
    prior = sheared(small_prior("gaussian", "gaussian"), (0, 3, 9, 1), 1)
    sd = prior.gaussian(SHAPE, Likelihood()).sd
    np.testing.assert_allclose(sd, np.broadcast_to([[[0.5]], [[0.25]]], sd.shape))


@pytest.mark.parametrize("shape_name", ["gaussian", "skew"])
def test_a_simulated_horizontal_variable_cuts_across_the_dip(shape_name):
    prior = sheared(small_prior("gaussian", shape_name, ranges=(8.0, 1.0)), 2 * np.arange(30), 1)
    simulation = Simulation(prior, (30, 30))
    for _ in range(20):
        simulation.refine()
    along, level = (
        [np.corrcoef(own[:-1, 2:].ravel(), own[1:, first : first + 28].ravel())[0, 1] for own in simulation.recent[-1]]
        for first in (2, 0)
    )
    assert along[0] > level[0] + 0.4
    assert level[1] > along[1] + 0.1
