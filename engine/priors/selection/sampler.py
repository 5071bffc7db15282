"""Samplers for a selection Gaussian field given Gauss-linear data."""

import math
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel
from engine.core.progress import Monitor
from engine.gaussian.likelihood import Likelihood
from engine.gaussian.separable import GaussianPosterior
from engine.priors.selection.hamiltonian import Covariance, hamiltonian_move
from engine.priors.selection.model import SelectionPrior
from engine.priors.selection.selector import Selector, Sets
from engine.priors.selection.sweep import Conditionals, can_sweep, sweep

_OPENINGS = 24
_ANNEALED_SHARE = 0.7
_TARGET_ACCEPTANCE = 0.72
_PATH = 1.4
"""The mean length of a Hamiltonian path. After π/2 a Gaussian posterior has forgotten where it began."""


@dataclass(eq=False)
class Chain:
    rng: np.random.Generator
    coefficients: Floats
    step: float = 0.1


class GaussianSampler:
    """Independent exact draws, for a prior without selection."""

    warm_up = 0
    spacing = 1

    def __init__(self, gaussian: GaussianPosterior) -> None:
        self.gaussian = gaussian

    def start(self, rng: np.random.Generator) -> Chain:
        return Chain(rng, self.gaussian.draw_coefficients(rng))

    def tune(self, chain: Chain, share: float) -> None:
        """Exact draws need no warming up."""

    def advance(self, chain: Chain, iterations: int) -> None:
        chain.coefficients = self.gaussian.draw_coefficients(chain.rng)

    def model(self, chain: Chain) -> Floats:
        return self.gaussian.model(chain.coefficients)

    def exact_moments(self) -> tuple[Floats, Floats] | None:
        return self.gaussian.mean, self.gaussian.sd


class SelectionSampler:
    """Each iteration is sweeps, which move between modes, then a Hamiltonian path, which moves within them.

    A chain starts from the Gaussian posterior, and the gaps of the selection sets open while it warms up.
    """

    def __init__(self, prior: SelectionPrior, gaussian: GaussianPosterior, monitor: Monitor) -> None:
        self.gaussian = gaussian
        self._selected = [variable for variable in prior.variables if not variable.is_gaussian]
        self._multimodal = any(len(variable.selection) > 1 for variable in self._selected)
        self._openings = {_OPENINGS: Sets.of(self._selected)}
        self._covariance = Covariance.of(gaussian)
        self._selector = Selector.of(prior, gaussian)
        self._conditionals = None
        if can_sweep(gaussian):
            self._conditionals = Conditionals.of(gaussian, self._selector, self._sets(1).blur, monitor)
        sweeps_lead = self._multimodal and self._conditionals is not None
        self._sweeps, self._most_steps = (4, 8) if sweeps_lead else (1, 32)
        self.spacing = int(np.clip(1000 // self._selector.offset.size, 1, 5))
        """Iterations between kept draws: on a small grid they cost less than storing a draw."""
        self.warm_up = 400 if self._multimodal else 100

    def _sets(self, opening: float) -> Sets:
        level = math.ceil(min(opening, 1) * _OPENINGS) if self._multimodal else _OPENINGS
        if level not in self._openings:
            self._openings[level] = Sets.of(self._selected, level / _OPENINGS)
        return self._openings[level]

    def start(self, rng: np.random.Generator, model: Floats | None = None) -> Chain:
        """A chain at a draw of the Gaussian posterior, or at a given model."""
        first = self.gaussian.draw_coefficients(rng) if model is None else self.gaussian.coefficients(model)
        return Chain(rng, np.ascontiguousarray(first, np.float32))

    def tune(self, chain: Chain, share: float) -> None:
        """One iteration of a warm-up of which ``share`` is done."""
        self.adapt(chain, share, share / _ANNEALED_SHARE)

    def adapt(self, chain: Chain, share: float, opening: float = 1.0) -> None:
        """One iteration that also tunes the step, the more gently the larger ``share`` is."""
        acceptance = self._iterate(chain, self._sets(opening), 1)
        gain = 0.05 + 0.9 * (1 - share) ** 2
        chain.step = float(np.clip(chain.step * math.exp(gain * (acceptance - _TARGET_ACCEPTANCE)), 1e-5, 0.8))

    def advance(self, chain: Chain, iterations: int) -> None:
        self._iterate(chain, self._sets(1), iterations)

    def sketch(self, chain: Chain, opening: float) -> None:
        """The cheapest move that changes the picture, with the gaps opened to a share of their width."""
        if self._conditionals is None:
            self.adapt(chain, 0.0, opening)
        else:
            sweep(chain.rng, self._conditionals, self._selector, self._sets(opening), chain.coefficients, 1)

    def _iterate(self, chain: Chain, sets: Sets, iterations: int) -> float:
        steps = min(_PATH / chain.step, self._most_steps)
        problem = (self._covariance, self._conditionals, self._selector, sets)
        return _iterate(chain.rng, *problem, chain.coefficients, chain.step, float(steps), self._sweeps, iterations)

    def model(self, chain: Chain) -> Floats:
        return self.gaussian.model(chain.coefficients)

    def exact_moments(self) -> tuple[Floats, Floats] | None:
        return None


@kernel
def _iterate(
    rng: np.random.Generator,
    covariance: Covariance,
    conditionals: Conditionals | None,
    selector: Selector,
    sets: Sets,
    state: Floats,
    step: float,
    steps: float,
    sweeps: int,
    iterations: int,
) -> float:
    acceptance = 0.0
    for _ in range(iterations):
        if conditionals is not None:
            sweep(rng, conditionals, selector, sets, state, sweeps)
        count = math.ceil(steps * (0.6 + 0.6 * rng.random()))
        acceptance += hamiltonian_move(rng, covariance, selector, sets, state, step * (0.8 + 0.4 * rng.random()), count)
    return acceptance / iterations


def condition(
    prior: SelectionPrior, shape: tuple[int, int], likelihood: Likelihood, monitor: Monitor | None = None
) -> GaussianSampler | SelectionSampler:
    """The sampler of a prior on ``(traces, samples)`` given data, which may be none."""
    monitor = monitor or Monitor()
    gaussian = GaussianPosterior(prior.basis_field(*shape), likelihood, monitor)
    return GaussianSampler(gaussian) if prior.is_gaussian else SelectionSampler(prior, gaussian, monitor)
