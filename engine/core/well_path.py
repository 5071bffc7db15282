"""The way of a well through the ground."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Bools, Floats

_ARC_STEP_M = 1.0
"""Chords of this length stay within a millimetre of any arc that can be drilled."""


@dataclass(frozen=True, eq=False)
class WellPath:
    """Points along a well, with straight pieces between them. Beyond either end it goes straight on."""

    md_m: Floats
    """Increasing measured depth, from the well's datum."""
    offsets_m: Floats
    """``[point, 3]``: east and north of the wellhead, and true vertical depth below the datum."""
    head_xy: tuple[float, float] | None = None
    """The map coordinates of the wellhead in metres, where the file gives them."""
    datum_m: float | None = None
    """The height of the datum (the kelly bushing) above sea level, where the file gives it."""
    stations: int = 0
    warnings: tuple[str, ...] = ()

    @classmethod
    def vertical(cls) -> "WellPath":
        return cls(np.array([0.0, 1.0]), np.array([[0.0, 0, 0], [0, 0, 1]]))

    @classmethod
    def from_angles(cls, md_m: Floats, inclination_deg: Floats, azimuth_deg: Floats) -> "WellPath":
        """Join stations by circular arcs (minimum curvature). The well is vertical above the first one.

        Inclination is from the vertical, and azimuth clockwise from north.
        """
        dip, bearing = np.radians(inclination_deg), np.radians(azimuth_deg)
        tangents = np.column_stack([np.sin(dip) * np.sin(bearing), np.sin(dip) * np.cos(bearing), np.cos(dip)])
        depths = np.union1d(md_m, np.arange(np.ceil(md_m[0]), md_m[-1], _ARC_STEP_M))
        leg = np.clip(np.searchsorted(md_m, depths, "right") - 1, 0, len(md_m) - 2)
        share = (depths - md_m[leg]) / np.diff(md_m)[leg]
        # The tangent turns evenly along an arc. Sines are written as sinc, which holds on a straight leg too.
        turn = _angle(tangents[:-1], tangents[1:])[leg] / np.pi
        weights = [part * np.sinc(part * turn) / np.sinc(turn) for part in (1 - share, share)]
        along = weights[0][:, None] * tangents[leg] + weights[1][:, None] * tangents[leg + 1]
        half = _angle(along[:-1], along[1:]) / 2
        steps = (along[:-1] + along[1:]) * (np.diff(depths) * np.sinc(half / np.pi) / np.cos(half) / 2)[:, None]
        offsets = np.cumsum(np.vstack([[0, 0, md_m[0]], steps]), axis=0)
        if md_m[0] > 0:
            depths, offsets = np.append(0.0, depths), np.vstack([np.zeros(3), offsets])
        return cls(depths, offsets, stations=len(md_m))

    def at(self, md_m: Floats) -> Floats:
        """East, north and true vertical depth, ``[depth, 3]``."""
        piece = np.clip(np.searchsorted(self.md_m, md_m) - 1, 0, len(self.md_m) - 2)
        share = (md_m - self.md_m[piece]) / np.diff(self.md_m)[piece]
        return self.offsets_m[piece] + share[:, None] * np.diff(self.offsets_m, axis=0)[piece]

    def tvd_at(self, md_m: Floats) -> Floats:
        return self.at(md_m)[:, 2]

    def md_at(self, tvd_m: Floats) -> Floats:
        """The measured depth at which the well first reaches each vertical depth; NaN where it never does."""
        md = np.concatenate([self.md_m[:1] - 1e5, self.md_m, self.md_m[-1:] + 1e5])
        tvd = self.tvd_at(md)
        down = descending(tvd)
        return np.interp(tvd_m, tvd[down], md[down], left=np.nan, right=np.nan)

    @property
    def inclination_deg(self) -> Floats:
        """Of each straight piece."""
        east, north, down = np.diff(self.offsets_m, axis=0).T
        return np.degrees(np.arctan2(np.hypot(east, north), down))


def descending(values: Floats) -> Bools:
    """Which values are greater than all before them. NaN never is."""
    known = np.where(np.isnan(values), -np.inf, values)
    return known > np.append(-np.inf, np.maximum.accumulate(known)[:-1])


def _angle(first: Floats, second: Floats) -> Floats:
    return 2 * np.arctan2(np.linalg.norm(first - second, axis=1), np.linalg.norm(first + second, axis=1))
