"""The order in which Tab visits controls. Qt's own is that of their making, and many are made on demand."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QLayout, QMainWindow, QScrollArea, QWidget


def move_focus(window: QWidget, forwards: bool) -> bool:
    """To the next control in the layout, and from the last to the first. Returns whether it has moved."""
    stops = list(_stops(window))[:: 1 if forwards else -1]
    focused: QWidget | None = window.focusWidget()
    while focused is not None and focused not in stops:
        focused = focused.parentWidget()
    if not stops:
        return False
    target = stops[0 if focused is None else (stops.index(focused) + 1) % len(stops)]
    target.setFocus(Qt.FocusReason.TabFocusReason if forwards else Qt.FocusReason.BacktabFocusReason)
    for area in window.findChildren(QScrollArea):
        area.ensureWidgetVisible(target)
    return True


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
