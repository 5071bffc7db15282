from itertools import product

import numpy as np
import pytest
from scipy import sparse, special

from engine.core.progress import Monitor
from engine.examples.images import gaussian_image
from engine.gaussian.correlation import correlation_matrix
from engine.gaussian.likelihood import Likelihood, RowData, TraceData
from engine.priors.selection.model import SelectionPrior, Variable
from engine.priors.training_image.evidence import Evidence
from engine.priors.training_image.idcs import Walk, log_weight
from engine.priors.training_image.model import Image, ImagePrior
from engine.priors.training_image.sampler import ImageSampler
from tests.engine.image_oracles import covariance_of, empty, image_of, log_likelihoods, updated

ROCKS = np.array([[7.9, 7.2], [8.0, 7.1], [7.8, 7.5]])


def rows(operator, values, sd):
    return Likelihood(rows=RowData(sparse.csr_array(operator), np.array(values, float), np.full(len(values), sd)))


@pytest.fixture(scope="module")
def smooth():
    return gaussian_image((150, 150), np.random.default_rng(0))


@pytest.mark.parametrize("classes", [False, True], ids=["continuous", "three classes"])
def test_the_fast_weights_equal_equation_11(smooth, classes):
    rng, hard = np.random.default_rng(1), empty(5, 6)
    codes = np.digitize(smooth, [14, 15]).astype(np.float32)
    image = Image(codes, ROCKS, True) if classes else image_of(smooth, False)
    hard[2, 3] = image.values[0, 0]
    prior, count = ImagePrior(image, hard, 4, 10), len(image.mean)
    operator = rng.normal(size=(8, 30 * count))
    values = operator @ image.model(image.values[:5, :6]).ravel()
    walk = Walk(prior, rng, Monitor(), parents=30)
    walk.observe(Evidence.of(prior, rows(operator, values, 0.3)))
    mean, covariance = image.mean.repeat(30), np.kron(image.loadings @ image.loadings.T, covariance_of(prior))
    candidates = np.arange(3.0) if classes else np.array([12.5, 14, 14.4, 16])
    for step, cell in enumerate(walk.path):
        where = cell + 30 * np.arange(count)
        if step:
            means, after = updated(mean, covariance, where, image.model(candidates).T)
            literal = log_likelihoods(means, after, operator, values, 0.09 * np.eye(8))
            innovations = (image.features(candidates) - walk.mean_features()[cell]) / walk.kriging.sd[step]
            fast = np.array([log_weight(own, *walk.posterior(1)[2:], 0, np.empty(count)) for own in innovations])
            np.testing.assert_allclose(fast - fast[0], literal - literal[0], rtol=1e-7, atol=1e-7)
            walk.advance(step + 1)
        (mean,), covariance = updated(mean, covariance, where, image.model(walk.field.ravel()[[cell]]).T)


def test_a_block_of_steps_chooses_as_single_steps_do(smooth):
    prior = ImagePrior(Image(np.digitize(smooth, [14, 15]).astype(np.float32), ROCKS, True), empty(12, 12), 4, 30)
    operator = np.random.default_rng(0).normal(size=(40, 288))
    data = rows(operator, operator @ prior.image.model(prior.image.values[:12, :12]).ravel(), 0.5)
    whole, stepped = (Walk(prior, np.random.default_rng(1), Monitor()) for _ in range(2))
    for walk, stops in ((whole, [144]), (stepped, range(1, 145))):
        walk.observe(Evidence.of(prior, data))
        for stop in stops:
            walk.advance(stop)
    assert (whole.field == stepped.field).all()


def test_idcs_with_a_gaussian_image_approaches_the_closed_form(smooth):
    rng = np.random.default_rng(2)
    prior = ImagePrior(image_of(smooth, False), empty(3, 4), 3, 100)
    operator = np.vstack([np.kron(np.eye(3), np.ones(4)) / 4, np.eye(12)[0] - np.eye(12)[3]])
    values, covariance = np.array([15.2, 15.0, 14.9, 0.5]), smooth.var() * covariance_of(prior)
    gain = covariance @ operator.T @ np.linalg.inv(operator @ covariance @ operator.T + 0.25**2 * np.eye(4))
    mean = smooth.mean() + gain @ (values - smooth.mean() * operator.sum(axis=1))
    sd = np.sqrt(np.diag(covariance - gain @ operator @ covariance))
    sampler = ImageSampler(prior, rows(operator, values, 0.25), Monitor())
    draws = np.array([sampler.realise(rng).model.ravel() for _ in range(500)])
    assert np.abs(mean - smooth.mean()).mean() > 1.5 * sd.mean()
    assert np.abs((draws.mean(axis=0) - mean) / sd).max() < 0.25
    assert np.mean(draws.std(axis=0) / sd) == pytest.approx(1, abs=0.1)


def test_metropolis_matches_the_enumerated_posterior_of_independent_cells():
    """Under a large white image, the prior of each cell is the image's histogram."""
    rng = np.random.default_rng(3)
    prior = ImagePrior(image_of(rng.random((100, 100)) < 0.3, True), empty(2, 2), 1, 10)
    operator, values = np.array([[1.0, 1, 0, 0], [0, 1, 1, -1]]), [1.6, 0.2]
    states, share = np.array(list(product((0, 1), repeat=4))), prior.image.values.mean()
    logs = np.log(np.where(states, share, 1 - share)).sum(axis=1)
    exact = special.softmax(logs - 0.5 * (((states @ operator.T - values) / 0.5) ** 2).sum(axis=1))
    sampler = ImageSampler(prior, rows(operator, values, 0.5), Monitor())
    moves = sampler.metropolis()
    chain, counts = moves.start(prior.simulate(rng), rng), np.zeros(16)
    chain.half_side = 0.5
    for _ in range(8000):
        moves.step(chain)
        counts[int(chain.field.ravel() @ [8, 4, 2, 1])] += 1
    assert np.abs(counts / counts.sum() - exact).sum() / 2 < 0.06


def test_the_square_shrinks_for_sharp_data_and_grows_without_any(smooth):
    prior, sides = ImagePrior(image_of(smooth[:50, :50], False), empty(8, 8), 4, 5), []
    for sd in (0.05, 1e6):
        rng = np.random.default_rng(0)
        sampler = ImageSampler(prior, rows(np.eye(64), smooth[:8, :8].ravel(), sd), Monitor())
        moves = sampler.metropolis()
        chain = moves.start(sampler.simulate(rng)[0], rng)
        for _ in range(100):
            moves.tune(chain)
        sides.append(chain.half_side)
    assert sides[0] < 1.5 and sides[1] > 6


@pytest.mark.parametrize("kind", ["traces", "rows"])
def test_evidence_gives_the_dense_likelihood_with_scatter_lateral_noise_and_a_dead_trace(smooth, kind):
    rng = np.random.default_rng(4)
    scatter = SelectionPrior((Variable("a", 0, 0.02), Variable("b", 0, 0.05)), np.eye(2), "exponential", 2.0, 1.5)
    image = Image(np.digitize(smooth, [14, 15]).astype(np.float32), ROCKS, True)
    prior, live = ImagePrior(image, empty(4, 5), 2, 5, scatter=scatter), np.array([True, True, False, True])
    fields = rng.integers(3, size=(6, 4, 5)).astype(np.float32)
    operator, lateral = rng.normal(size=(4, 10)), correlation_matrix("exponential", 4, 1.0)
    within = 0.01 * correlation_matrix("exponential", 4, 0.7)
    dense = np.einsum("jt,dvs->jdvts", np.eye(4)[live], operator.reshape(4, 2, 5)).reshape(12, 40)
    values = np.full((4, 4), np.nan)
    values[live] = (dense @ image.model(fields[0]).ravel()).reshape(3, 4)
    data, noise = (
        Likelihood(TraceData(operator, values, within, live, lateral)),
        np.kron(lateral[live][:, live], within),
    )
    if kind == "rows":
        data, noise = rows(dense, values[live].ravel(), 0.1), 0.01 * np.eye(12)
    spread = np.kron(
        np.diag([0.02**2, 0.05**2]), np.kron(*(correlation_matrix("exponential", *a) for a in ((4, 2), (5, 1.5))))
    )
    models = np.array([image.model(own).ravel() for own in fields])
    exact = log_likelihoods(models, spread, dense, values[live].ravel(), noise)
    fast = np.array([ImageSampler(prior, data, Monitor()).log_likelihood(own) for own in fields])
    np.testing.assert_allclose(fast - fast[0], exact - exact[0], rtol=1e-7)
