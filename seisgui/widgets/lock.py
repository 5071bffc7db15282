"""A padlock to click."""

from typing import Any

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from seisgui.widgets.basics import tooltip

_SIDE = 16
"""Of the square that the padlock is drawn in, before it is scaled to the font."""


class Lock(QAbstractButton):
    """Shut and coloured while checked; otherwise open and faint."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self.setCheckable(True)
        self.setAccessibleName(name)
        self.setToolTip(tooltip(tip))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().height() + 1, self.fontMetrics().height() + 1)

    def paintEvent(self, event: Any) -> None:
        shut, palette = self.isChecked(), self.palette()
        colour = (palette.highlight() if shut else palette.placeholderText()).color()
        left = 4 if shut else 8
        shackle = QPainterPath()
        shackle.moveTo(left, 8)
        shackle.arcTo(QRectF(left, 2, 6, 6), 180, -180)
        shackle.lineTo(left + 6, 8 if shut else 6.5)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.hasFocus():
                painter.fillRect(self.rect(), palette.mid())
            painter.scale(self.width() / _SIDE, self.height() / _SIDE)
            painter.setPen(QPen(colour, 1.6 if shut else 1.1))
            painter.drawPath(shackle)
            if shut:
                painter.setBrush(colour)
            painter.drawRoundedRect(QRectF(2.5, 8, 9, 6.5), 1, 1)
