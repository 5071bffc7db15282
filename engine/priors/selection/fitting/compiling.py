"""Compiling the kernels of fitting ahead of their first use."""

import numpy as np

from engine.core.progress import Monitor
from engine.gaussian.intervals import IntervalSet
from engine.priors.selection.fitting.draws import PriorChains
from engine.priors.selection.fitting.transfer import chain_normaliser
from engine.priors.selection.model import SelectionPrior, Variable


def compile_fitting_kernels() -> None:
    """Solve tiny problems that between them call every kernel of this package."""
    variable = Variable("x", 0.0, 1.0, 0.5, IntervalSet.of([[0, np.inf]]))
    chain_normaliser(variable, 1.0, {2: 1})
    chains = PriorChains(np.zeros((2, 1, 2, 2)), np.random.default_rng(0), Monitor())
    chains.scores(SelectionPrior((variable,), np.eye(1), "exponential", 1.0, 1.0), 1)
