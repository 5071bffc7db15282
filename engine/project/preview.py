"""A prior simulated on a project's grid, beside the wells, for as long as it takes to settle."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.core.arrays import Floats
from engine.core.grid import Frame, Grid
from engine.core.progress import Monitor
from engine.priors.selection.simulation import Picture, Simulation
from engine.project.prior_settings import PriorSettings
from engine.project.priors import build_prior
from engine.project.site import Site

_LARGEST = (256, 128)
"""Of a larger grid, this many traces and samples are simulated."""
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
    variables: dict[str, VariablePreview]
    picture: Picture
    finished: bool
    """No more pictures follow. Unless the picture has settled, patience ran out."""


def previews(
    name: str, settings: PriorSettings, site: Site, seed: int, previous: Preview | None, monitor: Monitor
) -> Iterator[Preview]:
    """Ever better pictures. The first comes at once, going on from a similar ``previous`` one."""
    began, whole = time.monotonic(), site.frame.grid
    shape = (min(whole.shape[0], _LARGEST[0]), min(whole.shape[1], _LARGEST[1]))
    lateral, vertical = (
        replace(a, values=a.values[:n]) for a, n in zip((whole.lateral, whole.vertical), shape, strict=True)
    )
    grid = replace(whole, lateral=lateral, vertical=vertical)
    prior = build_prior(name, settings, Frame(whole))
    logs = site.logs(prior.names)
    wells = []
    for index, variable in enumerate(prior.variables):
        mean = np.broadcast_to(variable.mean, whole.shape)
        flattened = logs[:, index] - mean[[well.trace for well in site.informing]] + mean.mean()
        wells.append((float(mean.mean()), flattened[np.isfinite(flattened)]))
    prior = prior.cropped(whole.shape, shape)
    similar = previous is not None and previous.grid.shape == shape and _kind(previous.settings) == _kind(settings)
    start = previous.picture.field if previous and similar and not previous.picture.frozen else None
    simulation = Simulation(prior, shape, seed, start)
    while True:
        picture, variables = simulation.picture(), {}
        for variable, field, pooled, (centre, logged) in zip(
            prior.variables, picture.field, picture.pooled, wells, strict=True
        ):
            z, density = _density(pooled)
            variables[variable.name] = VariablePreview(
                variable.mean + variable.sd * field,
                centre,
                centre + variable.sd * z,
                density / variable.sd,
                centre + variable.sd * pooled.mean(),
                variable.sd * pooled.std(),
                logged,
            )
        finished = picture.settled or time.monotonic() - began > _PATIENCE_S
        yield Preview(settings, site, grid, variables, picture, finished)
        if finished:
            return
        due = time.monotonic() + _FRAME_S
        while time.monotonic() < due and not simulation.settled:
            monitor.check()
            simulation.refine()


def _kind(settings: PriorSettings) -> list[tuple[str, int]]:
    return [(name, len(own.selection or ()) if own.gamma else 0) for name, own in settings.variables.items()]


def _density(values: Floats) -> tuple[Floats, Floats]:
    margin = 0.1 * np.ptp(values) or 1.0
    heights, edges = np.histogram(values, _BINS, (values.min() - margin, values.max() + margin), density=True)
    return (edges[1:] + edges[:-1]) / 2, gaussian_filter1d(heights, np.clip(12 * len(values) ** -0.2, 1, 8))
