"""A list of things to tick."""

from collections.abc import Collection
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QSizePolicy, QVBoxLayout, QWidget

from seisgui.widgets.basics import tooltip
from seisgui.widgets.editors import Options


class Checks(QWidget):
    """Takes no room while it offers nothing."""

    edited = Signal()

    def __init__(self, tip: str) -> None:
        super().__init__()
        self._tip = tip
        self._options: Options = ()
        self._boxes: list[QCheckBox] = []
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(2)

    @property
    def ticked(self) -> tuple[Any, ...]:
        return tuple(value for (_, value), box in zip(self._options, self._boxes, strict=False) if box.isChecked())

    def offer(self, options: Options, ticked: Collection[Any]) -> None:
        self._options = options
        for _ in range(len(self._boxes), len(options)):
            box = QCheckBox()
            box.setToolTip(tooltip(self._tip))
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)  # A long name widens nothing.
            box.clicked.connect(self.edited)
            self._boxes.append(box)
            self._layout.addWidget(box)
        for index, box in enumerate(self._boxes):
            box.setVisible(index < len(options))
            if index < len(options):
                box.setText(options[index][0].replace("&", "&&"))
                box.setChecked(options[index][1] in ticked)
        self.setVisible(bool(options))
