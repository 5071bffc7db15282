"""Choosing among Gaussian, skew and multimodal priors, by what the images support."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Monitor
from engine.gaussian.intervals import IntervalSet
from engine.priors.selection.fitting.images import fit_images
from engine.priors.selection.fitting.parameters import Fit
from engine.priors.selection.model import SelectionPrior

_INF = math.inf
_STARTS = {
    "skew": (((0.0, _INF),), ((-_INF, 0.0),)),
    "bimodal": (((-_INF, -0.6), (0.6, _INF)), ((-_INF, -0.2), (1.0, _INF)), ((-_INF, -1.0), (0.2, _INF))),
    "trimodal": (((-_INF, -1.1), (-0.2, 0.2), (1.1, _INF)),),
}
_GAMMA = 0.95
_SCREENED_CELLS = 2000


@dataclass(frozen=True, eq=False)
class Candidate:
    shape: str
    """One of "gaussian", "skew", "bimodal" and "trimodal"."""
    variable: str | None
    """The one that is selected. The others follow it by correlation."""
    fit: Fit
    score: float
    """The log likelihood less half the log of the number of cells for each parameter. Higher is better."""


def choose_shape(
    images: Sequence[Floats],
    gaussian_start: SelectionPrior,
    *,
    locked: Collection[str] = frozenset(),
    seed: int = 0,
    monitor: Monitor | None = None,
) -> list[Candidate]:
    """One candidate of each shape, best first. Images and ``locked`` are as for `fit_images`."""
    monitor = monitor or Monitor()
    plain = tuple(replace(v, gamma=0.0, selection=IntervalSet(), tilt=0.0) for v in gaussian_start.variables)
    gaussian = fit_images(images, replace(gaussian_start, variables=plain), locked=locked, monitor=monitor)
    cells = sum(np.size(image[0]) for image in images)

    def candidate(shape: str, variable: str | None, fit: Fit) -> Candidate:
        return Candidate(shape, variable, fit, fit.log_likelihood.value - 0.5 * fit.free_parameters * math.log(cells))

    # Traces under exponential correlation have an exact likelihood, so they pick the variable and the start.
    exact = gaussian.prior.correlation == "exponential" and all(np.shape(image)[1] == 1 for image in images)
    traces = [np.asarray(image)[:, i : i + 1] for image in images for i in range(np.shape(image)[1])]
    traces = traces if exact else traces[:: math.ceil(cells / _SCREENED_CELLS)]
    base = replace(gaussian.prior, correlation="exponential")
    candidates = [candidate("gaussian", None, gaussian)]
    for shape, sets in _STARTS.items():
        trials = []
        for index, variable in enumerate(base.variables):
            for intervals in sets:
                selected = replace(variable, gamma=_GAMMA, selection=IntervalSet(intervals))
                start = replace(base, variables=(*base.variables[:index], selected, *base.variables[index + 1 :]))
                trials.append((variable.name, fit_images(traces, start, locked=locked, starts=1, monitor=monitor)))
        name, fit = max(trials, key=lambda trial: trial[1].log_likelihood.value)
        if not exact:
            start = replace(gaussian.prior, variables=fit.prior.variables)
            fit = fit_images(images, start, locked=locked, starts=1, seed=seed, monitor=monitor)
        candidates.append(candidate(shape, name, fit))
    return sorted(candidates, key=lambda one: -one.score)
