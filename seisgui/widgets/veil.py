"""A mark on pictures that no longer show the settings."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

_GRACE_MS = 150
"""A picture that is replaced sooner than this would only flicker."""


class Veil(QWidget):
    """Pales its parent, and lets the mouse through."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._timer = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._timer.timeout.connect(self.lower_now)
        parent.installEventFilter(self)
        self.hide()

    def lower_soon(self) -> None:
        if self.isHidden() and not self._timer.isActive():
            self._timer.start()

    def lower_now(self) -> None:
        self.raise_()
        self.show()

    def lift(self) -> None:
        self._timer.stop()
        self.hide()

    def eventFilter(self, parent: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(parent, QWidget):
            self.resize(parent.size())
        return False

    def paintEvent(self, event: Any) -> None:
        colour = self.palette().window().color()
        colour.setAlpha(190)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour)
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Updating…")
