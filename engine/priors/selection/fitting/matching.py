"""Moving a prior until the fields that it gives on a grid have wanted statistics.

Neighbours reinforce selection, so parameters that suit a well give another marginal on a section. Every
statistic here is an average over a field. Its derivative is then its covariance with the score, and one set
of draws gives both the misfit and a Gauss-Newton step.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy import special

from engine.core.arrays import Floats
from engine.core.compiled import serial_blas
from engine.core.progress import Monitor
from engine.priors.selection.fitting.ascent import Slope
from engine.priors.selection.fitting.draws import PriorChains
from engine.priors.selection.fitting.parameters import Parameters
from engine.priors.selection.model import SelectionPrior

_CELLS, _FEWEST_CHAINS, _MOST_CHAINS = 16_000, 6, 256
_ROUNDS, _DRAWS = 60, 16
_MEMORY = 0.75
_LONGEST_MOVE = 0.25
_FURTHEST_END = 6.0
_BINS = np.linspace(-6, 6, 241)
_PROBABILITIES = np.array([0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98])
_SMOOTHING = 0.04
_MOST_DRIFT = 0.02
"""The share of the variance that a multimodal field's own mean may hold. At 1, the field is frozen."""


@dataclass(frozen=True, eq=False)
class Beds:
    """Runs down a trace in which one variable stays between the same two bounds."""

    variable: int
    bounds: Floats
    thickness: float
    """Their mean, in cells."""

    def changes(self, fields: Floats) -> Floats:
        """For each field, the share of cells that begin a bed."""
        return (np.diff(np.searchsorted(self.bounds, fields[:, self.variable])) != 0).mean(axis=(1, 2))


@dataclass(frozen=True, eq=False)
class Wanted:
    """What the selected variables of a prior should be like, about their trends."""

    values: Sequence[Floats]
    """A sample of each one's marginal."""
    cross_correlation: Floats
    vertical: dict[int, Floats]
    """Each one's correlation at some lags; NaN where any will do."""
    lateral: dict[int, float] = field(default_factory=dict)
    """Their correlation at some lags, once every trace has gone through ``band``."""
    band: Floats | None = None
    """A matrix on the samples of a trace."""
    beds: Beds | None = None


@dataclass(frozen=True, eq=False)
class Matched:
    prior: SelectionPrior
    fields: Floats
    """Draws from the last steps, ``[field, variable, trace, sample]``."""
    marginal_error: float
    """The largest gap between a wanted and a simulated distribution function."""


class _Misfits:
    """Averages over a field that are 0 when all is as wanted, each in units of its tolerance."""

    def __init__(self, wanted: Wanted, prior: SelectionPrior, shape: tuple[int, int]) -> None:
        self._wanted = wanted
        self._mean = np.array([np.mean(values) for values in wanted.values])[:, None, None]
        self._sd = np.array([np.std(values) for values in wanted.values])[:, None, None]
        self._steps = []
        for values, mean, sd in zip(wanted.values, self._mean.ravel(), self._sd.ravel(), strict=True):
            standard = (values - mean) / sd
            points = np.quantile(standard, _PROBABILITIES)
            below = special.expit((points - standard[:, None]) / _SMOOTHING).mean(axis=0)
            self._steps.append(special.expit((points - _BINS[:, None]) / _SMOOTHING) - below)
        self._vertical = {lag: own for lag, own in wanted.vertical.items() if lag < shape[1]}
        self._lateral = {lag: own for lag, own in wanted.lateral.items() if lag < shape[0]}
        self._band = np.eye(shape[1]) if wanted.band is None else wanted.band[: shape[1], : shape[1]]
        self._multimodal = [i for i, v in enumerate(prior.variables) if len(v.selection) > 1 and min(shape) > 1]
        # On a small grid the mean of a field varies much, frozen or not.
        self._drift = _MOST_DRIFT * max(1.0, 2500 / (shape[0] * shape[1]))

    def distribution(self, fields: Floats) -> Floats:
        """Simulated less wanted distribution functions, ``[field, variable, point]``."""
        count, variables = fields.shape[:2]
        bins = np.clip(
            np.rint(((fields - self._mean) / self._sd - _BINS[0]) / (_BINS[1] - _BINS[0])), 0, len(_BINS) - 1
        )
        bins += len(_BINS) * np.arange(count * variables).reshape(count, variables, 1, 1)
        shares = np.bincount(bins.astype(int).ravel(), minlength=count * variables * len(_BINS)) / fields[0, 0].size
        return np.einsum("fvb,vbp->fvp", shares.reshape(count, variables, -1), self._steps)

    def of(self, fields: Floats) -> dict[str, Floats]:
        """Groups of misfits, each ``[field, misfit]``."""
        u = (fields - self._mean) / self._sd
        means, squares = _average(u), _average(u * u)
        marginal = self.distribution(fields) / (0.04 * np.sqrt(_PROBABILITIES * (1 - _PROBABILITIES)))
        firm = [means / 0.02, (squares - 1) / 0.02, marginal.reshape(len(u), -1)]
        for a, b in combinations(range(u.shape[1]), 2):
            products = _average(u[:, [a]] * u[:, [b]])
            firm.append((products - self._wanted.cross_correlation[a, b]) / 0.01)
        for lag, correlation in self._vertical.items():
            halves = _average((u[..., lag:] - u[..., :-lag]) ** 2) / 2
            firm.append(((halves / (1 - correlation) - squares) / (0.04 * lag))[:, np.isfinite(correlation)])
        if (beds := self._wanted.beds) is not None and u.shape[3] > 1:
            firm.append((beds.changes(fields)[:, None] * beds.thickness - 1) / 0.02)
        seen = (u - means[..., None, None]) @ self._band.T
        power = _average(seen * seen)
        lateral = [
            (_average((seen[:, :, lag:] - seen[:, :, :-lag]) ** 2) / 2 / (1 - correlation) - power)
            / (0.1 * lag * power.mean(axis=0))
            for lag, correlation in self._lateral.items()
        ]
        drift = (means[:, self._multimodal] ** 2 / self._drift - 0.5) / 0.25
        return {"firm": np.hstack(firm), "lateral": np.hstack([drift[:, :0], *lateral]), "drift": drift}

    def weights(self, misfits: dict[str, Floats]) -> Floats:
        """Lateral continuity gives way where it would freeze the field, and drift counts only when large."""
        lateral = 1 / np.hypot(1, misfits["lateral"]) if self._multimodal else np.ones(len(misfits["lateral"]))
        return np.concatenate([np.ones(len(misfits["firm"])), lateral, misfits["drift"] > 0])


def _average(values: Floats) -> Floats:
    return values.mean(axis=(2, 3))


def match(
    start: SelectionPrior,
    shape: tuple[int, int],
    wanted: Wanted,
    *,
    locked: Collection[str] = frozenset(),
    seed: int = 0,
    monitor: Monitor | None = None,
) -> Matched:
    """The prior near ``start`` whose fields on ``(traces, samples)`` come closest to what is wanted.

    Every variable is selected and has a number for its mean. ``locked`` is as for `fit_images`.
    A multimodal start should be far from freezing: a short lateral range will do.
    """
    monitor, rng = monitor or Monitor(), np.random.default_rng(seed)
    cells = shape[0] * shape[1]
    count = int(np.clip(_CELLS // cells, _FEWEST_CHAINS, _MOST_CHAINS))
    misfits = _Misfits(wanted, start, shape)
    parameters = Parameters(start, locked, shape, furthest_end=_FURTHEST_END)
    first = np.stack([rng.choice(values, (count, *shape)) for values in wanted.values], axis=1)
    chains = PriorChains(first, rng, monitor)
    point, path, kept, covariance = parameters.start, [], [], None
    with serial_blas():
        chains.draws(start, _DRAWS)
        for done in range(_ROUNDS):
            monitor.report("Fitting for the grid", done / _ROUNDS)
            late = 2 * done >= _ROUNDS
            fields, scores = chains.draws(parameters.prior(point), _DRAWS)
            groups = misfits.of(fields)
            weights = misfits.weights({name: values.mean(axis=0) for name, values in groups.items()})
            values, scores = np.hstack(list(groups.values())), scores @ parameters.jacobian(point)
            fresh = np.cov(np.hstack([values, scores]).T)[:, values.shape[1] :]
            covariance = fresh if covariance is None else _MEMORY * covariance + (1 - _MEMORY) * fresh
            if len(parameters):
                stride = 1.0 if late else max(2.0, 0.12 * math.sqrt(cells))
                step = _step(parameters, point, values.mean(axis=0), weights, covariance, stride)
                point = parameters.clip(point + (0.25 if late else 0.6) * step)
            if late:
                path.append(point)
                kept.append(fields[-count:])
    fields = np.concatenate(kept)
    error = float(np.abs(misfits.distribution(fields).mean(axis=0)).max())
    return Matched(parameters.prior(np.mean(path, axis=0)), fields, error)


def _step(
    parameters: Parameters, point: Floats, misfit: Floats, weights: Floats, covariance: Floats, stride: float
) -> Floats:
    """Gauss-Newton's, damped until it is ``stride`` standard errors of one field long. The start pulls weakly."""
    slopes, information = np.split(covariance, [len(misfit)])
    gradient = parameters.start - point - slopes.T @ (weights * misfit)
    curvature = slopes.T @ (weights[:, None] * slopes)
    for damping in 0.01 * 2.0 ** np.arange(40):
        step = Slope(gradient, curvature + damping * (information + np.eye(len(point)))).step(parameters, point)
        if step @ information @ step <= stride**2 and np.abs(step).max() <= _LONGEST_MOVE:
            break
    return step
