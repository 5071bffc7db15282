"""Drawing several pictures without holding up the window for the sum of their times."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

_REST_MS = 10


class Pacer(QObject):
    """Draws one picture at a time, and lets the window paint and answer in between."""

    def __init__(self, parent: QObject, rest_ms: int = _REST_MS) -> None:
        super().__init__(parent)
        self._waiting: dict[object, Callable[[], None]] = {}
        self._timer = QTimer(self, singleShot=True, interval=rest_ms)
        self._timer.timeout.connect(self._draw_next)

    @property
    def busy(self) -> bool:
        return bool(self._waiting)

    def draw(self, place: object, action: Callable[[], None]) -> None:
        """Replaces what still waits to be drawn in the same place."""
        self._waiting[place] = action
        if not self._timer.isActive():
            self._timer.start()

    def _draw_next(self) -> None:
        self._waiting.pop(next(iter(self._waiting)))()
        if self._waiting:
            self._timer.start()
