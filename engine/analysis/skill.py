"""Scores of a predicted distribution against a known value, and how far coverage may stray by chance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from engine.analysis.marginals import Marginal, Region
from engine.core.arrays import Floats

ROUNDING = 2e-6
"""Draws are stored in single precision, and an exact well must count as covered."""
_CHANCE = 0.95


@dataclass(frozen=True)
class Errors:
    """Of one predicted value for each known one. They are NaN where nothing is known."""

    count: int
    rmse: float
    mae: float
    correlation: float

    @classmethod
    def of(cls, observed: Floats, predicted: Floats) -> "Errors":
        known = np.isfinite(observed) & np.isfinite(predicted)
        a, b = observed[known], predicted[known]
        if not len(a):
            return cls(0, np.nan, np.nan, np.nan)
        varies = all(np.ptp(own) > ROUNDING * np.abs(own).max() for own in (a, b))
        correlation = float(np.corrcoef(a, b)[0, 1]) if varies else np.nan
        return cls(len(a), float(np.sqrt(np.mean((a - b) ** 2))), float(np.abs(a - b).mean()), correlation)


def crps(ordered: Floats, value: float) -> float:
    """The continuous ranked probability score of draws in increasing order: E|X − value| − E|X − X′| / 2."""
    count = len(ordered)
    weights = (2 * np.arange(count) + 1 - count) / count**2
    return float(np.abs(ordered - value).mean() - weights @ (ordered - ordered[0]))


def least_level(marginal: Marginal, ordered: Floats, value: float, region: Region) -> float:
    """The lowest level at which the marginal's region holds a value. ``ordered`` are its draws, cut to any bounds."""
    slack = ROUNDING * max(abs(value), 1)
    below, up_to = np.searchsorted(ordered, [value - slack, value + slack]) / len(ordered)
    if region == "central" or marginal.is_point:
        return float(max(0, 2 * below - 1, 1 - 2 * up_to))
    heights = np.interp(marginal.draws, marginal.values, marginal.density)
    # Draws beyond a bound are moved onto it, and bring their part of the region with them.
    at_value = heights[np.abs(ordered - value) <= slack]
    height = at_value.max(initial=np.interp(value, marginal.values, marginal.density, left=0, right=0))
    return float(np.mean(heights > height))


def effective_count(errors: Floats) -> float:
    """How many independent samples the errors along one path are worth, for counting coverage. NaN is a gap.

    Whether two Gaussian errors lie in central intervals correlates by at most the square of their own correlation.
    """
    known = np.isfinite(errors)
    count = int(known.sum())
    centred = np.where(known, errors - (errors[known].mean() if count else 0), 0)
    if count < 4 or not centred.any():
        return float(count)
    lags = np.correlate(centred, centred, "full")[len(errors) :][: count // 4] / (centred @ centred)
    return float(count / (1 + 2 * max(np.sum(lags**2 - 1 / count), 0)))


def chance_band(levels: Floats, count: float) -> tuple[Floats, Floats]:
    """Where the coverage of right intervals falls 19 times in 20, at each level, given so many independent samples.

    The binomial share is taken as the beta distribution of the same mean and variance, widened by half a sample.
    """
    size, inner = max(count - 1, 0.01), np.clip(levels, 1e-6, 1 - 1e-6)
    low, high = (betaincinv(size * inner, size * (1 - inner), p) for p in ((1 - _CHANCE) / 2, (1 + _CHANCE) / 2))
    return np.clip(low - 0.5 / max(count, 1), 0, 1), np.clip(high + 0.5 / max(count, 1), 0, 1)
