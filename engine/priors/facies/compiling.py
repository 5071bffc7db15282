"""A tiny problem that calls every facies kernel."""

import numpy as np

from engine.gaussian.likelihood import Likelihood, RowData
from engine.priors.facies.mesh import ALVHEIM
from engine.priors.facies.model import FREE, FaciesPrior
from engine.priors.facies.sampler import condition


def compile_facies_kernels() -> None:
    shape, cell = (1, 2, 2), np.zeros(1, int)
    means, roots = np.zeros((2, *shape)), np.ones((2, 1, 1))
    prior = FaciesPrior(ALVHEIM.table, ("a", "b"), ("x",), means, roots, np.full(shape[1:], FREE))
    sampler = condition(prior, Likelihood(rows=RowData.at_cells(shape, (cell, cell, cell), np.ones(1), np.ones(1))))
    sampler.advance(sampler.start(np.random.default_rng(0)), 1)
