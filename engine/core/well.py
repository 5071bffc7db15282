"""What is known about a well, in depth and on a grid."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from engine.core.arrays import Floats, Ints

DepthKind = Literal["md", "tvd", "tvdss"]
"""Along the hole from the well's datum, vertically from that datum, or vertically from sea level."""


@dataclass(frozen=True, eq=False)
class WellLogs:
    """Logs against increasing depth, with NaN where a value is missing.

    Keys of ``logs``: ``vp`` and ``vs`` in m/s, ``rho`` in kg/m³, ``porosity``, ``sw`` and ``clay`` as
    fractions, ``gr`` in API units, and ``facies`` as codes.
    """

    name: str
    depth_m: Floats
    logs: dict[str, Floats]
    warnings: tuple[str, ...] = ()
    curve_names: tuple[str, ...] = ()
    """Every curve in the file, recognised or not."""
    sources: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For ``depth`` and each log, the curve it came from and the unit it was read in."""
    rows: int = 0
    """The number of data rows in the file."""
    depth_kind: DepthKind = "md"
    facies_names: tuple[str, ...] = ()
    """If the class log holds names: those, case-folded. Its codes count them from 1, in this well alone."""


@dataclass(frozen=True, eq=False)
class TimeDepth:
    """Two-way time against depth, both increasing."""

    depth_m: Floats
    twt_ms: Floats
    warnings: tuple[str, ...] = ()
    depth_kind: DepthKind = "md"

    def time_at(self, depth_m: Floats) -> Floats:
        """Interpolate linearly; NaN outside the table."""
        return np.interp(depth_m, self.depth_m, self.twt_ms, left=np.nan, right=np.nan)


@dataclass(frozen=True, eq=False)
class Tops:
    """The named boundaries that one well passes, by increasing depth."""

    names: tuple[str, ...]
    depth_m: Floats
    warnings: tuple[str, ...] = ()
    depth_kind: DepthKind = "md"


@dataclass(frozen=True, eq=False)
class GriddedWell:
    """A well's logs filtered onto the samples of a grid, as model variables. NaN where it has no value."""

    name: str
    traces: Ints
    """The trace that the well passes at each sample."""
    values: dict[str, Floats]

    @property
    def trace(self) -> int:
        """The trace in the middle of the well's path."""
        return int(self.traces[len(self.traces) // 2])

    @property
    def cells(self) -> Ints:
        """Its path from the top down, as rows of (trace, sample)."""
        return np.column_stack([self.traces, np.arange(len(self.traces))])
