"""A row of buttons whose rarer options are in a menu."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QMenu

from seisgui.widgets.basics import Segments, tooltip

_MORE = object()
Option = tuple[str, object, str]
"""A text, a value and a tooltip."""


class Overflowing(Segments):
    def __init__(self, title: str, tip: str) -> None:
        """``title`` and ``tip`` are those of the last button, which opens the menu."""
        super().__init__()
        self._title, self._tip = title, tip
        self._rare: Sequence[Option] = ()
        self._value: object = None
        self._menu = QMenu(self)
        self._menu.setToolTipsVisible(True)
        self._group.idClicked.disconnect()
        self._group.idClicked.connect(self._click)

    @property
    def value(self) -> object:
        return self._value

    def choose(self, value: object) -> None:
        self._value, rare = value, [own for _, own, _ in self._rare]
        super().choose(_MORE if value in rare else value)
        for action, own in zip(self._menu.actions(), rare, strict=True):
            action.setChecked(own == value)

    def offer_all(self, usual: Sequence[Option], rare: Sequence[Option], value: object = None) -> None:
        """With ``value`` chosen, or else the present one, or else the first."""
        values = [own for _, own, _ in (*usual, *rare)]
        self._rare, buttons = rare, [*usual, *[(f"{self._title} ▾", _MORE, self._tip)] * bool(rare)]
        self.offer([(text, own) for text, own, _ in buttons], None, [tip for _, _, tip in buttons])
        self._menu.clear()
        for text, own, tip in rare:
            action = self._menu.addAction(text.replace("&", "&&"))
            action.setCheckable(True)
            action.setToolTip(tooltip(tip))
            action.triggered.connect(partial(self._pick, own))
        if values:
            self.choose(next((wanted for wanted in (value, self._value) if wanted in values), values[0]))

    def _click(self, index: int) -> None:
        if (value := self._options[index][1]) is not _MORE:
            self._pick(value)
            return
        self.choose(self._value)
        opener = self._group.button(index)
        self._menu.popup(opener.mapToGlobal(opener.rect().bottomLeft()))

    def _pick(self, value: object, _: bool = False) -> None:
        self.choose(value)
        self.chosen.emit(value)
