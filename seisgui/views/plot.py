"""The base of all pictures: plots that follow the theme and show any text as plain text."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QFrame

from engine.core.variables import Quantity

MODEL_UNITS = Quantity("")


class QuantityAxis(pg.AxisItem):
    """Positions are in model units, such as ln Vp, and ticks fall on round physical values."""

    def __init__(self, orientation: str) -> None:
        self.quantity = MODEL_UNITS
        super().__init__(orientation)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=4, maxTickLevel=0)

    def describe(self, label: str, quantity: Quantity = MODEL_UNITS) -> None:
        self.quantity, self.picture = quantity, None
        self.setLabel(html.escape(label))
        self.showLabel(bool(label))
        self.update()

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        ends = np.array(sorted((minVal, maxVal)))
        low, high = sorted(self.quantity.physical(ends.clip(-80, 80) if self.quantity.logarithmic else ends))
        if not (high > low and math.isfinite(high - low) and size > 0):
            return []
        room = 62 if self.orientation in ("top", "bottom") else 38
        rough = (high - low) / max(size / room, 2.5)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * 0.999)
        ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        return [(step, self.quantity.modelled(ticks).tolist())]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        shown = (round(float(self.quantity.physical(value)) / spacing) * spacing for value in values)
        return [f"{value / 1e6:.6g}M" if spacing >= 1e5 and value else f"{value:.8g}" for value in shown]


class Canvas(pg.GraphicsLayoutWidget):
    """A widget that holds plots."""

    def __init__(self) -> None:
        self._plots: list[pg.PlotItem] = []
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.ci.setContentsMargins(6, 4, 8, 4)
        self.setMinimumSize(120, 110)

    def add_plot(self, row: int = 0, column: int = 0, *, down: bool = False) -> pg.PlotItem:
        """``down`` makes the vertical axis run downwards, as time does."""
        axes = {side: QuantityAxis(side) for side in ("left", "bottom", "top")}
        plot = self.ci.addPlot(row, column, axisItems=axes, enableMenu=False)
        plot.hideAxis("top")
        plot.hideButtons()
        plot.invertY(down)
        self._plots.append(plot)
        self.restyle()
        return plot

    def set_title(self, plot: pg.PlotItem, title: str) -> None:
        plot.setTitle(html.escape(title), color=self.palette().text().color(), size=f"{self.font().pointSize()}pt")
        # A title must never widen its plot beyond the window.
        plot.titleLabel.updateMin = lambda: None
        plot.titleLabel.setMinimumWidth(0)
        plot.titleLabel._sizeHint = {}

    def add_legend(self, plot: pg.PlotItem, offset: tuple[int, int] = (-4, 4)) -> pg.LegendItem:
        legend = plot.addLegend(offset=offset, verticalSpacing=-6, labelTextColor=self.palette().text().color())
        legend.setEnabled(False)
        return legend

    def restyle(self) -> None:
        palette = self.palette()
        text = palette.text().color()
        self.setBackground(palette.base().color())
        for item in self.scene().items():
            if isinstance(item, pg.AxisItem):
                item.setPen(palette.placeholderText().color())
                item.setTextPen(text)
            elif isinstance(item, pg.LabelItem):
                item.setText(item.text, color=text)

    def changeEvent(self, event: Any) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._plots:
            self.restyle()
