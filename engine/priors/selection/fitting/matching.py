"""Moving a prior until the fields that it gives on a grid have wanted statistics.

Neighbours reinforce selection, so parameters that suit a well give another marginal on a section. Every
statistic here is an average over a field. Its derivative is then its covariance with the score, and one set
of draws gives both the misfit and a Gauss-Newton step.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import serial_blas
from engine.core.progress import Monitor
from engine.priors.selection.fitting.ascent import Slope
from engine.priors.selection.fitting.draws import PriorChains
from engine.priors.selection.fitting.freezing import Ceiling, can_freeze, memory
from engine.priors.selection.fitting.misfits import Misfits, Wanted
from engine.priors.selection.fitting.parameters import Parameters
from engine.priors.selection.model import SelectionPrior
from engine.priors.selection.patch import Patch

_CELLS, _FEWEST_CHAINS, _MOST_CHAINS = 16_000, 6, 256
_DRAWS = 16
"""Of each chain, in a round."""
_KEPT = 0.75
"""The share of the covariances that a round takes over from the one before."""
_LONGEST_MOVE = 0.25
_FURTHEST_END = 6.0


@dataclass(frozen=True)
class _Stage:
    rounds: int
    gain: float
    stride: float
    """The longest step, in standard errors of a field of 1000 cells."""
    pull: float
    """Towards the point where the stage began."""


# Near freezing, the proportions hang on the fourth decimal of an interval's end. The second stage therefore stays
# so close to its start that all is linear, and the average of its points gives the average of their fields.
_STAGES = (_Stage(36, 0.6, 4.0, 3.0), _Stage(30, 0.2, 1.0, 500.0))


@dataclass(frozen=True, eq=False)
class Matched:
    prior: SelectionPrior
    fields: Floats
    """Sections from the last steps, ``[field, variable, trace, sample]``."""
    marginal_error: float
    """The largest gap between a wanted and a simulated distribution function."""


def match(
    start: SelectionPrior,
    patch: Patch,
    wanted: Wanted,
    *,
    locked: Collection[str] = frozenset(),
    seed: int = 0,
    monitor: Monitor | None = None,
) -> Matched:
    """The prior near ``start`` whose fields on the patch come closest to what is wanted.

    Every variable is selected and has a number for its mean. ``locked`` is as for `fit_images`.
    A multimodal start should be far from freezing: a short lateral range will do.
    """
    with serial_blas():
        search = _Search(start, patch, wanted, locked, np.random.default_rng(seed), monitor or Monitor())
        path, _ = search.walk(search.parameters.start, _STAGES[0])
        path, fields = search.walk(path[-len(path) // 4 :].mean(axis=0), _STAGES[1])
    prior = search.parameters.prior(path[len(path) // 5 :].mean(axis=0))
    fields = patch.sections(fields)
    return Matched(prior, fields, search.misfits.marginal_error(fields))


class _Search:
    """Chains that carry on while the parameters move."""

    def __init__(
        self,
        start: SelectionPrior,
        patch: Patch,
        wanted: Wanted,
        locked: Collection[str],
        rng: np.random.Generator,
        monitor: Monitor,
    ) -> None:
        self._patch, shape = patch, patch.shape
        self.parameters = Parameters(start, locked, shape, furthest_end=_FURTHEST_END)
        self.misfits = Misfits(wanted, start, patch)
        self._shape, self._rng, self._monitor = shape, rng, monitor
        self._count = int(np.clip(_CELLS // math.prod(shape), _FEWEST_CHAINS, _MOST_CHAINS))
        first = np.stack([rng.choice(values, (self._count, *shape)) for values in wanted.values], axis=1)
        self._chains = PriorChains(first, rng, monitor)
        self._chains.draws(start, _DRAWS)
        self._ceiling = Ceiling(self.parameters, [float(np.var(values)) for values in wanted.values])
        self._covariance: Floats | None = None
        self._done = 0

    def walk(self, anchor: Floats, stage: _Stage) -> tuple[Floats, Floats]:
        """The points of a stage, and some fields from its second half."""
        point, path, kept = anchor, [], []
        for done in range(stage.rounds):
            self._monitor.report("Fitting for the grid", self._done / sum(own.rounds for own in _STAGES))
            self._done += 1
            prior = self.parameters.prior(point)
            fields, scores = self._chains.draws(prior, _DRAWS)
            if can_freeze(prior, self._shape) and done % 2 == 0:
                self._ceiling.move(point, memory(prior, self._patch, self._rng, self._monitor), stage.gain)
            if len(point):
                point = self.parameters.clip(point + stage.gain * self._step(point, anchor, stage, fields, scores))
            path.append(point)
            kept.append(fields[-self._count :].copy())
        return np.array(path), np.concatenate(kept[len(kept) // 2 :])

    def _step(self, point: Floats, anchor: Floats, stage: _Stage, fields: Floats, scores: Floats) -> Floats:
        """Gauss-Newton's, damped until it is short enough, and kept under the ceiling."""
        parameters, (values, weights) = self.parameters, self.misfits.of(fields)
        fresh = np.cov(np.hstack([values, scores @ parameters.jacobian(point)]).T)[:, len(weights) :]
        self._covariance = fresh if self._covariance is None else _KEPT * self._covariance + (1 - _KEPT) * fresh
        slopes, information = np.split(self._covariance, [len(weights)])
        # A wider gap can stand in for much of γ, but makes the proportions touchy and the chains slow.
        pull = np.where(parameters.named("range.lateral", "range.vertical"), 0.2, 1.0) * stage.pull
        pull += 300 * parameters.named(".gamma") * can_freeze(parameters.prior(point), self._shape)
        gradient = pull * (anchor - point) - slopes.T @ (weights * values.mean(axis=0))
        curvature = np.diag(pull) + slopes.T @ (weights[:, None] * slopes)
        excess, rise = self._ceiling.excess(point)
        reach = stage.stride**2 * max(math.prod(self._shape) / 1000, 0.25)
        for damping in 0.01 * 2.0 ** np.arange(40):
            metric = curvature + damping * (information + np.eye(len(point)))
            step = Slope(gradient, metric).step(parameters, point)
            if excess + rise @ step > 0:
                step = Slope(gradient - excess * rise, metric + np.outer(rise, rise)).step(parameters, point)
            if step @ information @ step <= reach and np.abs(step).max() <= _LONGEST_MOVE:
                break
        return step
