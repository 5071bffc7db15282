"""A plain chart of curves and histograms, with an optional marker to drag."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPen
from PySide6.QtWidgets import QGraphicsPathItem

from engine.core.arrays import Floats
from engine.core.variables import Quantity
from seisgui import theme
from seisgui.views.overlays import Legend
from seisgui.views.plot import MODEL_UNITS, Canvas


class Chart(Canvas):
    """Draw between `begin` and the next `begin`. Named items go in the legend."""

    marker_dropped = Signal(float)

    def __init__(self, vertical_label: str | None = None) -> None:
        super().__init__()
        self.plot = self.add_plot()
        self.plot.setMouseEnabled(False, False)
        self.legend = Legend(self.plot, self)
        self._drawn: list[Any] = []
        self.marker: pg.InfiniteLine | None = None
        self.ci.hide()  # Until something is drawn, axes would mean nothing.
        if vertical_label is None:
            self.plot.hideAxis("left")
            self.ci.setContentsMargins(12, 4, 12, 4)
        else:
            self.plot.getAxis("left").describe(vertical_label)

    def begin(self, title: str | None, label: str, quantity: Quantity = MODEL_UNITS) -> None:
        for item in self._drawn:
            self.plot.removeItem(item)
        self._drawn = []
        self.ci.show()
        self.legend.clear()
        if title is not None:
            self.set_title(self.plot, title)
        self.plot.getAxis("bottom").describe(label, quantity)

    def _add(self, item: Any, name: str, sample: QPen) -> None:
        self.plot.addItem(item)
        self._drawn.append(item)
        if name:
            self.legend.entries.append((name, sample))

    def curve(
        self, x: Floats, y: Floats, colour: str, name: str = "", *, dashed: bool = False, width: float = 2
    ) -> None:
        pen = theme.pen(colour, 1.5, style=Qt.PenStyle.DashLine) if dashed else theme.pen(colour, width)
        if np.isfinite(y).any():
            item = pg.PlotCurveItem(np.asarray(x), np.asarray(y), pen=pen, connect="finite", antialias=True)
            self._add(item, name, pen)

    def area(self, x: Floats, y: Floats, colour: str, name: str = "") -> None:
        brush = theme.translucent(colour, 80)
        item = pg.PlotCurveItem(x, y, pen=pg.mkPen(None), fillLevel=0, brush=brush)
        self._add(item, name, theme.pen(brush, 10))

    def band(self, x: Floats, edges: tuple[Floats, Floats], colour: str, name: str = "", *, down: bool = False) -> None:
        """Shade between two curves. ``down`` makes ``x`` the vertical coordinate."""
        known = np.isfinite(edges).all(axis=0)
        along, across = np.r_[x[known], x[known][::-1]], np.r_[edges[0][known], edges[1][known][::-1]]
        brush = theme.translucent(colour, 50)
        item = QGraphicsPathItem(pg.arrayToQPath(*((across, along) if down else (along, across))))
        item.setPen(pg.mkPen(None))
        item.setBrush(brush)
        self._add(item, name, theme.pen(brush, 10))

    def points(self, x: Floats, y: Floats, colour: str, name: str = "", *, size: int = 5, alpha: int = 220) -> None:
        known, ink = np.isfinite(x) & np.isfinite(y), theme.translucent(colour, alpha)
        if known.any():
            item = pg.ScatterPlotItem(x[known], y[known], size=size, pen=None, brush=ink)
            self._add(item, name, pg.mkPen(colour, width=4, dash=[1, 0.75]))

    def histogram(self, values: Floats, edges: Floats, colour: str, name: str = "") -> float:
        """Bars of density. Returns the height of the highest."""
        heights = np.histogram(values, edges)[0] / len(values) / np.diff(edges)
        brush = theme.translucent(colour, 120)
        bars = pg.BarGraphItem(x0=edges[:-1], x1=edges[1:], height=heights, brush=brush, pen=pg.mkPen(None))
        self._add(bars, name, theme.pen(brush, 10))
        return float(heights.max())

    def show_marker(self, position: float, bounds: tuple[float, float]) -> None:
        if self.marker is None:
            pens = {"pen": theme.pen(theme.MARK, 2), "hoverPen": theme.pen(theme.MARK, 4)}
            self.marker = pg.InfiniteLine(movable=True, **pens)
            self.marker.setCursor(Qt.CursorShape.SizeHorCursor)
            self.marker.sigPositionChangeFinished.connect(lambda line: self.marker_dropped.emit(line.value()))
            self.plot.addItem(self.marker, ignoreBounds=True)
        self.marker.setBounds(bounds)
        self.marker.setValue(position)
