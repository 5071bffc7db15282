"""How noise is correlated, from the seismic and from what the wells' synthetics leave unexplained.

Noise that is taken as independent averages away over neighbouring traces and angles. On migrated data it
does not, and the posterior is then far too sure of itself.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.calibration.wavelets import amplitude_spectrum
from engine.core.arrays import Bools, Floats

_MOST_CORRELATION = 0.95
_MOST_WAVELET_SHARE = 0.9
"""Some noise stays white, so that frequencies outside the wavelet's band are never trusted."""

Tied = tuple[int, Floats]
"""A well's trace, and its scaled synthetics ``[stack, sample]`` with NaN where it has no logs."""


def wavelet_share(traces: Floats, noise_sd: float) -> float:
    """The share of the noise variance in ``[trace, sample]`` that the flat floor of its spectrum cannot hold."""
    power = amplitude_spectrum(traces, 1.0)[1] ** 2
    white = traces.var() * np.quantile(power, 0.1) / (power.mean() + 1e-300)
    return float(np.clip(1 - white / noise_sd**2, 0, _MOST_WAVELET_SHARE))


def lateral_range(amplitudes: Floats, live: Bools, wells: Sequence[Tied]) -> float:
    """In traces, for amplitudes ``[stack, trace, sample]``: how far the misfit at a well repeats beside it.

    Without a well, noise cannot be told from signal, and is taken to be as continuous as the seismic is.
    """
    pairs: list[tuple[Floats, Floats]] = [
        (amplitudes[:, trace] - synthetics, amplitudes[:, beside] - synthetics)
        for trace, synthetics in wells
        for beside in (trace - 1, trace + 1)
        if 0 <= beside < len(live) and live[beside]
    ]
    if not pairs:
        pairs = [(amplitudes[:, trace], amplitudes[:, trace + 1]) for trace in np.flatnonzero(live[:-1] & live[1:])]
    if not pairs:
        return 0.0
    own, other = np.concatenate(pairs, axis=2)
    return _range(np.nansum(own * other, axis=1) / (np.nansum(own**2, axis=1) + 1e-300), 1.0)


def angle_range(amplitudes: Floats, angles_deg: Sequence[float], wells: Sequence[Tied]) -> float:
    """In degrees: how far the misfit at the wells repeats in the next stack. It is 0 without a well."""
    if not wells or len(angles_deg) < 2 or len(set(angles_deg)) < len(angles_deg):
        return 0.0
    misfit = np.nan_to_num(np.hstack([amplitudes[:, trace] - synthetics for trace, synthetics in wells]))
    misfit /= np.linalg.norm(misfit, axis=1, keepdims=True) + 1e-300
    correlations = [near @ far for near, far in pairwise(misfit[np.argsort(angles_deg)])]
    return _range(np.array(correlations), float(np.ptp(angles_deg)) / len(correlations))


def _range(correlations: Floats, lag: float) -> float:
    """The range of the exponential correlation that has their mean at this lag."""
    correlation = min(float(correlations.mean()), _MOST_CORRELATION)
    return float(-lag / np.log(correlation)) if correlation > 0 else 0.0
