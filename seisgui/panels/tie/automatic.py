"""A number that the program can find."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox

from seisgui.widgets.basics import tooltip
from seisgui.widgets.editors import NumberEdit, Step


class AutomaticEdit(NumberEdit):
    """Shows the value that was ``found`` while its box is ticked. Typing a number unticks it.

    ``automatic`` is how the setting says so.
    """

    def __init__(
        self, unit: str, step: Step, found: Callable[[], float | None], automatic: str | None = "auto", start: float = 0
    ) -> None:
        super().__init__(unit, step, blank="automatic", start=start)
        self._found, self._automatic, self._start = found, automatic, start
        self.tick = QCheckBox("Auto")
        self.tick.setToolTip(tooltip("Estimate this from the data, and again whenever they change."))
        self.tick.clicked.connect(self._toggle)
        self.append(self.tick)
        self._layout.setStretch(0, 1)

    def _toggle(self, automatic: bool) -> None:
        found = self._found()
        self.edited.emit(self._automatic if automatic else self._start if found is None else found, False)

    def _report(self, value: float) -> None:
        if value == self.box.minimum():
            self.box.end_typing()
            self._toggle(True)
        else:
            super()._report(value)

    def show_value(self, value: float | str | None) -> None:
        automatic = value is None or isinstance(value, str)
        self.tick.setChecked(automatic)
        super().show_value(value if isinstance(value, int | float) else self._found())
