"""Predictions and intervals of a variable that has physical limits, such as a fraction."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.marginals import Marginal

Bounds = tuple[float, float]


@dataclass(frozen=True, eq=False)
class CutMarginal(Marginal):
    """Its predictors and intervals are cut to ``bounds``. Its draws, density and sd are the posterior's own."""

    bounds: Bounds

    @classmethod
    def within(cls, whole: Marginal, bounds: Bounds) -> "CutMarginal":
        mean, median, mmap = np.clip([whole.mean, whole.median, whole.mmap], *bounds).tolist()
        return cls(whole.draws, whole.values, whole.density, mean, whole.sd, median, mmap, bounds)

    def interval(self, level: float = 0.8) -> tuple[float, float]:
        low, high = np.clip(super().interval(level), *self.bounds).tolist()
        return low, high

    def highest_density(self, level: float = 0.8) -> tuple[tuple[float, float], ...]:
        """An interval that lies wholly beyond a limit becomes that one value."""
        merged: list[tuple[float, float]] = []
        for low, high in np.clip(super().highest_density(level), *self.bounds).tolist():
            start = merged.pop()[0] if merged and merged[-1][1] >= low else low
            merged.append((start, high))
        return tuple(merged)
