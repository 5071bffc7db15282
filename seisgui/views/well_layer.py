"""Wells on a section: their paths, their names, and their logs in the section's colours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from engine.core.arrays import Floats
from engine.core.axis import Axis
from engine.core.grid import Grid
from engine.core.well import GriddedWell
from seisgui import theme
from seisgui.views.colour_scale import ColourScale
from seisgui.views.overlays import NameTags
from seisgui.views.plot import edges

Extent = tuple[float, ...]
"""Left, right, top and base."""


@dataclass(frozen=True, eq=False)
class WellMark:
    name: str
    position: float
    values: Floats | None = None
    """The well's own values on the grid's samples, painted beside its path in the section's colours."""
    path: Floats | None = None
    """For a deviated well, ``[point, 2]``: its lateral position, and its increasing vertical one."""
    levels: Floats | None = None
    """The true vertical position of each of the grid's samples at the well, if not the grid's own."""

    def painted(self, values: Floats | None) -> "WellMark":
        return replace(self, values=values)

    @classmethod
    def of(cls, well: GriddedWell, grid: Grid, values: Floats | None) -> "WellMark":
        places, levels = grid.lateral.values, grid.axis_along(well.traces).values
        path = np.column_stack([places[well.traces], np.maximum.accumulate(levels)]) if np.ptp(well.traces) else None
        return cls(well.name, float(places[well.trace]), values, path, levels)


class WellLayer:
    def __init__(self, plot: pg.PlotItem, names: NameTags) -> None:
        self._plot, self._names = plot, names
        self._items: list[Any] = []
        self._drawn: object = None

    def draw(self, wells: Sequence[WellMark], grid: Grid, scale: ColourScale, extent: Extent) -> None:
        signature = [
            (w.name, w.position, *(a if a is None else a.tobytes() for a in (w.values, w.path, w.levels)))
            for w in wells
        ]
        if self._drawn == (signature, scale, extent):
            return
        self._drawn = (signature, scale, extent)
        for item in self._items:
            self._plot.removeItem(item)
            item.deleteLater()
        self._items = [_item(well, grid, scale, extent) for well in wells]
        for item in self._items:
            self._plot.addItem(item, ignoreBounds=True)
        self._names.show_names([(well.name, _entry(well, extent)) for well in wells])


def _entry(well: WellMark, extent: Extent) -> float:
    """Where a well comes into the section."""
    left, right, top, _ = extent
    return float(well.position if well.path is None else np.interp(top, *well.path.T[::-1]).clip(left, right))


def _item(well: WellMark, grid: Grid, scale: ColourScale, extent: Extent) -> Any:
    half = max((extent[1] - extent[0]) / 120, 0.35 * abs(grid.lateral.step))
    axis = grid.vertical if well.levels is None else replace(grid.vertical, values=well.levels)
    if well.path is not None:
        return _along(well, well.path, half, axis, scale)
    if well.values is None or np.isnan(well.values).all() or grid.datum_ms is not None:
        return _along(well, np.column_stack([[well.position] * 2, extent[2:]]), half, axis, scale)
    strip = pg.ImageItem(well.values[None], axisOrder="col-major", levels=(scale.low, scale.high))
    strip.setLookupTable(scale.table)
    top, base = edges(grid.vertical)
    strip.setRect(QRectF(well.position - half, top, 2 * half, base - top))
    strip.setBorder(pg.mkPen("k"))
    return strip


def _along(well: WellMark, path: Floats, half: float, axis: Axis, scale: ColourScale) -> Any:
    halo = theme.pen(theme.translucent("white", 110), 4)  # Shows it on a dark ground.
    curve = pg.PlotCurveItem(*path.T, pen=theme.pen("black", 2), shadowPen=halo, antialias=True)
    if well.values is not None and (known := np.isfinite(well.values)).any():
        levels = axis.values[: len(known)][known]
        shares = ((well.values[known] - scale.low) / (scale.high - scale.low)).clip(0, 1)
        colours = scale.table[(shares * (len(scale.table) - 1)).astype(int)].tolist()
        cells = {"x": np.interp(levels, path[:, 1], path[:, 0]), "y": levels, "height": axis.step}
        pg.BarGraphItem(**cells, width=2 * half, brush="k", pen=theme.pen("black", 2)).setParentItem(curve)
        pg.BarGraphItem(**cells, width=2 * half, brushes=colours, pen=pg.mkPen(None)).setParentItem(curve)
    return curve
