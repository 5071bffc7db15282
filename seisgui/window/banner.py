"""A message across the top of the window, with buttons that act on it."""

from PySide6.QtWidgets import QHBoxLayout, QWidget

from seisgui.panels.placeholder import Action, ActionButtons
from seisgui.widgets.basics import Notice, button


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._notice, self._is_remark = Notice(), False
        self._buttons = ActionButtons(2)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 2, 4, 2)
        layout.addWidget(self._notice, 1)
        for widget in (self._buttons, button("Dismiss", self.hide)):
            layout.addWidget(widget)
        self.hide()

    def text(self) -> str:
        return "" if self.isHidden() else self._notice.text()

    def say(self, text: str, *actions: Action, role: str = "error") -> None:
        """Empty text hides the banner."""
        self._is_remark = False
        self._notice.say(text, role)
        self._buttons.offer(actions)
        self.setVisible(bool(text))

    def remark(self, text: str) -> None:
        """For why something cannot be done yet. `move_on` takes it away."""
        self.say(text, role="warning")
        self._is_remark = True

    def move_on(self) -> None:
        if self._is_remark:
            self.say("")

    def warn(self, text: str, *actions: Action) -> None:
        """For a state that lasts: once dismissed, the same words do not come back."""
        dismissed = self.isHidden() and text == self._notice.text()
        self.say(text, *actions, role="warning")
        self.setVisible(bool(text) and not dismissed)
