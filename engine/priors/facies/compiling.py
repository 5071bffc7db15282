"""A tiny problem that calls every facies kernel."""

import numpy as np

from engine.core.progress import Monitor
from engine.gaussian.likelihood import Likelihood, TraceData
from engine.priors.facies.mesh import ALVHEIM
from engine.priors.facies.model import FREE, FaciesPrior
from engine.priors.facies.sampler import FaciesSampler


def compile_facies_kernels() -> None:
    shape = 1, 2, 2
    means, roots = np.array([np.zeros(shape), np.ones(shape)]), np.ones((2, 1, 1))
    prior = FaciesPrior(ALVHEIM.table, ("a", "b"), ("x",), means, roots, np.full(shape[1:], FREE))
    seismic = TraceData(np.eye(2), np.ones((2, 2)), np.eye(2), np.ones(2, bool))
    sampler = FaciesSampler(prior, Likelihood(seismic), Monitor(), dense=False)
    sampler.advance(sampler.start(np.random.default_rng(0)), 1)
