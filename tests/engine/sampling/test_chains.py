from dataclasses import replace

import numpy as np
import pytest

from engine.core.progress import Cancelled, Monitor
from engine.priors.selection.sampler import condition
from engine.sampling.chains import sample
from engine.sampling.stopping import QUALITIES
from tests.engine.oracles import small_likelihood, small_prior

STANDARD = QUALITIES["standard"]


def small_sampler(shape_name):
    prior = small_prior(shape_name, "gaussian")
    return condition(prior, (4, 5), small_likelihood(prior, (4, 5), "traces", "noisy well"))


class Stuck:
    """Each chain wanders about its own level, and never reaches another's."""

    warm_up, spacing = 0, 1

    def start(self, rng):
        return rng, 10 * rng.standard_normal()

    def advance(self, chain, iterations):
        pass

    def model(self, chain):
        return chain[1] + chain[0].standard_normal((1, 2, 3))

    def exact_moments(self):
        return None


@pytest.mark.parametrize("shape_name", ["gaussian", "skew", "bimodal"])
def test_a_seed_gives_the_same_draws_on_any_number_of_threads(shape_name):
    runs = [sample(small_sampler(shape_name), STANDARD, seed, threads=n) for seed, n in ((7, 1), (7, 3), (8, 3))]
    np.testing.assert_array_equal(runs[0].draws, runs[1].draws)
    assert not np.array_equal(runs[0].draws[:, :5], runs[2].draws[:, :5])


def test_a_run_goes_on_until_its_stored_draws_meet_the_target():
    samples = sample(small_sampler("bimodal"), STANDARD, 1)
    assert samples.convergence.converged and not samples.warnings
    assert np.mean((samples.maps["rhat"] <= 1.05) & (samples.maps["ess"] >= 400)) >= 0.95


def test_chains_that_disagree_stop_at_the_time_limit_and_say_so():
    samples = sample(Stuck(), replace(STANDARD, time_limit_s=0.2), 1)
    assert not samples.convergence.converged
    assert "not converged" in samples.warnings[0] and "time limit" in samples.warnings[0]
    assert samples.maps["rhat"].min() > 1.5


def test_a_fixed_number_of_draws_is_kept_and_judged():
    samples = sample(small_sampler("bimodal"), STANDARD, 1, draws=9)
    assert samples.draws.shape == (4, 9, 2, 4, 5)
    assert "not converged" in samples.warnings[0]


def test_cancelling_stops_a_run():
    monitor = Monitor(lambda progress: progress.stage == "Sampling" and monitor.cancel())
    with pytest.raises(Cancelled):
        sample(Stuck(), STANDARD, 1, monitor=monitor)
