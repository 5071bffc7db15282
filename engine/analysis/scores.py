"""How a prediction compares with values that are known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.analysis.marginals import Marginal, Region
from engine.core.arrays import Floats
from engine.core.grid import Axis

_ROUNDING = 2e-6  # Draws are stored in single precision, and an exact well must count as covered.


@dataclass(frozen=True, eq=False)
class Comparison:
    """Known values along a path beside their prediction, in the variable's own units. NaN is unknown."""

    observed: Floats
    mean: Floats
    mmap: Floats
    regions: tuple[tuple[tuple[float, float], ...], ...]
    """The intervals that make up each sample's region."""

    @classmethod
    def of(cls, observed: Floats, marginals: list[Marginal], level: float, region: Region) -> "Comparison":
        return cls(
            observed,
            np.array([marginal.mean for marginal in marginals]),
            np.array([marginal.mmap for marginal in marginals]),
            tuple(marginal.region(level, region) for marginal in marginals),
        )

    @property
    def count(self) -> int:
        return int(np.isfinite(self.observed).sum())

    @property
    def rmse(self) -> float:
        """Of the posterior mean."""
        return rmse(self.observed, self.mean)

    @property
    def coverage(self) -> float:
        """The share of known values that lie in their region."""
        inside = 0
        for value, region in zip(self.observed, self.regions, strict=True):
            slack = _ROUNDING * max(abs(value), 1)
            inside += any(low - slack <= value <= high + slack for low, high in region)
        return inside / self.count if self.count else np.nan


def region_boxes(regions: Sequence[Sequence[tuple[float, float]]], axis: Axis) -> Floats:
    """Rows of (low, high, top, base): each interval of each sample's region, over the extent of its cell."""
    half = axis.step / 2
    pairs = zip(axis.values, regions, strict=True)
    return np.array([(*interval, at - half, at + half) for at, region in pairs for interval in region])


def rmse(observed: Floats, predicted: Floats) -> float:
    known = np.isfinite(observed)
    return float(np.sqrt(np.mean((observed - predicted)[known] ** 2))) if known.any() else np.nan
