"""The base of all pictures: plots that follow the theme and show any text as plain text."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter
from PySide6.QtWidgets import QApplication, QFrame, QGraphicsWidget, QWidget

from engine.core.axis import Axis
from engine.core.variables import Quantity
from seisgui import theme

MODEL_UNITS = Quantity("")
ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}
"""The steps of each key, to the right and down."""
_NARROW_GAP, _WIDE_GAP = 7, 30
"""The pixels between tick labels: the least that can be read, and the least that looks calm."""
_OVERHANG = 5
"""How far a label may reach past the end of a horizontal axis without meeting a neighbour's."""


class QuantityAxis(pg.AxisItem):
    """Positions are in model units, such as ln Vp, and ticks fall on round physical values."""

    def __init__(self, orientation: str) -> None:
        self.quantity = MODEL_UNITS
        self.least_step = 0.0
        """1 on an axis that counts traces."""
        self._described: object = None
        super().__init__(orientation)
        self.enableAutoSIPrefix(False)
        font = QApplication.font()
        font.setPointSizeF(0.9 * font.pointSizeF())
        self.setStyle(tickLength=4, maxTickLevel=0, tickFont=font, hideOverlappingLabels=False)

    def describe(self, label: str, quantity: Quantity = MODEL_UNITS) -> None:
        if self._described == (label, quantity):
            return
        self._described, self.quantity, self.picture = (label, quantity), quantity, None
        self.setLabel(html.escape(label))
        self.showLabel(bool(label))
        self.resizeEvent()  # Centres the new label.
        self.update()

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        """Well spaced ticks; on a short axis they crowd, so that there are at least two to read a scale from."""
        ends = np.array(sorted((minVal, maxVal)))
        low, high = sorted(self.quantity.physical(ends.clip(-80, 80) if self.quantity.logarithmic else ends))
        if not (high > low and math.isfinite(high - low) and size > 0):
            return []
        power = 10.0 ** math.floor(math.log10(high - low))
        chosen: tuple[float, list[float]] = (power, [])
        for step in (factor * power for factor in (10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05)):
            if step < self.least_step:
                break
            ticks = self.quantity.modelled(step * np.arange(math.ceil(low / step), math.floor(high / step) + 1))
            if len(ticks) > 1 and self.orientation in ("top", "bottom"):
                margin = (self._label_size(ticks.tolist(), step) / 2 - _OVERHANG) * np.ptp(ends) / size
                ticks = ticks[(ticks >= ends[0] + margin) & (ticks <= ends[1] - margin)]
            if len(ticks) > 1:
                gap = np.abs(np.diff(ticks)).min() * size / np.ptp(ends) - self._label_size(ticks.tolist(), step)
                if gap < (_WIDE_GAP if len(chosen[1]) > 2 else _NARROW_GAP):
                    apart = gap >= 2 or len(ticks) > 2
                    return [chosen if len(chosen[1]) > 1 else (step, ticks[[0, -1] if apart else [0]].tolist())]
            chosen = (step, ticks.tolist())
        return [chosen]

    def _label_size(self, ticks: Sequence[float], step: float) -> int:
        metrics = QFontMetrics(self.style["tickFont"])
        if self.orientation in ("left", "right"):
            return metrics.height()
        return max(map(metrics.horizontalAdvance, self.tickStrings([ticks[0], ticks[1], ticks[-1]], 1, step)))

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        shown = (round(float(self.quantity.physical(value)) / spacing) * spacing for value in values)
        return [f"{value / 1e6:.6g}M" if spacing >= 1e5 and value else f"{value:.8g}" for value in shown]


class _Title(QGraphicsWidget):
    """One line of plain text, which is shortened where it would widen its plot."""

    def __init__(self, canvas: QWidget) -> None:
        super().__init__()
        self.text = ""
        self.spill = (0.0, 0.0)
        """How far it may reach to the left and right of its plot."""
        self._canvas = canvas
        self.setMinimumSize(0, 0)
        self.setPreferredSize(0, 0)

    def boundingRect(self) -> QRectF:
        return self.rect().adjusted(-self.spill[0], 0, self.spill[1], 0)

    def paint(self, painter: QPainter, *_: Any, **__: Any) -> None:
        painter.setFont(self._canvas.font())
        painter.setPen(self._canvas.palette().text().color())
        metrics = painter.fontMetrics()
        room = self.rect() if metrics.horizontalAdvance(self.text) < self.size().width() else self.boundingRect()
        text = metrics.elidedText(self.text, Qt.TextElideMode.ElideRight, int(room.width()))
        painter.drawText(room, Qt.AlignmentFlag.AlignCenter, text)


class Canvas(pg.GraphicsLayoutWidget):
    """A widget that holds plots. Tab stops only at one that ``takes_keys``, and frames it."""

    def __init__(self, *, takes_keys: bool = False) -> None:
        self._framed = False
        self._plots: list[pg.PlotItem] = []
        self._titles: dict[pg.PlotItem, _Title] = {}
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.ci.setContentsMargins(6, 4, 12, 4)
        self.setMinimumSize(120, 110)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if takes_keys else Qt.FocusPolicy.ClickFocus)

    def add_plot(self, row: int = 0, column: int = 0, *, down: bool = False) -> pg.PlotItem:
        """``down`` makes the vertical axis run downwards, as time does."""
        axes = {side: QuantityAxis(side) for side in ("left", "bottom", "top")}
        plot = self.ci.addPlot(row, column, axisItems=axes, enableMenu=False)
        plot.hideAxis("top")
        plot.hideButtons()
        plot.invertY(down)
        plot.vb.sigResized.connect(self._repaint_all)
        self._plots.append(plot)
        self.restyle()
        return plot

    def _repaint_all(self) -> None:
        """Axes draw a little outside their bounds, and would leave specks behind when they move."""
        self.viewport().update()

    def set_title(self, plot: pg.PlotItem, text: str, spill: tuple[float, float] = (0, 0)) -> None:
        if plot not in self._titles:
            self._titles[plot] = _Title(self)
            plot.layout.removeItem(plot.titleLabel)
            plot.layout.addItem(self._titles[plot], 0, 1)
            plot.layout.setRowFixedHeight(0, self.fontMetrics().height() + 8)
        if spill != self._titles[plot].spill:
            self._titles[plot].prepareGeometryChange()
        self._titles[plot].text, self._titles[plot].spill = text, spill
        self._titles[plot].update()

    @property
    def titles(self) -> list[str]:
        return [title.text for plot, title in self._titles.items() if plot in self.ci.items]

    def restyle(self) -> None:
        palette = self.palette()
        text = palette.text().color()
        self.setBackground(palette.base().color())
        for item in self.scene().items():
            if isinstance(item, pg.AxisItem):
                item.setPen(palette.placeholderText().color())
                item.setTextPen(text)

    def focusInEvent(self, event: Any) -> None:
        super().focusInEvent(event)
        self._framed = event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        self._repaint_all()

    def focusOutEvent(self, event: Any) -> None:
        super().focusOutEvent(event)
        self._framed = False
        self._repaint_all()

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        if self._framed:
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.pen(self.palette().highlight().color(), 2))
                painter.drawRect(self.viewport().rect().adjusted(1, 1, -1, -1))

    def changeEvent(self, event: Any) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._plots:
            self.restyle()


def edges(axis: Axis) -> tuple[float, float]:
    """The outer edges of the first and the last cell."""
    return float(axis.values[0] - axis.step / 2), float(axis.values[-1] + axis.step / 2)
