"""The status bar: the running inversion, and what lies under the cursor."""

from PySide6.QtWidgets import QProgressBar, QStatusBar

from seisgui.document.workspace import Workspace
from seisgui.panels.run.queue_table import state_text
from seisgui.widgets.basics import button, label, row


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(sizeGripEnabled=False)
        self._queue = workspace.queue
        self._name, self._state, reading = label(), label(), label()
        self._bar = QProgressBar()
        self._bar.setAccessibleName("Progress of the run")
        self._bar.setFixedWidth(160)
        cancel = button("Cancel run", self._cancel, "Stop the running inversion. The Run step can resume it.")
        self._running = row(self._name, self._bar, cancel, self._state, None)
        self.addWidget(self._running, 1)
        self.addPermanentWidget(reading)
        self.setMinimumHeight(cancel.sizeHint().height() + 5)
        workspace.link.described.connect(reading.setText)
        self._queue.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        run = self._queue.active
        self._running.setVisible(run is not None)
        if run is not None:
            waiting = len(self._queue.unfinished) - 1
            self._name.setText(f" {run.output.stem}")
            self._bar.setValue(round(100 * run.fraction))
            self._state.setText(state_text(run) + (f"   ({waiting} more waiting)" if waiting > 0 else ""))

    def _cancel(self) -> None:
        if self._queue.active is not None:
            self._queue.cancel(self._queue.active)
