"""The colour bar at the right of a section."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetrics

from seisgui.views.colour_scale import ColourScale
from seisgui.views.plot import QuantityAxis

_AXIS_WIDTH = 60


class ColourBar:
    """That of classes is their legend."""

    def __init__(self, plot: pg.PlotItem) -> None:
        self.width = _AXIS_WIDTH
        """The least room that it takes beside the plot."""
        self._layout = plot.layout
        self._box = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0)
        self._box.setFixedWidth(12)
        self._image = pg.ImageItem(np.linspace(0, 1, 256)[None], axisOrder="col-major")
        self._box.addItem(self._image)
        self._axis = QuantityAxis("right")
        self._axis.linkToView(self._box)
        self._axis.setWidth(_AXIS_WIDTH)
        self._layout.setColumnFixedWidth(3, 6)
        self._layout.addItem(self._box, 2, 4)
        self._layout.addItem(self._axis, 2, 5)

    def show_scale(self, scale: ColourScale, metrics: QFontMetrics) -> None:
        self._image.setLookupTable(scale.table)
        self._image.setRect(QRectF(0, scale.low, 1, scale.high - scale.low))
        self._box.setRange(xRange=(0, 1), yRange=(scale.low, scale.high), padding=0)
        self._axis.describe(scale.quantity.label, scale.quantity)
        names = [metrics.elidedText(name, Qt.TextElideMode.ElideRight, 2 * _AXIS_WIDTH) for name in scale.classes]
        self._axis.setTicks([list(enumerate(names))] if names else None)
        self._axis.setWidth(max([_AXIS_WIDTH, *(metrics.horizontalAdvance(name) + 10 for name in names)]))

    def remove(self) -> None:
        self.width = 0
        for item in (self._box, self._axis):
            self._layout.removeItem(item)
            item.hide()
