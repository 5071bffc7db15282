"""What sections of one line share: zoom and cursor."""

from PySide6.QtCore import QObject, Signal


class ViewLink(QObject):
    zoomed = Signal(object, object)
    """The extent of the grid that was zoomed, and the ranges now in view."""
    pointed = Signal(object)
    """The cursor's (lateral, vertical) position, or None."""
    described = Signal(str)
    """What lies under the cursor, in words."""
