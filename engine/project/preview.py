"""A prior simulated on a project's grid, beside the wells, for as long as it takes to settle."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.core.arrays import Floats
from engine.core.grid import Frame, Grid
from engine.core.progress import Monitor
from engine.priors.selection.model import Variable
from engine.priors.selection.simulation import Picture, Simulation
from engine.project.prior_settings import PriorSettings
from engine.project.priors import build_prior
from engine.project.site import Site

_LARGEST = (256, 128)
"""Of a larger grid, this many traces and samples are simulated."""
_SKETCHED_CELLS = 3000
_FRAME_S = 0.15
_PATIENCE_S = 20.0
_BINS = 160


@dataclass(frozen=True, eq=False)
class VariablePreview:
    """Values are in model units. Those of the marginal and the wells have the trend flattened to ``centre``."""

    field: Floats
    centre: float
    """The mean of the basis field over the grid."""
    values: Floats
    density: Floats
    mean: float
    sd: float
    wells: Floats


@dataclass(frozen=True, eq=False)
class Preview:
    settings: PriorSettings
    site: Site
    grid: Grid
    """The site's, or the part of it that is simulated."""
    fresh: Grid
    """The part of ``grid`` that shows these settings. The rest of a sketch is left from the picture before, or NaN."""
    variables: dict[str, VariablePreview]
    picture: Picture
    finished: bool
    """No more pictures follow. Unless the picture has settled, patience ran out."""


def sketch(name: str, settings: PriorSettings, site: Site, seed: int, previous: Preview | None) -> Preview:
    """A first picture, in a time that does not grow with the grid: of a long line only the first traces are new."""
    grid = _corner(site.frame.grid, _LARGEST)
    part = _corner(grid, (_SKETCHED_CELLS // grid.shape[1], grid.shape[1]))
    first = next(_pictures(name, settings, site, part, seed, previous, Monitor()))
    if part.shape == grid.shape:
        return first
    old = previous.variables if previous and previous.grid.shape == grid.shape else {}
    variables = {
        key: replace(own, field=_over(old[key].field if key in old else np.full(grid.shape, np.nan), own.field))
        for key, own in first.variables.items()
    }
    start, field = _start(previous, settings, grid), first.picture.field
    # A few traces may well lie in one mode.
    picture = replace(first.picture, field=field if start is None else _over(start, field), frozen=())
    return replace(first, grid=grid, variables=variables, picture=picture)


def previews(
    name: str, settings: PriorSettings, site: Site, seed: int, previous: Preview | None, monitor: Monitor
) -> Iterator[Preview]:
    """Ever better pictures, going on from a similar ``previous`` one."""
    return _pictures(name, settings, site, _corner(site.frame.grid, _LARGEST), seed, previous, monitor)


def _pictures(
    name: str, settings: PriorSettings, site: Site, grid: Grid, seed: int, previous: Preview | None, monitor: Monitor
) -> Iterator[Preview]:
    began, whole = time.monotonic(), site.frame.grid
    prior = build_prior(name, settings, Frame(whole))
    logs = site.logs(prior.names)
    traces = np.array([well.trace for well in site.informing], int)
    wells = []
    for index, variable in enumerate(prior.variables):
        mean = np.broadcast_to(variable.mean, whole.shape)
        flattened = logs[:, index] - mean[traces] + mean.mean()
        wells.append((float(mean.mean()), flattened[np.isfinite(flattened)]))
    prior = prior.cropped(whole.shape, grid.shape)
    simulation = Simulation(prior, grid.shape, seed, _start(previous, settings, grid))
    while True:
        picture = simulation.picture()
        variables = {
            variable.name: _in_model_units(variable, picture.field[index], picture.pooled[index], *wells[index])
            for index, variable in enumerate(prior.variables)
        }
        finished = picture.settled or time.monotonic() - began > _PATIENCE_S
        yield Preview(settings, site, grid, grid, variables, picture, finished)
        if finished:
            return
        due = time.monotonic() + _FRAME_S
        while time.monotonic() < due and not simulation.settled:
            monitor.check()
            simulation.refine()


def _in_model_units(variable: Variable, field: Floats, pooled: Floats, centre: float, wells: Floats) -> VariablePreview:
    sd, (z, density) = variable.sd, _density(pooled)
    moments = centre + sd * float(pooled.mean()), sd * float(pooled.std())
    return VariablePreview(variable.mean + sd * field, centre, centre + sd * z, density / sd, *moments, wells)


def _corner(grid: Grid, shape: tuple[int, int]) -> Grid:
    lateral = replace(grid.lateral, values=grid.lateral.values[: shape[0]])
    return replace(grid, lateral=lateral, vertical=replace(grid.vertical, values=grid.vertical.values[: shape[1]]))


def _over(old: Floats, new: Floats) -> Floats:
    """``old`` with its first traces replaced."""
    return np.concatenate([new, old[..., new.shape[-2] :, :]], axis=-2)


def _start(previous: Preview | None, settings: PriorSettings, grid: Grid) -> Floats | None:
    """The field of the previous picture, if it covers the grid and has the same modes."""
    if previous is None or previous.picture.frozen or _kind(previous.settings) != _kind(settings):
        return None
    field = previous.picture.field[:, : grid.shape[0]]
    return field if field.shape[1:] == grid.shape else None


def _kind(settings: PriorSettings) -> list[tuple[str, int]]:
    return [(name, len(own.selection or ()) if own.gamma else 0) for name, own in settings.variables.items()]


def _density(values: Floats) -> tuple[Floats, Floats]:
    margin = 0.1 * np.ptp(values) or 1.0
    heights, edges = np.histogram(values, _BINS, (values.min() - margin, values.max() + margin), density=True)
    return (edges[1:] + edges[:-1]) / 2, gaussian_filter1d(heights, np.clip(12 * len(values) ** -0.2, 1, 8))
