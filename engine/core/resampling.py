"""Band-limited values between the samples of a trace."""

import numpy as np

from engine.core.arrays import Floats

_REACH = 8
"""In samples, either way."""
_KAISER_BETA = 5.0


def resampled(traces: Floats, first: Floats, count: int) -> Floats:
    """``count`` values a sample apart from ``[..., trace, sample]``, starting at each trace's position ``first``.

    Positions count samples from 0. Whole ones give the samples themselves, and others a windowed sinc, for which a
    trace is mirrored at its ends.
    """
    first = np.round(first, 6)
    whole, last = np.floor(first).astype(int), traces.shape[-1] - 1
    taps = np.arange(1 - _REACH, _REACH + 1) if np.any(first != whole) else np.zeros(1, int)
    apart = taps - (first - whole)[:, None]
    weights = np.sinc(apart).round(12) * np.i0(_KAISER_BETA * np.sqrt(1 - (apart / _REACH) ** 2))
    weights /= weights.sum(axis=1, keepdims=True)
    rows, values = np.arange(len(first))[:, None], np.zeros((*traces.shape[:-1], count))
    for tap, weight in zip(taps, weights.T, strict=True):
        samples = np.abs(last - np.abs(last - np.abs(whole[:, None] + tap + np.arange(count)))).clip(0, last)
        values += weight[:, None] * traces[..., rows, samples]
    return values


def refined(traces: Floats, parts: int, count: int) -> Floats:
    """``[..., trace, sample]`` on ``count`` cells, ``parts`` to a sample. The first cell lies on the first sample."""
    *others, samples = traces.shape
    shifted = [resampled(traces, np.full(others[-1], part / parts), samples) for part in range(parts)]
    return np.stack(shifted, axis=-1).reshape(*others, -1)[..., :count]
