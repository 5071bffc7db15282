"""The cells that a model lives on."""

from collections.abc import Callable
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


@dataclass(frozen=True, eq=False)
class Grid:
    """A section of traces × samples. Every field on it is indexed ``[trace, sample]``."""

    lateral: Axis
    vertical: Axis
    title: str = ""
    """Where the section lies, such as "Inline 1376"."""
    spacing_m: float | None = None
    """The distance between traces, where it is known."""
    background: Callable[[str, Floats], Floats] | None = None
    """Gives a variable's background model at some vertical positions, as ``[trace, position]``."""
    datum_ms: Floats | None = None
    """In a window that follows a horizon: for each trace, what to add to ``vertical.values`` to get true
    two-way time. Each is a whole multiple of the vertical step."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lateral), len(self.vertical)

    @classmethod
    def of_shape(cls, traces: int, samples: int) -> "Grid":
        """A grid with no survey behind it, with traces and samples numbered from 1."""
        return cls(Axis("Trace", np.arange(1.0, traces + 1)), Axis("Sample", np.arange(1.0, samples + 1)))


@dataclass(frozen=True, eq=False)
class Frame:
    """The grid that a user asked for, and the cells above and below it whose reflections reach into it."""

    grid: Grid
    above: int = 0
    below: int = 0

    @property
    def window(self) -> slice:
        """The samples of the padded model that belong to the grid."""
        return slice(self.above, self.above + len(self.grid.vertical))

    @property
    def cells(self) -> Floats:
        """The vertical position of each sample of the padded model."""
        vertical = self.grid.vertical
        return vertical.values[0] + vertical.step * np.arange(-self.above, len(vertical) + self.below)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.grid.lateral), len(self.cells)
