"""A small read-only table of plain text."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame, QHeaderView, QTableWidget, QTableWidgetItem

from seisgui.widgets.basics import tooltip


class Table(QTableWidget):
    def __init__(self, columns: dict[str, str], name: str, when_empty: str = "") -> None:
        """``columns`` holds each heading's tooltip."""
        super().__init__()
        self.setAccessibleName(name)
        self._when_empty = when_empty
        self.set_columns(list(columns.items()))
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def set_columns(self, columns: Sequence[tuple[str, str]]) -> None:
        """Each is a heading and its tooltip."""
        self.setColumnCount(len(columns))
        for index, (heading, tip) in enumerate(columns):
            item = QTableWidgetItem(heading)
            item.setToolTip(tooltip(tip))
            self.setHorizontalHeaderItem(index, item)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, self._when_empty)

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        self.setRowCount(len(rows))
        for r, texts in enumerate(rows):
            for c, text in enumerate(texts):
                item = self.item(r, c)
                if item is None or item.text() != text:
                    item = QTableWidgetItem(text)
                    item.setToolTip(tooltip(text))
                    self.setItem(r, c, item)
