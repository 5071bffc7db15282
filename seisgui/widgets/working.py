"""The progress of some background work, beside a button that cancels it."""

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from engine.core.progress import Progress
from seisgui.widgets.basics import button
from seisgui.wording import progress_text

_STEPS = 100


def release_focus(within: QWidget) -> None:
    """Call before hiding or disabling controls. Qt would pass their focus to the next field, and select its text."""
    if (focused := within.focusWidget()) is not None and focused.hasFocus():
        focused.clearFocus()


class Working(QWidget):
    """Stands in the place of the widget that started the work."""

    def __init__(self, starter: QWidget, cancel: Callable[[], object]) -> None:
        super().__init__()
        self._starter, self.bar = starter, QProgressBar(maximum=_STEPS)
        self._cancel = button("Cancel", cancel, "Stop, and leave everything as it is.")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(starter)
        layout.addWidget(self.bar, 1)
        layout.addWidget(self._cancel)
        self.set_busy(False)

    def set_busy(self, busy: bool) -> None:
        if busy and self.bar.isHidden():
            self.show_progress(Progress("Starting"))
        if busy == self.bar.isHidden():
            release_focus(self)
        self._starter.setVisible(not busy)
        self.bar.setVisible(busy)
        self._cancel.setVisible(busy)

    def show_progress(self, progress: Progress) -> None:
        self.bar.setValue(round(_STEPS * (progress.fraction or 0)))
        self.bar.setFormat(progress_text(progress).replace("%", "%%"))
