"""Plain text painted over a plot. pyqtgraph's legends and labels take longer to make than the plots they explain."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QGraphicsItem, QWidget

from seisgui import theme

_SWATCH, _MARGIN = 18, 6


class _Overlay(QGraphicsItem):
    """Covers the data area of a plot, and is painted in pixels."""

    def __init__(self, plot: pg.PlotItem, canvas: QWidget) -> None:
        super().__init__(plot.vb)
        self._box, self._canvas = plot.vb, canvas
        self._area = QRectF()
        self.setZValue(100)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        plot.vb.sigResized.connect(self._fit)

    def _fit(self) -> None:
        self.prepareGeometryChange()
        self._area = self._box.rect()

    def boundingRect(self) -> QRectF:
        return self._area


class NameTags(_Overlay):
    """Names along the top, each at its horizontal position."""

    def __init__(self, plot: pg.PlotItem, canvas: QWidget) -> None:
        super().__init__(plot, canvas)
        self.names: list[tuple[str, float]] = []

    def show_names(self, names: list[tuple[str, float]]) -> None:
        self.names = names
        self.update()

    def paint(self, painter: QPainter, *_: Any, **__: Any) -> None:
        painter.setFont(self._canvas.font())
        painter.setPen(Qt.GlobalColor.black)
        metrics = painter.fontMetrics()
        for name, position in self.names:
            x, width = self._box.mapFromView(QPointF(position, 0)).x(), metrics.horizontalAdvance(name) + _MARGIN
            if 0 <= x <= self._area.width():
                tag = QRectF(max(min(x - width / 2, self._area.width() - width), 0), 0, width, metrics.height() + 2)
                painter.fillRect(tag, theme.translucent("white", 215))
                painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, name)


class Legend(_Overlay):
    """Names beside strokes, in the top right corner, or the left one."""

    def __init__(self, plot: pg.PlotItem, canvas: QWidget) -> None:
        super().__init__(plot, canvas)
        self.entries: list[tuple[str, QPen]] = []
        self.at_left = False

    def clear(self) -> None:
        self.entries = []
        self.update()

    def paint(self, painter: QPainter, *_: Any, **__: Any) -> None:
        painter.setFont(self._canvas.font())
        metrics = painter.fontMetrics()
        left = self._area.right() - _MARGIN - max((metrics.horizontalAdvance(n) for n, _ in self.entries), default=0)
        if self.at_left:
            left = 2 * _MARGIN + _SWATCH
        for index, (name, pen) in enumerate(self.entries):
            middle = _MARGIN + (index + 0.5) * (metrics.height() + 2)
            stroke = QPen(pen)
            stroke.setCapStyle(Qt.PenCapStyle.FlatCap)
            painter.setPen(stroke)
            painter.drawLine(QPointF(left - _MARGIN - _SWATCH, middle), QPointF(left - _MARGIN, middle))
            painter.setPen(self._canvas.palette().text().color())
            painter.drawText(QPointF(left, middle + metrics.capHeight() / 2), name)
