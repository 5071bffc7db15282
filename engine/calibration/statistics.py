"""The trend, spread and correlation of well logs, as a start for a prior."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats

LEAST_SAMPLES = 8
_SHRINKAGE = 0.97


@dataclass(frozen=True, eq=False)
class LogStatistics:
    """Of logs ``[well, variable, sample]``. Figures are NaN for a variable with too few samples."""

    trend: Floats
    """``[variable, sample]``: a straight line where the logs clearly have a slope, and otherwise their mean."""
    sd: Floats
    cross_correlation: Floats
    vertical_range: float
    """Of an exponential correlation, in cells."""

    @classmethod
    def of(cls, logs: Floats) -> "LogStatistics":
        trend = np.array([_trend(logs[:, v]) for v in range(logs.shape[1])])
        residuals = logs - trend
        variables = range(len(trend))
        sd = np.sqrt([_mean_product(residuals[:, v], residuals[:, v]) for v in variables])
        standard = residuals / np.where(sd > 0, sd, np.nan)[:, None]
        cross = np.nan_to_num([[_mean_product(standard[:, u], standard[:, v]) for u in variables] for v in variables])
        lag = np.nan_to_num(_mean_product(standard[..., 1:], standard[..., :-1]), nan=0.6)
        return cls(trend, sd, nearest_correlation(cross), float(-1 / np.log(np.clip(lag, 0.05, 0.98))))


def nearest_correlation(matrix: Floats | Sequence[Sequence[float]]) -> Floats:
    """A valid correlation matrix of two decimals, with the values moved towards 0 no further than needed."""
    result = np.clip(np.nan_to_num(np.array(matrix, float)), -1, 1)
    while True:
        np.fill_diagonal(result, 1)
        if np.linalg.eigvalsh(result.round(2))[0] > 0.01:
            return result.round(2)
        result *= _SHRINKAGE


def _mean_product(a: Floats, b: Floats) -> float:
    products = (a * b)[np.isfinite(a * b)]
    return float(products.mean()) if len(products) >= LEAST_SAMPLES else np.nan


def _trend(logs: Floats) -> Floats:
    if np.isfinite(logs).sum() < LEAST_SAMPLES:
        return np.full(logs.shape[1], np.nan)
    line, is_clear = straight_line(logs)
    return line if is_clear else np.full(len(line), np.nanmean(logs))


def straight_line(logs: Floats) -> tuple[Floats, bool]:
    """The line through logs ``[well, sample]``, flat beyond their ends, and whether its slope is beyond chance."""
    samples = np.arange(logs.shape[1], dtype=float)
    known = np.isfinite(logs)
    at, values = np.broadcast_to(samples, logs.shape)[known], logs[known]
    if np.ptp(at) == 0:
        return np.full(len(samples), values.mean()), False
    line = np.polyval(np.polyfit(at, values, 1), samples)
    residuals = logs - line
    variance = _mean_product(residuals, residuals)
    lag = np.clip(np.nan_to_num(_mean_product(residuals[:, 1:], residuals[:, :-1]) / (variance + 1e-300)), 0, 0.95)
    effective = known.sum() * (1 - lag) / (1 + lag)
    is_clear = (values.var() - variance) * effective > 6 * variance
    return line[np.clip(samples, at.min(), at.max()).astype(int)], bool(is_clear)
