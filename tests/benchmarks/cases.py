"""The reference sections. All are synthetic, with a 30 Hz Ricker wavelet and white noise."""

from dataclasses import dataclass

import numpy as np

from engine.core.wavelet import Wavelet
from engine.gaussian.intervals import IntervalSet
from engine.gaussian.likelihood import Likelihood, TraceData, by_trace
from engine.physics.avo import ELASTIC, avo_operator
from engine.priors.selection.model import SelectionPrior, Variable
from engine.priors.selection.simulation import Simulation

INF = np.inf


@dataclass
class Case:
    prior: SelectionPrior
    shape: tuple[int, int]
    likelihood: Likelihood
    truth: np.ndarray


def _from_prior(prior, shape, operator, stacks, snr, seed):
    simulation = Simulation(prior, shape, seed)
    for _ in range(150):
        simulation.refine()
    truth = np.array([v.mean + v.sd * z for v, z in zip(prior.variables, simulation.picture().field, strict=True)])
    signal = by_trace(truth) @ operator.T
    sd = np.repeat(signal.reshape(shape[0], stacks, -1).std(axis=(0, 2)) / np.sqrt(snr), len(operator) // stacks)
    values = signal + sd * np.random.default_rng([seed, 1]).standard_normal(signal.shape)
    return Case(prior, shape, Likelihood(TraceData(operator, values, np.diag(sd**2), np.ones(shape[0], bool))), truth)


def skew_section(seed=0):
    """125 × 88, with the covariance and γ that Rimstad and Omre (2014) fitted at Sleipner."""
    covariance = np.array([[0.0052, 0.0080, 0.0003], [0.0080, 0.0342, -0.0010], [0.0003, -0.0010, 0.0022]])
    sd = np.sqrt(np.diag(covariance))
    parameters = zip(ELASTIC, (7.7, 6.7, 7.8), sd, (0.941, 0.996, -0.902), strict=True)
    variables = tuple(Variable(*own, IntervalSet.of([(0, INF)])) for own in parameters)
    prior = SelectionPrior(variables, covariance / np.outer(sd, sd), "exponential", 13.76, 3.37)
    times = 4.0 * np.arange(125)
    operator = avo_operator(ELASTIC, (12, 22, 31), [Wavelet.ricker(30)] * 3, 0.5, times, times)
    return _from_prior(prior, (88, 125), operator, 3, 3.0, seed)


def bimodal_section(seed=0):
    """27 × 93 at 2 ms under seismic at 4 ms, after Forberg, Kjøsnes and Omre, with linear rock physics."""
    two_modes = IntervalSet.of([(-INF, -0.5), (0.5, INF)])
    variables = (
        Variable("porosity", 0.25, 0.05, 0.6, IntervalSet.of([(-INF, 1.5)])),
        Variable("sw", 0.5, 0.25, 0.95, two_modes),
        Variable("clay", 0.3, 0.12, 0.95, two_modes),
    )
    cross = np.array([[1, -0.1, -0.2], [-0.1, 1, 0.15], [-0.2, 0.15, 1]])
    prior = SelectionPrior(variables, cross, "exponential", 0.8, 0.8)
    rock = np.array([[-1.2, 0.12, -0.25], [-1.6, -0.02, -0.5], [-0.75, 0.04, 0.02]])
    cells = 2.0 * np.arange(27)
    elastic = avo_operator(ELASTIC, (10, 18, 27, 35), [Wavelet.ricker(30)] * 4, 0.5, cells[::2], cells)
    return _from_prior(prior, (93, 27), elastic @ np.kron(rock, np.eye(27)), 4, 5.0, seed)
