"""The mean and covariance of each class, from classified logs."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Bools, Floats, Ints

_POOLED_CELLS = 4.0
"""Each class's covariance leans on that of all classes as much as on this many cells, so a rare class gets one."""
_CLEAR_TREND = 6.0


@dataclass(frozen=True, eq=False)
class RockFit:
    means: Floats
    """``[class, variable, sample]``. The classes share one slope, where the logs clearly have one."""
    covariances: Floats
    cells: Ints
    vertical_correlation: float
    """Between neighbouring cells, of what the classes' means leave."""

    @classmethod
    def of(cls, logs: Floats, classes: Ints, count: int) -> "RockFit":
        """From logs ``[well, variable, sample]`` and classes ``[well, sample]``, negative where any log is missing.

        Every class must occur.
        """
        known, samples = classes >= 0, np.arange(classes.shape[1], dtype=float)
        labels, values = classes[known], logs.transpose(0, 2, 1)[known]
        at, cells = np.broadcast_to(samples, classes.shape)[known], np.bincount(labels, minlength=count)
        members = np.eye(count)[labels]
        centres, middles = members.T @ values / cells[:, None], members.T @ at / cells
        residuals, below = values - centres[labels], at - middles[labels]
        slopes = below @ residuals / max(float(below @ below), 1e-9)
        flattened = residuals - np.outer(below, slopes)
        lag = np.array([_lag_correlation(own[:, None], known) for own in flattened.T])
        explained = (residuals.var(axis=0) - flattened.var(axis=0)) * len(labels) * (1 - lag) / (1 + lag)
        slopes = np.where(explained > _CLEAR_TREND * flattened.var(axis=0), slopes, 0)
        residuals -= np.outer(below, slopes)
        scatter = np.einsum("nk,nu,nv->kuv", members, residuals, residuals)
        pooled = scatter.sum(axis=0) / max(len(labels) - count, 1)
        covariances = (scatter + _POOLED_CELLS * pooled) / (cells - 1 + _POOLED_CELLS)[:, None, None]
        means = centres[..., None] + slopes[:, None] * (samples.clip(at.min(), at.max()) - middles[:, None, None])
        return cls(means, covariances, cells, _lag_correlation(residuals, known))


def _lag_correlation(residuals: Floats, known: Bools) -> float:
    standard = np.full((*known.shape, residuals.shape[1]), np.nan)
    standard[known] = residuals / (residuals.std(axis=0) + 1e-300)
    products = (standard[:, 1:] * standard[:, :-1]).ravel()
    products = products[np.isfinite(products)]
    return float(np.clip(products.mean() if len(products) else 0.5, 0.05, 0.95))
