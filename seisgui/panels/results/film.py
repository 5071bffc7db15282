"""The controls that step through realisations, play them as a film, or tile them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from seisgui.widgets.basics import button, described, label, tooltip
from seisgui.widgets.editors import ChoiceEdit

_RATES = (1, 2, 5, 10, 30)


class Film(QWidget):
    moved = Signal(int)
    """Asks for the realisation so many further on."""

    def __init__(self, is_busy: Callable[[], bool]) -> None:
        """A frame waits while ``is_busy``, so a slow disk slows the film and never piles up work."""
        super().__init__()
        self._is_busy = is_busy
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Realisation number")
        self.slider.setToolTip(tooltip("Which realisation to show."))
        steps = [
            button(text, partial(self.moved.emit, by), tip)
            for text, by, tip in (("◀", -1, "The previous realisation."), ("▶", 1, "The next realisation."))
        ]
        for widget in steps:
            widget.setFixedWidth(2 * widget.sizeHint().height() - 14)
        self._timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._play = button("Play", self._toggle, "Show one realisation after another. What stays still is certain.")
        self.tiled = button("Tile", partial(self.moved.emit, 0), "Show six realisations at once.")
        self.tiled.setCheckable(True)
        for widget in (self._play, self.tiled):
            widget.setFixedWidth(self.fontMetrics().horizontalAdvance("Pause") + 20)
        rates = ChoiceEdit([(f"{rate} /s", rate) for rate in _RATES])
        rates.box.setMinimumContentsLength(3)
        self._rate = described(rates, "Frames a second", "Raising it plays the film faster.")
        self._rate.edited.connect(self._set_rate)
        self._set_rate(5)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for part in (label("Realisation"), steps[0], self.slider, steps[1], self._play, self._rate, self.tiled):
            layout.addWidget(part, int(part is self.slider))

    def stop(self) -> None:
        self._timer.stop()
        self._play.setText("Play")

    def hideEvent(self, event: Any) -> None:
        self.stop()

    def _set_rate(self, rate: int, _: bool = False) -> None:
        self._rate.show_value(rate)
        self._timer.setInterval(1000 // rate)

    def _toggle(self) -> None:
        if self._timer.isActive():
            self.stop()
        else:
            self._play.setText("Pause")
            self._timer.start()
            self.moved.emit(0)

    def _tick(self) -> None:
        if not self._is_busy():
            self.moved.emit(1)
