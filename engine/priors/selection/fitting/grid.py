"""The last step of a fit: making a prior give, on its own grid, the statistics that were observed."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Monitor
from engine.gaussian.correlation import correlation_matrix, range_for
from engine.gaussian.mixture import Mixture
from engine.priors.selection.fitting.followers import Moments, follow
from engine.priors.selection.fitting.freezing import can_freeze, memory
from engine.priors.selection.fitting.matching import Matched, match
from engine.priors.selection.fitting.misfits import Misfits, Wanted
from engine.priors.selection.fitting.modes import gaps, with_modes
from engine.priors.selection.model import SelectionPrior
from engine.priors.selection.patch import Patch
from engine.priors.selection.simulation import Simulation

LAGS = (1, 2, 4, 8)
_LARGEST = (48, 64)
"""Of a larger grid, this many traces and samples are simulated."""
_BOX, _WIDE_BOX = (4000, 24), (23_000, 48)
"""And of a cube, a box of about so many cells and at most so many samples. Fields without modes need the wide one for
their mean: their ranges are long, so an edge weakens their selection far inside."""
_CHAINS, _ROUNDS = 4, 80
_FROZEN = 0.65
POOR_MATCH = 0.1
"""A gap between distribution functions that would be seen in a histogram."""
_LEAST_PAIRS = 8
_COOL_RANGES = (0.3, 0.6)
"""Lateral and vertical ranges at which no multimodal field is frozen."""
_STRENGTHS = (0.93, 0.97)
"""Between these a γ gives distinct modes with a gap that chains still cross."""
_SHARPEST = 0.95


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

    Means are numbers. Where no lateral correlation is wanted, the lateral range stays as far as freezing allows.
    """
    patch = _patch(prior, shape)
    start, part = _laid(prior.part(v.name for v in prior.selected), shape, patch).flattened(), patch.shape
    held = {name for name in locked if name.rpartition(".")[0] in ("", "range", *start.names)}
    if wanted.lateral and "range.lateral" not in locked:
        start = start.with_lateral_range(range_for(prior.correlation, wanted.lateral))
    elif can_freeze(start, part) and prior.lateral_range:
        wanted = replace(
            wanted, lateral={1: float(correlation_matrix(prior.correlation, 2, prior.lateral_range)[0, 1])}
        )
    else:
        held.add("range.lateral")
    if can_freeze(start, part):
        start = _cooled(start, held)
    rescaled = _needs_wide_box(prior) and not any(n.endswith((".mean", ".sd", "cross_correlation")) for n in locked)
    if _needs_wide_box(prior):
        start, held = _softened(start, held), held | {f"{name}.gamma" for name in start.names}
    if rescaled:
        start = _centred(start, patch, wanted, monitor or Monitor())
    found = match(start, patch, wanted, locked=held, seed=seed, monitor=monitor)
    if found.marginal_error > POOR_MATCH and (other := _with_finite_intervals(start, wanted, held)):
        second = match(other, patch, wanted, locked=held, seed=seed, monitor=monitor)
        found = min(found, second, key=lambda own: own.marginal_error)
    variables = tuple(replace(v, tilt=old.tilt) for v, old in zip(found.prior.variables, prior.selected, strict=True))
    reached = Moments.of(pooled(list(found.fields)))
    volume = prior.with_lateral_range(found.prior.lateral_range).volume
    selected = replace(found.prior, variables=variables, areal=None, volume=volume)
    fitted = follow(prior, selected, reached, moments, locked)
    if rescaled:
        fitted = with_moments(fitted, shape, moments, monitor or Monitor())
        mean, sd = np.array([(own.mean(), own.std()) for own in wanted.values]).T[:, :, None, None]
        standard = (found.fields - reached.mean[:, None, None]) / np.sqrt(np.diag(reached.covariance))[:, None, None]
        fields = mean + sd * standard
        found = Matched(fitted, fields, Misfits(wanted, start, patch).marginal_error(fields))
    return replace(found, prior=fitted)


def with_moments(prior: SelectionPrior, shape: tuple[int, int], wanted: Moments, monitor: Monitor) -> SelectionPrior:
    """The prior with its shapes and ranges, moved and scaled so that its fields on the grid have those moments."""
    own = prior.selected_indices
    if not own:
        sds = np.sqrt(np.diag(wanted.covariance))
        parts = zip(prior.variables, wanted.mean, sds, strict=True)
        variables = tuple(replace(v, mean=mean - sd * np.mean(v.tilt), sd=sd) for v, mean, sd in parts)
        return replace(prior, variables=variables, cross_correlation=wanted.covariance / np.outer(sds, sds))
    selected = prior.part(variable.name for variable in prior.selected)
    selected = replace(selected, variables=tuple(replace(v, mean=0.0, sd=1.0) for v in selected.variables))
    standard = Moments.of(pooled(list(simulated_fields(selected, shape, monitor))))
    sds = np.sqrt(np.diag(wanted.covariance)[own] / np.diag(standard.covariance))
    parts = zip(selected.variables, wanted.mean[own] - sds * standard.mean, sds, strict=True)
    selected = replace(selected, variables=tuple(replace(v, mean=mean, sd=sd) for v, mean, sd in parts))
    return follow(prior, selected, Moments(wanted.mean[own], np.outer(sds, sds) * standard.covariance), wanted)


def gaussian_twin(
    prior: SelectionPrior, shape: tuple[int, int], locked: Collection[str], monitor: Monitor
) -> SelectionPrior:
    """A Gaussian prior with the means, spreads and correlations that this one has on the grid, where not locked."""
    plain = replace(prior, variables=tuple(replace(v, gamma=0.0) for v in prior.variables))
    twin = with_moments(plain, shape, Moments.of(pooled(list(simulated_fields(prior, shape, monitor)))), monitor)
    variables = tuple(
        replace(new, **{part: getattr(old, part) for part in ("mean", "sd") if f"{old.name}.{part}" in locked})
        for new, old in zip(twin.variables, prior.variables, strict=True)
    )
    return replace(prior if "cross_correlation" in locked else twin, variables=variables)


def freezes(prior: SelectionPrior, shape: tuple[int, int], monitor: Monitor) -> bool:
    """Whether the prior stays in whichever mode it starts in."""
    patch, rng = _patch(prior, shape), np.random.default_rng(0)
    return can_freeze(prior, patch.shape) and memory(_laid(prior, shape, patch), patch, rng, monitor) > _FROZEN


def simulated_fields(prior: SelectionPrior, shape: tuple[int, int], monitor: Monitor) -> Floats:
    """``[field, variable, trace, sample]`` on as much of the grid as a fit looks at, with the trends flattened.

    Those of a cube are inner inlines of a box.
    """
    is_wide = _needs_wide_box(prior)
    patch = _patch(prior, shape, _WIDE_BOX if is_wide else _BOX)
    first, fields = Simulation(_laid(prior, shape, patch), patch.shape), []
    for chain in range(_CHAINS // (1 + is_wide)):
        simulation = first.another(np.random.default_rng(chain))
        for done in range(-_ROUNDS, _ROUNDS):
            monitor.check()
            simulation.refine()
            if done >= 0 and done % 4 == 0:
                fields.append(simulation.recent[-1])
    mean, sd = np.array([(np.mean(v.mean), v.sd) for v in prior.variables]).T[:, :, None, None]
    return mean + sd * patch.sections(np.array(fields))


def _patch(prior: SelectionPrior, shape: tuple[int, int], box: tuple[int, int] = _BOX) -> Patch:
    if prior.volume is None:
        return Patch.of(prior, shape, (1, *_LARGEST))
    cells, samples = box
    side = min(math.isqrt(cells // min(shape[1], samples)), _LARGEST[0] // 2)
    across = side**2 // min(side, prior.volume.inlines)
    return Patch.of(prior, shape, (side, min(across, _LARGEST[0]), samples))


def _needs_wide_box(prior: SelectionPrior) -> bool:
    return prior.volume is not None and max(map(len, (v.selection for v in prior.selected)), default=0) == 1


def _laid(prior: SelectionPrior, shape: tuple[int, int], patch: Patch) -> SelectionPrior:
    """A box is thin, so it takes its trends from all down the window and not from the top alone."""
    if prior.volume is None:
        return patch.laid(prior, shape)
    levels = np.linspace(0, shape[1] - 1, patch.samples).round().astype(int)
    variables = tuple(
        replace(v, mean=np.broadcast_to(v.mean, shape)[:, levels], tilt=np.broadcast_to(v.tilt, shape)[:, levels])
        for v in prior.variables
    )
    return patch.laid(replace(prior, variables=variables), (shape[0], patch.samples))


def _softened(prior: SelectionPrior, locked: Collection[str]) -> SelectionPrior:
    """With a sharper edge, the chains of a skewed cube lag so far behind the search that it overshoots."""
    variables = (
        v if f"{v.name}.gamma" in locked else replace(v, gamma=float(np.clip(v.gamma, -_SHARPEST, _SHARPEST)))
        for v in prior.variables
    )
    return replace(prior, variables=tuple(variables))


def _centred(start: SelectionPrior, patch: Patch, wanted: Wanted, monitor: Monitor) -> SelectionPrior:
    """A start with the wanted means. One that suits a well lies too far from them in a cube for a search to return."""
    simulation = Simulation(start, patch.shape)
    for _ in range(_ROUNDS):
        monitor.check()
        simulation.refine()
    means = patch.sections(np.array(simulation.recent)).mean(axis=(0, 2, 3))
    parts = zip(start.variables, wanted.values, means, strict=True)
    return replace(start, variables=tuple(replace(v, mean=float(own.mean() - v.sd * z)) for v, own, z in parts))


def _with_finite_intervals(start: SelectionPrior, wanted: Wanted, locked: Collection[str]) -> SelectionPrior | None:
    """Another start, if locks allow one. Open intervals cannot give modes that are narrow and far apart."""
    variables = tuple(
        with_modes(v, Mixture.fitted(values, gaps(v)))
        if len(v.selection) > 1 and not any(name.startswith(f"{v.name}.") for name in locked)
        else v
        for v, values in zip(start.variables, wanted.values, strict=True)
    )
    return None if variables == start.variables else replace(start, variables=variables)


def _cooled(prior: SelectionPrior, locked: Collection[str]) -> SelectionPrior:
    """A start that is far from freezing."""
    if "range.lateral" not in locked:
        prior = prior.with_lateral_range(min(prior.lateral_range, _COOL_RANGES[0]))
    if "range.vertical" not in locked:
        prior = replace(prior, vertical_range=min(prior.vertical_range, _COOL_RANGES[1]))
    variables = list(prior.variables)
    for index, v in enumerate(variables):
        if len(v.selection) > 1 and f"{v.name}.gamma" not in locked:
            variables[index] = replace(v, gamma=float(np.sign(v.gamma) * np.clip(abs(v.gamma), *_STRENGTHS)))
    return replace(prior, variables=tuple(variables))
