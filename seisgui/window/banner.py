"""A message across the top of the window, with buttons that act on it."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QWidget

from seisgui.panels.panel import Action
from seisgui.widgets.basics import Notice, button

_MOST_ACTIONS = 2


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._notice = Notice()
        self._actions: Sequence[Action] = ()
        self._buttons = [button("", partial(self._act, k)) for k in range(_MOST_ACTIONS)]
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 2, 4, 2)
        layout.addWidget(self._notice, 1)
        for widget in (*self._buttons, button("Dismiss", self.hide)):
            layout.addWidget(widget)
        self.hide()

    def text(self) -> str:
        return "" if self.isHidden() else self._notice.text()

    def say(self, text: str, *actions: Action, role: str = "error") -> None:
        """Empty text hides the banner."""
        self._actions = actions
        self._notice.say(text, role)
        for index, widget in enumerate(self._buttons):
            widget.setVisible(index < len(actions))
            widget.setText(actions[index][0] if index < len(actions) else "")
        self.setVisible(bool(text))

    def warn(self, text: str, *actions: Action) -> None:
        """For a state that lasts: once dismissed, the same words do not come back."""
        dismissed = self.isHidden() and text == self._notice.text()
        self.say(text, *actions, role="warning")
        self.setVisible(bool(text) and not dismissed)

    def _act(self, index: int) -> None:
        self._actions[index][1]()
