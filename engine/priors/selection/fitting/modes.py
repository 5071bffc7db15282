"""From a selected variable to the modes of some values, and back."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.core.arrays import Floats
from engine.gaussian.intervals import IntervalSet
from engine.gaussian.mixture import Mixture
from engine.priors.selection.model import Variable


def gaps(variable: Variable) -> Floats:
    """The values, in the variable's unit and about its average mean, that part its modes."""
    centres = np.array([] if variable.is_gaussian else variable.selection.gap_centres) / (variable.gamma or 1)
    return np.sort(np.mean(variable.mean) + variable.sd * centres)


def with_modes(variable: Variable, mixture: Mixture) -> Variable:
    """A first guess: an interval about each mode, of a length that would give a lone cell its proportion."""
    means, sds, weights = mixture.means, mixture.sds, mixture.weights
    if len(means) == 1:
        return replace(variable, mean=float(means[0]), sd=float(sds[0]), gamma=0.0, selection=IntervalSet())
    mean, sd = (means[0] + means[-1]) / 2, max(0.32 * np.ptp(means), 1.2 * sds.min())
    blur = float(np.clip(0.8 * sds.min() / sd, 0.12, 0.6))
    gamma = math.sqrt(1 - blur**2)
    centres = (means - mean) / (gamma * sd)
    lengths = weights * np.exp((centres - gamma * np.mean(variable.tilt)) ** 2 / 2)
    room = min(
        (b - a) / (own + next_) for (a, b), (own, next_) in zip(pairwise(centres), pairwise(lengths), strict=True)
    )
    halves = np.maximum(lengths * min(0.7 * room, float(np.min(1.5 * sds / sd / lengths))), 0.011)
    intervals = IntervalSet.of(zip(centres - halves, centres + halves, strict=True))
    return replace(variable, mean=float(mean), sd=float(sd), gamma=gamma, selection=intervals)
