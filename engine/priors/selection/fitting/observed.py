"""The statistics of complete images that a prior is made to match."""

from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Floats
from engine.priors.selection.fitting.misfits import Wanted
from engine.priors.selection.model import SelectionPrior

LAGS = (1, 2, 4, 8)
_LEAST_PAIRS = 8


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
