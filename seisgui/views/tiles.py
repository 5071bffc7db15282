"""Several pictures of one kind, in rows and columns."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from seisgui.views.pacer import Pacer

View = TypeVar("View", bound=QWidget)


class Tiles(QWidget, Generic[View]):
    """Views are made when first needed, and made and drawn one at a time, so that the window keeps answering."""

    def __init__(self, make: Callable[[], View], columns: int, last_share: float = 1) -> None:
        """``last_share`` is the width of the last of ``columns``, over that of the others."""
        super().__init__()
        self._last_share = last_share
        self._make, self._most_columns = make, columns
        self._made: list[View] = []
        self._count = 0
        self._pacer = Pacer(self)
        self._layout = QGridLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(0)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)

    @property
    def views(self) -> list[View]:
        return self._made[: self._count]

    def draw(self, painters: Sequence[Callable[[View], None]]) -> None:
        """Show one view for each function, which draws on it."""
        if len(painters) != self._count:
            self._arrange(len(painters))
        for index, painter in enumerate(painters):
            if index >= len(self._made):
                self._pacer.draw(("make", index), partial(self._have, index))
            self._pacer.draw(index, partial(self._paint, index, painter))

    def _arrange(self, count: int) -> None:
        self._count, columns = count, self._columns(count)
        for k in range(max(self._layout.columnCount(), columns)):
            share = self._last_share if k == self._most_columns - 1 else 1
            self._layout.setColumnStretch(k, int(100 * share) * (k < columns))
        rows = math.ceil(count / columns)
        for k in range(max(self._layout.rowCount(), rows)):
            self._layout.setRowStretch(k, int(k < rows))
        for index, view in enumerate(self._made):
            self._layout.removeWidget(view)
            view.hide()  # Until it is drawn anew.
            self._place(index)

    def _columns(self, count: int) -> int:
        return max(min(self._most_columns, count), 1)

    def _place(self, index: int) -> None:
        if index < self._count:
            self._layout.addWidget(self._made[index], *divmod(index, self._columns(self._count)))

    def _have(self, index: int) -> None:
        while len(self._made) <= index:
            view = self._make()
            view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            view.setParent(self)
            view.hide()
            self._made.append(view)
            self._place(len(self._made) - 1)

    def _paint(self, index: int, painter: Callable[[View], None]) -> None:
        if index < self._count:
            self._have(index)
            painter(self._made[index])
            self._made[index].show()
