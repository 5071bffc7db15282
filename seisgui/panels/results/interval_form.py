"""The choice of the intervals that the pages draw and score."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from engine.analysis.marginals import Region
from seisgui.widgets.basics import described, label
from seisgui.widgets.editors import ChoiceEdit, Options

_LEVELS = (0.5, 0.8, 0.9, 0.95)
_REGIONS = (("Central", "central"), ("Highest density", "highest-density"))


class IntervalForm(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.level = 0.8
        self.region: Region = "central"
        tip = "The share of the probability in an interval. Raising it widens the intervals."
        self._level = described(ChoiceEdit(self._levels), "Level", tip)
        tip = "Central: between two quantiles. Highest density: the shortest, maybe in pieces."
        self._region = described(ChoiceEdit(_REGIONS), "Kind", tip)
        self._level.edited.connect(self.choose_level)
        self._region.edited.connect(self._choose_region)
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow(label("Intervals", "heading"))
        for editor, value in ((self._level, self.level), (self._region, self.region)):
            form.addRow(editor.accessibleName(), editor)
            editor.show_value(value)

    def _levels(self) -> Options:
        """The usual ones, and any that was set on the curve of coverage."""
        return [(f"{100 * level:.0f} %", level) for level in sorted({*_LEVELS, self.level})]

    def choose_level(self, level: float) -> None:
        self.level = level
        self._level.show_value(level)
        self.edited.emit()

    def _choose_region(self, region: Region) -> None:
        self.region = region
        self.edited.emit()
