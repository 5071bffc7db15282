"""A cell's distribution, from a few quantiles of all its draws and the few draws that were kept."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from engine.core.arrays import Floats

_GUESS_WEIGHT = 2
"""Between two quantiles, the interpolation counts for as much as so many draws."""
_POINTS, _DRAWS = 200, 400


def quantile(levels: Floats, read: Callable[[int], Floats], probability: float) -> Floats:
    """``read`` gives the quantiles at one of the levels. Between and beyond those, the cell is taken as Gaussian."""
    if (same := np.isclose(levels, probability, rtol=0, atol=1e-6)).any():
        return read(int(same.argmax()))
    first = int(np.clip(np.searchsorted(levels, probability) - 1, 0, len(levels) - 2))
    low, high, wanted = ndtri([levels[first], levels[first + 1], probability]).tolist()
    below = read(first)
    return below + (wanted - low) / (high - low) * (read(first + 1) - below)


def share_beyond(levels: Floats, table: Floats, draws: Floats, value: Floats | float, sign: int) -> Floats:
    """The probability strictly above (``sign`` 1) or below (-1) a value, from ``[level, ...]`` and ``[draw, ...]``.

    The quantiles fix how much lies between any two of them, and the draws there say how it is shared.
    """
    if sign > 0:
        return share_beyond(1 - levels[::-1], -table[::-1], -draws, -value, -1)
    passed, scores = (table < value).sum(axis=0), ndtri(levels)
    first = (passed - 1).clip(0, len(levels) - 2)
    a, b = (np.take_along_axis(table, own[None], axis=0)[0] for own in (first, first + 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        guess = np.nan_to_num(ndtr(scores[first] + np.diff(scores)[first] * (value - a) / (b - a)))
    low = np.select([passed == 0, passed == len(levels)], [-np.inf, b], a)
    high = np.select([passed == 0, passed == len(levels)], [a, np.inf], b)
    start, end = np.r_[0, levels][passed], np.r_[levels, 1][passed]
    between = (draws > low) & (draws <= high)
    counted = (end - start) * (between & (draws < value)).sum(axis=0)
    share = start + (counted + _GUESS_WEIGHT * (guess - start)) / (between.sum(axis=0) + _GUESS_WEIGHT)
    return np.where(np.isnan(a), np.nan, share.clip(0, 1))


def even_draws(levels: Floats, table: Floats, draws: Floats) -> Floats:
    """For one cell, values at evenly spaced probabilities."""
    ends = [*(quantile(levels, table.__getitem__, own) for own in (0.001, 0.999)), draws.min(), draws.max()]
    values = np.union1d(np.linspace(min(ends), max(ends), _POINTS), table)
    shares = share_beyond(levels, np.repeat(table[:, None], len(values), 1), draws[:, None], values, -1)
    return np.interp((np.arange(_DRAWS) + 0.5) / _DRAWS, np.maximum.accumulate(shares), values)
