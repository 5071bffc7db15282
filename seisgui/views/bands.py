"""Intervals that are dragged on a plot."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt, Signal

from seisgui import theme

Intervals = Sequence[tuple[float, float]]
_FAR = 50
"""How many spans away an infinite end is drawn."""


class Bands(QObject):
    """Shaded bands whose finite edges can be dragged."""

    dragged = Signal(list, bool)
    """All the intervals, and whether this goes on with a drag that was reported before."""
    dropped = Signal(list)

    def __init__(self, plot: pg.PlotItem, parent: QObject, *, horizontal: bool = False, alpha: int = 38) -> None:
        super().__init__(parent)
        self.items: list[pg.LinearRegionItem] = []
        self._plot, self._horizontal, self._alpha = plot, horizontal, alpha
        self._intervals: Intervals = ()
        self._dragging = self._placing = False

    def show(self, intervals: Intervals, span: tuple[float, float]) -> None:
        if self._dragging:
            return
        self._intervals, self._placing = intervals, True
        while len(self.items) < len(intervals):
            self._add()
        far = _FAR * (span[1] - span[0])
        for item, interval in zip(self.items, intervals, strict=False):
            item.setRegion(np.clip(interval, span[0] - far, span[1] + far).tolist())
        for index, item in enumerate(self.items):
            item.setVisible(index < len(intervals))
        self._placing = False

    @property
    def dragging(self) -> bool:
        return self._dragging

    def _add(self) -> None:
        item = pg.LinearRegionItem(
            orientation="horizontal" if self._horizontal else "vertical",
            brush=theme.translucent(theme.SELECTION, self._alpha),
            hoverBrush=theme.translucent(theme.SELECTION, self._alpha),
            pen=theme.pen(theme.SELECTION, 2.5),
            hoverPen=theme.pen(theme.SELECTION, 5),
            swapMode="block",
        )
        # On a section, a drag inside the band pans the picture.
        item.movable = not self._horizontal
        for line in item.lines:
            line.setCursor(Qt.CursorShape.SizeVerCursor if self._horizontal else Qt.CursorShape.SizeHorCursor)
        item.setZValue(10)
        item.sigRegionChanged.connect(self._move)
        item.sigRegionChangeFinished.connect(self._drop)
        self._plot.addItem(item, ignoreBounds=True)
        self.items.append(item)

    def _read(self) -> list[tuple[float, ...]]:
        return [
            tuple(old if np.isinf(old) else new for old, new in zip(interval, item.getRegion(), strict=True))
            for interval, item in zip(self._intervals, self.items, strict=False)
        ]

    def _move(self) -> None:
        if not self._placing:
            continuing, self._dragging = self._dragging, True
            self.dragged.emit(self._read(), continuing)

    def _drop(self) -> None:
        if not self._placing:
            self._dragging = False
            self.dropped.emit(self._read())
