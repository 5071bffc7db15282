"""The order in which Tab visits controls. Qt's own is that of their making, and many are made on demand."""

from collections.abc import Iterator
from itertools import chain

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QLayout, QMainWindow, QScrollArea, QWidget


def move_focus(within: QWidget, forwards: bool) -> bool:
    """To the next control in the layout, and from the last one out of ``within``. Returns whether it has moved."""
    stops, focused = list(_stops(within))[:: 1 if forwards else -1], within.window().focusWidget()
    later = stops[stops.index(focused) + 1 :] if focused in stops else stops
    target = next(chain(later, _beyond(within, forwards)), None)
    if target is not None:
        target.setFocus(Qt.FocusReason.TabFocusReason if forwards else Qt.FocusReason.BacktabFocusReason)
        for area in within.findChildren(QScrollArea):
            area.ensureWidgetVisible(target)
    return target is not None


def _beyond(within: QWidget, forwards: bool) -> Iterator[QWidget]:
    """The window's other controls, in Qt's order."""
    others = {own for own in _stops(within.window()) if not within.isAncestorOf(own)}
    step, widget = QWidget.nextInFocusChain if forwards else QWidget.previousInFocusChain, within
    while (following := step(widget)) is not None and following is not within:
        if (widget := following) in others:
            yield widget


def _stops(widget: QWidget) -> Iterator[QWidget]:
    if isinstance(widget, QAbstractButton) and (group := widget.group()) is not None and group.checkedButton():
        yield from [widget] * (widget.isChecked() or widget.hasFocus())  # The arrow keys reach the others.
        return
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not (widget.focusProxy() or isinstance(widget, QScrollArea)):
        yield widget
        return
    layout = None if isinstance(widget, QMainWindow) else widget.layout()
    children = [own for own in widget.children() if isinstance(own, QWidget) and not own.isWindow()]
    for child in _members(layout) if layout else sorted(children, key=lambda own: (own.y(), own.x())):
        if child.isVisible() and child.isEnabled():
            yield from _stops(child)


def _members(layout: QLayout) -> Iterator[QWidget]:
    for item in filter(None, map(layout.itemAt, range(layout.count()))):
        if (widget := item.widget()) is not None:
            yield widget
        elif (inner := item.layout()) is not None:
            yield from _members(inner)
