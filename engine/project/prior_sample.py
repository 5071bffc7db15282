"""A small sample that stands for the prior of every cell, for a result to be compared with."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from engine.core.arrays import Floats, Ints
from engine.core.progress import Monitor
from engine.priors.facies.model import FaciesPrior
from engine.priors.selection.model import SelectionPrior
from engine.priors.selection.simulation import Simulation
from engine.priors.training_image.model import ImagePrior
from engine.project.facies import build_facies
from engine.project.facies_settings import FaciesSettings
from engine.project.images import build_image_prior
from engine.project.prior_settings import SelectionSettings
from engine.project.problem import Problem
from engine.project.schema import Project

DRAWS = 2000
_MOST_BANDS = 8
_LEAST_TRACES, _SIMULATED_CELLS = 12, 1000
_CLASS_CELLS = 20_000
_SIMULATIONS, _ROUNDS = 3, 20


@dataclass(frozen=True, eq=False)
class PriorSample:
    """The prior draws of a cell are its centre plus the offsets of its band."""

    centres: Floats
    """``[variable, trace, sample]``."""
    bands: Ints
    """``[trace, sample]``. Cells of one band have a prior of the same shape."""
    offsets: Floats
    """``[variable, band, draw]``."""
    gaussian: bool = False


def prior_sample(project: Project, problem: Problem, monitor: Monitor) -> PriorSample:
    """On the grid, of the prior that the project runs."""
    rng, frame = np.random.default_rng(project.run.seed), problem.site.frame
    settings = project.priors[name := project.prior_name()]
    if isinstance(settings, SelectionSettings):
        whole = _selection(problem.prior, frame.shape, rng, monitor)
    elif isinstance(settings, FaciesSettings):
        whole = _facies(build_facies(name, settings, frame), rng)
    else:
        whole = _image(build_image_prior(name, settings, frame), rng)
    return PriorSample(whole.centres[..., frame.window], whole.bands[:, frame.window], whole.offsets, whole.gaussian)


def _facies(prior: FaciesPrior, rng: np.random.Generator) -> PriorSample:
    """Each class keeps its mean distance from the mean of all."""
    part = min(prior.shape[0], _SIMULATED_CELLS // _LEAST_TRACES), prior.shape[1]
    count = int(np.clip(_CLASS_CELLS // (part[0] * part[1]), 1, 200))
    classes = _picked(np.array([[prior.section.simulate(part, rng) for _ in range(count)]]), rng)[0].astype(int)
    centres = np.tensordot(np.bincount(classes, minlength=len(prior.classes)) / DRAWS, prior.means, 1)
    scatter = np.einsum("dvf,fd->vd", prior.roots[classes], rng.standard_normal((len(centres), DRAWS)))
    offsets = (prior.means - centres).mean(axis=(2, 3))[classes].T + scatter
    return PriorSample(centres, np.zeros(prior.shape, int), offsets[:, None])


def _image(prior: ImagePrior, rng: np.random.Generator) -> PriorSample:
    """Every cell has the image's histogram."""
    image = prior.image
    offsets = image.model(_picked(image.values[None], rng)[0]) - image.mean[:, None]
    if prior.scatter is not None:
        offsets += [own.sd * rng.standard_normal(DRAWS) for own in prior.scatter.variables]
    centres = np.multiply.outer(image.mean, np.ones(prior.shape))
    return PriorSample(centres, np.zeros(prior.shape, int), offsets[:, None])


def _selection(
    prior: SelectionPrior, shape: tuple[int, int], rng: np.random.Generator, monitor: Monitor
) -> PriorSample:
    """Under selection, a strip of the grid is simulated, and cells of like tilt are pooled."""
    means = np.array([np.broadcast_to(own.mean, shape) for own in prior.variables], float)
    tilts = np.array([np.broadcast_to(own.tilt, shape) for own in prior.variables], float)
    sd = np.array([own.sd for own in prior.variables])[:, None, None]
    if prior.is_gaussian:
        white = np.linalg.cholesky(prior.cross_correlation) @ rng.standard_normal((len(sd), DRAWS))
        even = ndtri((white.argsort(axis=1).argsort(axis=1) + 0.5) / DRAWS)
        return PriorSample(means + sd * tilts, np.zeros(shape, int), sd * even[:, None], True)
    traces = min(shape[0], max(_LEAST_TRACES, _SIMULATED_CELLS // shape[1]))
    part = (traces, shape[1])
    fields = _simulated(prior.cropped(shape, part), part, rng, monitor)
    tilt = tilts[max(prior.selected_indices, key=lambda index: np.ptp(tilts[index]))]
    seen = np.unique(np.quantile(tilt[:traces], (np.arange(_MOST_BANDS) + 0.5) / _MOST_BANDS, method="nearest"))
    bands = np.abs(tilt[..., None] - seen).argmin(axis=-1)
    # A tilt moves a Gaussian variable as a whole, and changes the shape of a selected one.
    tilts[prior.selected_indices] = 0
    pools = [(fields - tilts[:, None, :traces])[:, :, bands[:traces] == band] for band in range(len(seen))]
    return PriorSample(means + sd * tilts, bands, sd * np.stack([_picked(pool, rng) for pool in pools], axis=1))


def _simulated(prior: SelectionPrior, shape: tuple[int, int], rng: np.random.Generator, monitor: Monitor) -> Floats:
    """Standardised fields ``[variable, field, trace, sample]``. A small grid is simulated more often."""
    first, fields = Simulation(prior, shape, int(rng.integers(2**31))), []
    count = int(np.clip(_SIMULATED_CELLS // (shape[0] * shape[1]), _SIMULATIONS, 2 * _SIMULATIONS))
    for simulation in (first, *map(first.another, rng.spawn(count - 1))):
        for done in range(-_ROUNDS, _ROUNDS):
            monitor.check()
            simulation.refine()
            if done >= 0:
                fields.append(simulation.recent[-1])
    return np.stack(fields, axis=1)


def _picked(values: Floats, rng: np.random.Generator) -> Floats:
    """`DRAWS` of the values ``[variable, ...]``, each used as evenly as their number allows."""
    flat = values.reshape(len(values), -1)
    return flat[:, np.resize(rng.permutation(flat.shape[1]), DRAWS)]
