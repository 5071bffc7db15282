"""The last step of a fit: making a prior give, on its own grid, the statistics that were observed."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Monitor
from engine.gaussian.correlation import range_for
from engine.priors.selection.fitting.followers import Moments, follow
from engine.priors.selection.fitting.matching import Matched, Wanted, match
from engine.priors.selection.model import SelectionPrior
from engine.priors.selection.simulation import Simulation

LAGS = (1, 2, 4, 8)
_LARGEST = (48, 64)
"""Of a larger grid, this many traces and samples are simulated."""
_SIMULATED_ROUNDS = 200
_SMALLEST_FROZEN = 8
_LEAST_PAIRS = 8
_COOL_RANGES = (0.3, 0.6)
"""Lateral and vertical ranges at which no multimodal field is frozen."""
_STRONGEST_START = 0.97


def pooled(images: Sequence[Floats]) -> Floats:
    """The cells of images ``[variable, trace, sample]``, as ``[variable, cell]``."""
    return np.hstack([image.reshape(len(image), -1) for image in images])


def correlations(images: Sequence[Floats], axis: int) -> dict[int, Floats]:
    """Each variable's correlation along an axis of the images, from their variogram."""
    variance, found = pooled(images).var(axis=1), {}
    for lag in LAGS:
        along = [np.swapaxes(image, axis, 2) for image in images]
        steps = pooled([image[..., lag:] - image[..., :-lag] for image in along])
        if steps.shape[1] >= _LEAST_PAIRS:
            found[lag] = np.minimum(1 - (steps**2).mean(axis=1) / (2 * variance), 0.9999)
    return found


def wanted_of(prior: SelectionPrior, images: Sequence[Floats]) -> Wanted:
    """The statistics of the selected variables in complete images."""
    own = [image[prior.selected_indices] for image in images]
    lateral = {lag: float(values.mean()) for lag, values in correlations(own, 1).items() if lag < LAGS[-1]}
    return Wanted(list(pooled(own)), np.atleast_2d(np.corrcoef(pooled(own))), correlations(own, 2), lateral)


def fit_for_grid(
    prior: SelectionPrior,
    shape: tuple[int, int],
    wanted: Wanted,
    moments: Moments,
    *,
    locked: Collection[str] = frozenset(),
    seed: int = 0,
    monitor: Monitor | None = None,
) -> Matched:
    """The prior whose selected variables are as ``wanted`` on the grid, and whose others have those ``moments``.

    Means are numbers. Without any wanted lateral correlation, the lateral range stays, or is cut short if there are modes.
    """
    part = _part(shape)
    start = prior.part(v.name for v in prior.selected).cropped(shape, part)
    start = replace(start, variables=tuple(replace(v, mean=float(np.mean(v.mean))) for v in start.variables))
    held = {name for name in locked if name.rpartition(".")[0] in ("", "range", *start.names)}
    if wanted.lateral and "range.lateral" not in locked:
        start = replace(start, lateral_range=range_for(prior.correlation, wanted.lateral))
    if any(len(v.selection) > 1 for v in start.variables) and min(shape) > 1:
        start = _cooled(start, held)
    if not wanted.lateral:
        held.add("range.lateral")
    found = match(start, part, wanted, locked=held, seed=seed, monitor=monitor)
    variables = tuple(replace(v, tilt=old.tilt) for v, old in zip(found.prior.variables, prior.selected, strict=True))
    reached = Moments.of(pooled(list(found.fields)))
    return replace(found, prior=follow(prior, replace(found.prior, variables=variables), reached, moments, locked))


def freezes(prior: SelectionPrior, shape: tuple[int, int], monitor: Monitor) -> bool:
    """Whether a simulation of the prior falls into a single mode."""
    if all(len(v.selection) < 2 for v in prior.selected) or min(shape) < _SMALLEST_FROZEN:
        return False
    return bool(_settled(prior, shape, monitor).picture().frozen)


def simulated_fields(prior: SelectionPrior, shape: tuple[int, int], monitor: Monitor) -> Floats:
    """``[field, variable, trace, sample]`` on as much of the grid as a fit looks at, with the trends flattened."""
    simulation, fields = _settled(prior, shape, monitor), []
    for _ in range(_SIMULATED_ROUNDS):
        monitor.check()
        simulation.refine()
        fields.append(simulation.picture().field)
    mean, sd = np.array([(np.mean(v.mean), v.sd) for v in prior.variables]).T[:, :, None, None]
    return mean + sd * np.array(fields)


def _settled(prior: SelectionPrior, shape: tuple[int, int], monitor: Monitor) -> Simulation:
    simulation = Simulation(prior.cropped(shape, _part(shape)), _part(shape))
    for _ in range(_SIMULATED_ROUNDS):
        monitor.check()
        simulation.refine()
    return simulation


def _part(shape: tuple[int, int]) -> tuple[int, int]:
    return min(shape[0], _LARGEST[0]), min(shape[1], _LARGEST[1])


def _cooled(prior: SelectionPrior, locked: Collection[str]) -> SelectionPrior:
    lateral, vertical = (
        value if name in locked else min(value, most)
        for name, value, most in zip(
            ("range.lateral", "range.vertical"), (prior.lateral_range, prior.vertical_range), _COOL_RANGES, strict=True
        )
    )
    variables = tuple(
        v
        if f"{v.name}.gamma" in locked
        else replace(v, gamma=float(np.clip(v.gamma, -_STRONGEST_START, _STRONGEST_START)))
        for v in prior.variables
    )
    return replace(prior, variables=variables, lateral_range=lateral, vertical_range=vertical)
