"""Tracks on which intervals are marked by dragging."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal

from seisgui import theme
from seisgui.views.tracks import TrackView

Interval = tuple[float, float]
_LEAST_DRAG = 4
"""In pixels. Less is a click."""


class MarkedTracks(TrackView):
    """A drag marks an interval across all tracks, and a click on one takes it away. The wheel zooms."""

    marked = Signal(float, float)
    unmarked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.intervals: Sequence[Interval] = ()
        self._pressed: QPointF | None = None
        self._shades: list[tuple[pg.PlotItem, Any]] = []
        self.setCursor(Qt.CursorShape.CrossCursor)

    def show_intervals(self, intervals: Sequence[Interval]) -> None:
        """Call after `show_tracks`."""
        self.intervals = intervals
        self._shade(intervals)

    def _shade(self, intervals: Sequence[Interval]) -> None:
        for plot, shade in self._shades:
            plot.removeItem(shade)
        self._shades = []
        brush = theme.translucent(theme.NEUTRAL, 110)
        for plot in self.plots[: len(self.tracks)]:
            for interval in intervals:
                shade = pg.LinearRegionItem(interval, "horizontal", brush=brush, pen=pg.mkPen(None), movable=False)
                plot.addItem(shade, ignoreBounds=True)
                self._shades.append((plot, shade))

    def _level(self, pixel: QPointF) -> float:
        box = self.plots[0].vb
        top, base = box.viewRange()[1]
        return float(min(max(box.mapSceneToView(self.mapToScene(pixel.toPoint())).y(), top), base))

    def _dragged(self, start: QPointF, end: QPointF) -> Interval:
        top, base = sorted((self._level(start), self._level(end)))
        return top, base

    def mousePressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.tracks:
            self._pressed = event.position()
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        if self._pressed is None:
            super().mouseMoveEvent(event)
        else:
            self._shade([*self.intervals, self._dragged(self._pressed, event.position())])

    def mouseReleaseEvent(self, event: Any) -> None:
        start, self._pressed = self._pressed, None
        if start is None:
            super().mouseReleaseEvent(event)
            return
        self._shade(self.intervals)
        top, base = self._dragged(start, event.position())
        if abs(event.position().y() - start.y()) >= _LEAST_DRAG and top < base:
            self.marked.emit(top, base)
        elif hit := [index for index, (low, high) in enumerate(self.intervals) if low <= top <= high]:
            self.unmarked.emit(hit[0])
