"""One direction of a grid."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Axis:
    """The centres of the cells along one direction, in the units that a user reads."""

    name: str
    values: Floats
    unit: str = ""

    def __len__(self) -> int:
        return len(self.values)

    @property
    def step(self) -> float:
        """The mean signed distance between neighbours; 1 for a single cell."""
        return float(self.values[-1] - self.values[0]) / (len(self) - 1) if len(self) > 1 else 1.0

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def nearest(self, value: float) -> int:
        return int(np.argmin(np.abs(self.values - value)))
