"""Sums over realisations: the thickness of pay in a region, and the integral of a property along a trace."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Bools, Floats
from engine.core.grid import Grid

CASES = {"P90": 0.1, "P50": 0.5, "P10": 0.9}
"""The quantile of each."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One number for each realisation."""

    values: Floats
    unit: str

    @property
    def exceeded(self) -> dict[str, float]:
        """P90, P50 and P10, as reserves are stated: P90 is the low case, which 90 % of realisations reach."""
        cases = np.quantile(self.values, list(CASES.values()), method="hazen").tolist()
        return dict(zip(CASES, cases, strict=True))

    def edges(self, most: int = 30) -> Floats:
        """Of a histogram's bars. Values that come in whole steps get whole steps to a bar."""
        distinct = np.unique(self.values.round(9))
        if len(distinct) == 1:
            return distinct + np.array([-0.5, 0.5]) * (0.02 * abs(distinct[0]) or 1)
        step = np.diff(distinct).min()
        width = step * np.ceil(np.ptp(distinct) / step / most)
        return np.arange(distinct[0] - step / 2, distinct[-1] + width, width)


def cells_within(grid: Grid, outline: Floats) -> Bools:
    """The cells whose centres lie in a polygon ``[point, 2]`` of lateral and true vertical positions."""
    x, y = grid.lateral.values[:, None], grid.vertical.values + grid.shifts[:, None]
    inside = np.zeros(grid.shape, bool)
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
        if x0 != x1:
            crossed = np.flatnonzero((x0 > x) != (x1 > x))
            inside[crossed] ^= y[crossed] < y0 + (x[crossed] - x0) * (y1 - y0) / (x1 - x0)
    return inside
