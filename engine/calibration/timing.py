"""Depth to two-way time by the sonic log, hung from one anchor or corrected to checkshots."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.well import TimeDepth
from engine.core.well_path import descending


@dataclass(frozen=True, eq=False)
class Sonic:
    """Vertical two-way time below the first sample of a Vp log, against measured depth."""

    md_m: Floats
    twt_ms: Floats

    @classmethod
    def integrated(cls, md_m: Floats, tvd_m: Floats, vp: Floats | None) -> "Sonic":
        """``vp`` is in m/s. Across a gap in the log, slowness changes linearly."""
        placed = np.isfinite(md_m) & np.isfinite(tvd_m)
        known = np.flatnonzero(np.isfinite(vp[placed])) if vp is not None else np.zeros(0, int)
        if vp is None or len(known) < 2:
            raise InputError("The well has no sonic or Vp log to integrate.")
        md, tvd, vp = (values[placed][known[0] : known[-1] + 1] for values in (md_m, tvd_m, vp))
        slowness = np.interp(md, md[np.isfinite(vp)], 1 / vp[np.isfinite(vp)])
        return cls(md, np.append(0, np.cumsum(1000 * (slowness[1:] + slowness[:-1]) * np.diff(tvd))))

    def _at(self, md_m: Floats) -> Floats:
        return np.interp(md_m, self.md_m, self.twt_ms, left=np.nan, right=np.nan)

    def anchored(self, md_m: float, twt_ms: float) -> TimeDepth:
        """The table that passes through one known depth and time."""
        if not self.md_m[0] <= md_m <= self.md_m[-1]:
            raise InputError(
                f"The anchor at {md_m:g} m is outside the sonic log, which runs from {self.md_m[0]:.1f} to "
                f"{self.md_m[-1]:.1f} m."
            )
        return TimeDepth(self.md_m, self.twt_ms + twt_ms - self._at(np.array([md_m]))[0])

    def drift(self, checkshots: TimeDepth) -> tuple[Floats, Floats]:
        """The depths of the checkshots along the log, and their time less the sonic's in ms, from 0 at the first."""
        md, sonic, shot = self._knots(checkshots)
        return md, shot - sonic - (shot[0] - sonic[0])

    def corrected(self, checkshots: TimeDepth) -> TimeDepth:
        """The table that passes through every checkshot and follows the sonic between and beyond them."""
        _, sonic, shot = self._knots(checkshots)
        times = self.twt_ms + np.interp(self.twt_ms, sonic, shot - sonic)
        above = (checkshots.depth_m < self.md_m[0]) & (checkshots.twt_ms < times[0])
        below = (checkshots.depth_m > self.md_m[-1]) & (checkshots.twt_ms > times[-1])
        return TimeDepth(
            np.concatenate([checkshots.depth_m[above], self.md_m, checkshots.depth_m[below]]),
            np.concatenate([checkshots.twt_ms[above], times, checkshots.twt_ms[below]]),
        )

    def _knots(self, checkshots: TimeDepth) -> tuple[Floats, Floats, Floats]:
        """Depth, sonic time and checkshot time. With no checkshot along the log, the table is read at its ends."""
        for md in (checkshots.depth_m, self.md_m[[0, -1]]) if len(checkshots.depth_m) else ():
            sonic, shot = self._at(md), checkshots.time_at(md)
            used = descending(np.where(np.isnan(shot), np.nan, sonic))
            if used.any():
                return md[used], sonic[used], shot[used]
        raise InputError(
            f"The time-depth table does not reach the sonic log, which runs from {self.md_m[0]:.1f} to "
            f"{self.md_m[-1]:.1f} m. Check the table's depths, or hang the sonic from an anchor."
        )
