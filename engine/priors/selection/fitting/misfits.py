"""What a field should be like, and how far one is from that."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy import special

from engine.core.arrays import Floats
from engine.gaussian.mixture import Mixture
from engine.priors.selection.fitting.modes import gaps
from engine.priors.selection.model import SelectionPrior, Variable
from engine.priors.selection.patch import Patch
from engine.priors.selection.simulation import mode_count

_BINS = np.linspace(-7, 7, 561)
_PROBABILITIES = np.array([0.02, 0.06, 0.12, 0.2, 0.35, 0.5, 0.65, 0.8, 0.88, 0.94, 0.98])
_SMOOTHING = 0.05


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
    """Each one's correlation at some lags."""
    lateral: dict[int, float] = field(default_factory=dict)
    """Their correlation at some lags, once every trace has gone through ``band``."""
    band: Floats | None = None
    """A matrix on the samples of a trace."""
    beds: Beds | None = None


class Misfits:
    """Averages over a field that are 0 when all is as wanted, each in units of its tolerance.

    Not all can be had at once. With modes, freezing bars the way to long correlations, so those give way. Without
    them, skewness gives way: a continuous field can have little of it, and gains more from its continuity.
    """

    def __init__(self, wanted: Wanted, prior: SelectionPrior, patch: Patch) -> None:
        self._wanted, self._patch = wanted, patch
        inlines, traces, _ = patch.inner(np.zeros(patch.shape)).shape
        self._along = -3 if traces < min(inlines, 3) else -2  # A box may be too narrow for lags along its inlines.
        shape = (inlines, traces)[self._along + 3], patch.samples
        self._mean = np.array([np.mean(values) for values in wanted.values])[:, None, None]
        self._sd = np.array([np.std(values) for values in wanted.values])[:, None, None]
        self._tables = [
            _mode_table(values, variable) if mode_count(variable) > 1 else _quantile_table(values)
            for values, variable in zip(wanted.values, prior.variables, strict=True)
        ]
        self._has_modes = any(mode_count(variable) > 1 for variable in prior.variables)
        self._vertical = {lag: own for lag, own in wanted.vertical.items() if lag < shape[1]}
        self._lateral = {lag: own for lag, own in wanted.lateral.items() if lag < shape[0]}
        self._band = np.eye(shape[1]) if wanted.band is None else wanted.band[: shape[1], : shape[1]]

    def of(self, fields: Floats) -> tuple[Floats, Floats]:
        """The misfits ``[field, misfit]``, and a weight for each: lateral continuity out of reach counts less."""
        inner = self._patch.inner(fields)
        fields = inner.reshape(*fields.shape[:2], -1, fields.shape[3])
        u = (fields - self._mean) / self._sd
        centred = u - u.mean(axis=(0, 2, 3), keepdims=True)
        variances = _average(centred**2)
        vertical_tolerance, lateral_tolerance = (0.1, 0.2) if self._has_modes else (0.03, 0.03)
        firm = [_histograms(u[:, index]) @ table for index, table in enumerate(self._tables)]
        for a, b in combinations(range(u.shape[1]), 2):
            firm.append((_average(u[:, [a]] * u[:, [b]]) - self._wanted.cross_correlation[a, b]) / 0.02)
        for lag, correlation in self._vertical.items():
            halves = _average((u[..., lag:] - u[..., :-lag]) ** 2) / 2
            firm.append((halves / (1 - correlation) - variances) / (vertical_tolerance * lag))
        if (beds := self._wanted.beds) is not None and u.shape[3] > 1:
            firm.append((beds.changes(fields)[:, None] * beds.thickness - 1) / 0.02)
        weights = [np.ones(own.shape[1]) for own in firm]
        seen = (centred @ self._band.T).reshape(inner.shape).swapaxes(self._along, -2)
        power, lateral = _average(seen**2), []
        for lag, wanted in self._lateral.items():
            halves = _average((seen[..., lag:, :] - seen[..., :-lag, :]) ** 2) / 2
            excess = (halves / (1 - wanted) - power) / power.mean(axis=0)
            lateral.append(excess / (lateral_tolerance * lag))
            weights.append(1 / (1 + excess.mean(axis=0) ** 2))
        return np.hstack(firm + lateral), np.concatenate(weights)

    def marginal_error(self, fields: Floats) -> float:
        """The largest gap between a wanted and a simulated distribution function, both a little smoothed."""
        below = special.expit((_BINS[::10] - _BINS[:, None]) / (2 * _SMOOTHING))
        errors = []
        for index, values in enumerate(self._wanted.values):
            both = (own.reshape(1, 1, -1) for own in (fields[:, index], values))
            simulated, wanted = (_histograms((own - values.mean()) / values.std()) for own in both)
            errors.append(np.abs((simulated - wanted) @ below).max())
        return float(max(errors))


def _quantile_table(values: Floats) -> Floats:
    """What a cell in each bin adds to the misfits of the mean, the variance and the distribution function."""
    standard = (values - values.mean()) / values.std()
    points = np.quantile(standard, _PROBABILITIES)
    wanted, below = (special.expit((points - own[:, None]) / _SMOOTHING) for own in (standard, _BINS))
    tolerances = 0.1 * np.sqrt(_PROBABILITIES * (1 - _PROBABILITIES))
    return np.column_stack([_BINS / 0.02, (_BINS**2 - 1) / 0.02, (below - wanted.mean(axis=0)) / tolerances])


def _mode_table(values: Floats, variable: Variable) -> Floats:
    """The same for each mode's share, centre and width. Shares wander from field to field, and these do not."""
    standard = (values - values.mean()) / values.std()
    mixture = Mixture.fitted(standard, (gaps(variable) - values.mean()) / values.std())
    columns = []
    parts = zip(mixture.shares(standard), mixture.shares(_BINS), mixture.means, mixture.sds, strict=True)
    for wanted, share, mean, sd in parts:
        weight = max(float(wanted.mean()), 0.02)
        away = np.clip((_BINS - mean) / sd, -5, 5)
        columns += [(share - wanted.mean()) / (0.03 * weight**0.5), share * away / (0.03 * weight)]
        columns.append(share * (away**2 - 1) / (0.04 * weight))
    return np.column_stack(columns)


def _histograms(fields: Floats) -> Floats:
    bins = np.clip(np.rint((fields - _BINS[0]) / (_BINS[1] - _BINS[0])), 0, len(_BINS) - 1).astype(int)
    bins += len(_BINS) * np.arange(len(fields))[:, None, None]
    return np.bincount(bins.ravel(), minlength=len(fields) * len(_BINS)).reshape(len(fields), -1) / fields[0].size


def _average(values: Floats) -> Floats:
    return values.mean(axis=tuple(range(2, values.ndim)))
