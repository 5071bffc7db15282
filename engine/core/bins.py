"""Where a cube's inlines and crosslines lie on the map."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Bins:
    """A regular grid at any rotation: ``xy = origin + (inline, crossline) @ steps``, in metres."""

    origin: Floats
    steps: Floats

    @classmethod
    def fitted(cls, numbers: Floats, xy: Floats) -> "Bins | None":
        """From some traces' ``[trace, 2]`` numbers and coordinates. None unless they fill a regular grid."""
        centre = numbers.mean(axis=0) if len(numbers) else np.zeros(2)
        if len(numbers) < 3 or np.linalg.matrix_rank(numbers - centre) < 2:
            return None
        steps = np.linalg.lstsq(numbers - centre, xy - xy.mean(axis=0), rcond=None)[0]
        bins = cls(xy.mean(axis=0) - centre @ steps, steps)
        misfit = np.quantile(np.linalg.norm(bins.xy(numbers) - xy, axis=1), 0.95)
        sizes = np.linalg.norm(steps, axis=1)
        has_area = abs(np.linalg.det(steps)) > 0.1 * sizes.prod() > 1e-9
        return bins if has_area and misfit <= sizes.max() else None

    def xy(self, numbers: Floats) -> Floats:
        return self.origin + numbers @ self.steps

    def numbers(self, xy: Floats) -> Floats:
        """The inline and crossline, with their fractions."""
        return (xy - self.origin) @ np.linalg.inv(self.steps)
