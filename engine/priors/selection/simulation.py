"""Simulating a prior step by step, so that a picture exists at once and improves while it is watched.

Neighbours reinforce each other's selection, so the marginal of a field has no one-cell formula.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Monitor
from engine.gaussian.correlation import correlation_matrix
from engine.gaussian.intervals import log_normal_mass
from engine.gaussian.likelihood import Likelihood
from engine.gaussian.separable import GaussianPosterior
from engine.priors.selection.model import SelectionPrior, Variable
from engine.priors.selection.sampler import SelectionSampler

_FIRST_SWEEPS = 10
_NEXT_SWEEPS = 5
_TUNING = 40
_LEAST_ROUNDS = 60
_STEADY = 0.03
"""The drift of a field's mean and sd, in units of its basis sd, below which it has settled."""
_POOLED_VALUES = 200_000
_FROZEN_SHARE = 0.96


@dataclass(frozen=True, eq=False)
class Picture:
    """A simulation's present state. Values are standardised: the model is ``mean + sd * value``."""

    field: Floats
    """``[variable, trace, sample]``."""
    pooled: Floats
    """``[variable, value]``: the cells of the latest fields."""
    settled: bool
    frozen: tuple[str, ...]
    """The variables that have fallen into a single mode."""


class Simulation:
    """The selected variables are sampled, and the Gaussian ones are then drawn given them, exactly."""

    def __init__(
        self, prior: SelectionPrior, shape: tuple[int, int], seed: int = 0, start: Floats | None = None
    ) -> None:
        """``start`` is the standardised field of a similar prior, to go on from."""
        self._prior, self._shape = prior, shape
        self._rng = np.random.default_rng(seed)
        self._own = [i for i, variable in enumerate(prior.variables) if not variable.is_gaussian]
        self._tilt = np.array([np.broadcast_to(variable.tilt, shape) for variable in prior.variables], float)
        ranges = (prior.lateral_range, prior.vertical_range)
        self._roots = [
            np.linalg.cholesky(correlation_matrix(prior.correlation, size, range_))
            for size, range_ in zip(shape, ranges, strict=True)
        ]
        cross = prior.cross_correlation
        among = cross[np.ix_(self._own, self._own)]
        self._regression = cross[:, self._own] @ np.linalg.inv(among)
        values, vectors = np.linalg.eigh(cross - self._regression @ cross[self._own])
        self._rest = vectors * np.sqrt(np.maximum(values, 0))
        self._moments: list[Floats] = []
        self._fields: deque[Floats] = deque(maxlen=max(2, _POOLED_VALUES // (shape[0] * shape[1])))
        self._sampler = None
        if self._own:
            variables = tuple(replace(prior.variables[i], mean=0.0, sd=1.0) for i in self._own)
            own = replace(prior, variables=variables, cross_correlation=among)
            gaussian = GaussianPosterior(own.basis_field(*shape), Likelihood())
            self._sampler = sampler = SelectionSampler(own, gaussian, Monitor(), ladder=False)
            self._chain = sampler.start(self._rng, None if start is None else start[self._own])
            for opening in np.arange(1, _FIRST_SWEEPS + 1) / _FIRST_SWEEPS if start is None else np.ones(_NEXT_SWEEPS):
                sampler.sketch(self._chain, opening)
        self._record()

    def refine(self) -> None:
        if self._sampler is not None:
            if len(self._moments) <= _TUNING:
                self._sampler.adapt(self._chain, len(self._moments) / _TUNING)
            else:
                self._sampler.advance(self._chain, 1)
        self._record()

    def _record(self) -> None:
        white = self._rng.standard_normal(self._tilt.shape)
        field = self._tilt + np.tensordot(self._rest, self._roots[0] @ white @ self._roots[1].T, 1)
        if self._sampler is not None:
            field += np.tensordot(self._regression, self._sampler.model(self._chain) - self._tilt[self._own], 1)
        self._fields.append(field)
        self._moments.append(np.array([field.mean(axis=(1, 2)), field.std(axis=(1, 2))])[:, self._own])

    @property
    def settled(self) -> bool:
        if self._sampler is None:
            return len(self._fields) >= min(_LEAST_ROUNDS, self._fields.maxlen or 0)
        quarter = len(self._moments) // 4
        if len(self._moments) < _LEAST_ROUNDS:
            return False
        before, after = (
            np.mean(self._moments[-2 * quarter : -quarter], 0),
            np.mean(self._moments[-quarter:], 0),
        )
        return bool(np.abs(after - before).max() < _STEADY)

    def picture(self) -> Picture:
        recent = list(self._fields)[-max(1, len(self._moments) // 2) :]
        pooled = np.concatenate([field.reshape(len(field), -1) for field in recent], axis=1)
        frozen = tuple(v.name for v, values in zip(self._prior.variables, pooled, strict=True) if _frozen(v, values))
        return Picture(recent[-1], pooled, self.settled, frozen)


def _frozen(variable: Variable, values: Floats) -> bool:
    """Whether one mode fills the field, where a lone cell would often be in another."""
    if variable.is_gaussian or len(variable.selection) < 2:
        return False
    modes = np.searchsorted(variable.selection.gap_centres, variable.gamma * values)
    shares = np.bincount(modes, minlength=len(variable.selection)) / len(values)
    alone = np.exp(log_normal_mass(*np.array(variable.selection.intervals).T))
    return bool(shares.max() > _FROZEN_SHARE and alone[shares.argmax()] < 0.8 * alone.sum())
