from dataclasses import replace

import numpy as np
import pytest

from engine.priors.selection.sampler import condition
from engine.sampling.chains import sample
from engine.sampling.stopping import QUALITIES
from tests.engine.oracles import chain_estimate, importance_estimate, small_likelihood, small_prior

CASES = {
    "skew prior": (small_prior("skew"), (2, 3), ()),
    "skew": (small_prior("skew", "gaussian"), (3, 2), ("traces",)),
    "skew, coloured, wells": (small_prior("negative skew"), (3, 3), ("traces", "coloured", "exact well", "noisy well")),
    "skew, smooth": (small_prior("skew", correlation="gaussian", ranges=(60.0, 1.0)), (4, 2), ("matrix",)),
    "bimodal prior, tilted": (small_prior("bimodal", tilt=0.2), (2, 3), ()),
    "bimodal": (small_prior("gaussian", "bimodal"), (2, 3), ("traces",)),
    "bimodal, coloured, dead": (small_prior("bimodal"), (3, 2), ("traces", "coloured", "dead")),
    "bimodal, wells": (small_prior("bimodal", "gaussian"), (3, 2), ("traces", "exact well", "noisy well")),
    "bimodal, Gaussian correlation": (small_prior("bimodal", correlation="gaussian"), (3, 2), ("traces",)),
    "two bimodal": (small_prior("bimodal", "bimodal"), (1, 3), ("traces",)),
    "trimodal": (small_prior("trimodal"), (2, 3), ("traces",)),
    "trimodal, coloured, wells": (small_prior("trimodal"), (3, 2), ("traces", "coloured", "exact well", "noisy well")),
    "trimodal and skew, matrix": (small_prior("trimodal", "skew"), (2, 2), ("matrix",)),
}
MOST_ERRORS = 4.8
"""The largest of some sixty t statistics with 39 degrees of freedom passes this about once in 700 runs."""


def draws_of(prior, shape, likelihood, count=3000):
    draws = sample(condition(prior, shape, likelihood), QUALITIES["standard"], 3, draws=count).draws
    return draws.reshape(-1, *draws.shape[2:]).astype(float)


@pytest.mark.parametrize("case", CASES)
def test_moments_match_importance_sampling(case):
    prior, shape, features = CASES[case]
    likelihood = small_likelihood(prior, shape, *features)
    exact = importance_estimate(prior, shape, likelihood)
    assert chain_estimate(prior, draws_of(prior, shape, likelihood)).distance(exact) < MOST_ERRORS


def test_the_oracle_tells_a_slightly_wrong_posterior_from_the_right_one():
    prior, shape, features = CASES["bimodal"]
    likelihood = small_likelihood(prior, shape, *features)
    wrong = replace(prior, vertical_range=1.25 * prior.vertical_range)
    exact = importance_estimate(prior, shape, likelihood)
    assert chain_estimate(prior, draws_of(wrong, shape, likelihood)).distance(exact) > MOST_ERRORS


@pytest.mark.parametrize("shape_name", ["gaussian", "skew", "bimodal", "trimodal"])
def test_realisations_pass_through_exact_wells(shape_name):
    prior, shape = small_prior(shape_name, "gaussian"), (5, 4)
    likelihood = small_likelihood(prior, shape, "traces", "exact well")
    draws = draws_of(prior, shape, likelihood, 100)
    np.testing.assert_allclose(draws[:, 0, 0, :2], np.broadcast_to(likelihood.rows.values, (400, 2)), atol=2e-5)
    assert draws[:, 0, 1].std(axis=0).min() > 0.02
