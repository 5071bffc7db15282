"""A dialog of fields, in which Enter confirms a field and never ends the dialog by the way."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QPushButton


class FormDialog(QDialog):
    primary: QPushButton
    """What Ctrl+Enter presses, from any field."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.primary.click()
        elif isinstance(focused := self.focusWidget(), QPushButton):
            focused.click()
