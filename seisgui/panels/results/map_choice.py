"""The buttons that choose a variable and one of its maps."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from engine.core.variables import quantity
from seisgui.panels.results.reading import CLASS_MAP, MAPS
from seisgui.widgets.basics import tooltip
from seisgui.widgets.editors import NumberEdit
from seisgui.widgets.overflow import Overflowing

RARE = ("quantile", "width", "above", "below")
_MOST_CLASSES = 3
_NUMBERS = {
    "quantile": ("Quantile", "The share of realisations that stay below the map. Raising it raises the map."),
    "width": ("Interval level", "The share of realisations in the interval. Raising it widens the interval."),
    "above": ("Cut-off", "Raising it lowers the probability of lying above it."),
    "below": ("Cut-off", "Raising it raises the probability of lying below it."),
}
_DERIVED = "Computed from each realisation, so its uncertainty is right too."


class MapChoice(QWidget):
    variable_chosen, map_chosen = Signal(), Signal()

    def __init__(self) -> None:
        super().__init__()
        self.variables = Overflowing("Derived", "Properties that follow from the inverted ones.")
        self.maps = Overflowing("More", "Quantiles, the width of an interval, and the probability of a cut-off.")
        self._numbers: dict[str, float] = {"quantile": 10, "width": 80}
        self._cut_offs: dict[str, float] = {}
        self._number = NumberEdit()
        self._number.setMaximumWidth(self.fontMetrics().horizontalAdvance("0" * 15))
        self._number.hide()
        self.variables.chosen.connect(self.variable_chosen)
        self.maps.chosen.connect(self.map_chosen)
        self._number.edited.connect(self._edit)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        for widget, share in ((self.variables, 0), (self.maps, 0), (self._number, 100)):
            layout.addWidget(widget, share)
        layout.addStretch(1)

    @property
    def variable(self) -> str:
        return str(self.variables.value)

    @property
    def kind(self) -> str:
        return str(self.maps.value)

    @property
    def at(self) -> float | None:
        """The map's probability, or its cut-off in physical units. None asks for a cut-off to be suggested."""
        if self.kind in self._numbers:
            return self._numbers[self.kind] / 100
        return self._cut_offs.get(self.variable) if self.kind in RARE else None

    def offer_variables(self, usual: Sequence[str], derived: Sequence[str], value: str | None = None) -> None:
        named = [[(quantity(name).name, name, tip) for name in own] for own, tip in ((usual, ""), (derived, _DERIVED))]
        self.variables.offer_all(named[0], named[1], value)

    def offer_maps(self, kinds: Sequence[str]) -> None:
        usual, rare = ([(MAPS[kind][0], kind, MAPS[kind][1]) for kind in own] for own in (kinds, RARE))
        self.maps.offer_all(usual, rare, self.kind if self.kind in (*kinds, *RARE) else "mmap")

    def offer_classes(self, classes: Sequence[str]) -> None:
        """In place of the maps: the most probable class, and each class's probability, as ``CLASS_MAP + name``."""
        chances = [(f"P({name})", CLASS_MAP + name, f"The probability of {name}.") for name in classes]
        likeliest = ("Most probable", "mmap", "The class that most realisations have in each cell.")
        self.maps.offer_all([likeliest, *chances[:_MOST_CLASSES]], chances[_MOST_CLASSES:])

    def suggest(self, variable: str, cut_off: float) -> None:
        self._cut_offs.setdefault(variable, cut_off)
        self.show_number()

    def show_number(self) -> None:
        self._number.setVisible(self.kind in RARE)
        if self.kind in RARE:
            self._number.setAccessibleName(_NUMBERS[self.kind][0])
            self._number.setToolTip(tooltip(_NUMBERS[self.kind][1]))
            self._number.set_unit("%" if self.kind in self._numbers else quantity(self.variable).unit)
            self._number.show_value(self._numbers.get(self.kind, self._cut_offs.get(self.variable, 0)))

    def _edit(self, value: float, _: bool) -> None:
        if self.kind in self._numbers:
            self._numbers[self.kind] = min(max(value, 0.1), 99.9)
        elif value > 0 or not quantity(self.variable).logarithmic:
            self._cut_offs[self.variable] = value
        self.show_number()
        self.map_chosen.emit()
