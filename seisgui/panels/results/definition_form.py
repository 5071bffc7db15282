"""The fields that say which cells count."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from engine.analysis.connectivity_rules import CutOff, physical_name
from engine.core.errors import InputError
from engine.core.variables import quantity
from seisgui.panels.results.definition import Definition, Suggestions
from seisgui.widgets.basics import Notice, button, column, described, filled_row, label, tooltip
from seisgui.widgets.checks import Checks
from seisgui.widgets.editors import ChoiceEdit, NumberEdit
from seisgui.widgets.working import release_focus

_NEIGHBOURS = (("Sides only (4)", "faces"), ("Sides and corners (8)", "corners"))
_IN_A_CUBE = (("Faces only (6)", "faces"), ("Faces and edges (18)", "edges"), ("Corners too (26)", "corners"))


class _CutOffRow(QWidget):
    def __init__(self, number: int, form: "DefinitionForm") -> None:
        super().__init__()
        self.variable = described(
            ChoiceEdit(lambda: [(quantity(name).name, name) for name in form.suggested]),
            f"Property {number}",
            "The property to cut. A cell counts if it passes every cut-off.",
        )
        tip = "Whether the cells that count lie above the cut-off, or below it."
        self.side = described(ChoiceEdit(((">", True), ("<", False))), f"Side {number}", tip)
        self.side.box.setMinimumContentsLength(1)
        self.side.setFixedWidth(self.fontMetrics().horizontalAdvance(">") + 34)
        tip = "It starts at the value that best parts the realisations in two. Raising it leaves fewer cells above."
        self.value = described(NumberEdit(), f"Cut-off {number}", tip)
        self.remove = QToolButton(autoRaise=True)
        self.remove.setText("✕")
        self.remove.setToolTip(tooltip("Remove this cut-off."))
        self.fault = Notice()
        fields, line = QWidget(), QHBoxLayout()
        fields.setLayout(line)
        line.setContentsMargins(0, 0, 0, 0)
        line.setSpacing(3)
        self._line = line
        for widget, share in ((self.variable, 4), (self.side, 0), (self.value, 5), (self.remove, 0)):
            line.addWidget(widget, share)
        self.variable.box.setMinimumContentsLength(3)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(fields)
        layout.addWidget(self.fault)

    def show_cut_off(self, cut_off: CutOff) -> None:
        self.variable.show_value(cut_off.variable)
        self.side.show_value(cut_off.above)
        self.value.set_unit(unit := quantity(cut_off.variable).unit)
        self._line.setStretch(0, 4 if unit else 9)  # Fractions have long names and short values.
        self.value.show_value(cut_off.value)


class DefinitionForm(QWidget):
    edited = Signal()

    def __init__(self, title: str = "What makes a body", *, joins: bool = True) -> None:
        """``joins`` offers the choice of which cells touch."""
        super().__init__()
        self.definition = Definition()
        self.suggested: dict[str, CutOff] = {}
        self._known_classes: tuple[str, ...] = ()
        self._is_cube = False
        self._classes = Checks("Cells of the ticked classes count together, if they pass any cut-offs too.")
        self._classes.edited.connect(lambda: self._change(replace(self.definition, classes=self._classes.ticked)))
        self._rows: list[_CutOffRow] = []
        self._cut_offs = QVBoxLayout()
        self._add = button("Add a cut-off", self._add_cut_off, "Ask more of the cells that count.")
        self.notice = Notice()
        tip = "Which cells touch. With corners, a thin dipping layer stays whole, and bodies join more easily."
        self._neighbours = described(
            ChoiceEdit(lambda: _IN_A_CUBE if self._is_cube else _NEIGHBOURS), "Neighbours", tip
        )
        self._neighbours.edited.connect(lambda value, _: self._change(replace(self.definition, neighbours=value)))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(column(label(title, "heading"), self._classes))
        layout.addLayout(self._cut_offs)
        touching = filled_row(label("Neighbours"), self._neighbours, wide=self._neighbours)
        layout.addWidget(column(self.notice, self._add, touching))
        touching.setVisible(joins)

    def forget(self) -> None:
        self.suggested, self._known_classes = {}, ()

    def offer(self, suggestions: Suggestions) -> None:
        """The definition stays for a result with the same properties and classes, so that runs can be compared."""
        classes, self._is_cube = suggestions.result.classes, suggestions.result.cube is not None
        if not self._is_cube and self.definition.neighbours == "edges":
            self.definition = replace(self.definition, neighbours="corners")
        if (list(self.suggested), self._known_classes) != (list(suggestions.cut_offs), classes):
            self.definition = replace(suggestions.definition, neighbours=self.definition.neighbours)
        self.suggested, self._known_classes = suggestions.cut_offs, classes
        self._show()

    def show_fault(self, error: InputError | None) -> None:
        """Under the cut-off that caused it, or else under them all."""
        for row, own in zip(self._rows, self.definition.cut_offs, strict=False):
            blamed = error is not None and error.key == ("above" if own.above else "below", physical_name(own.variable))
            row.fault.say(error if blamed else None)
            error = None if blamed else error
        self.notice.say(error)

    def _show(self) -> None:
        cut_offs = self.definition.cut_offs
        self._classes.offer([(name, name) for name in self._known_classes], self.definition.classes)
        for index in range(len(self._rows), len(cut_offs)):
            row = _CutOffRow(index + 1, self)
            for part, editor in (("variable", row.variable), ("above", row.side), ("value", row.value)):
                editor.edited.connect(partial(self._edit, index, part))
            row.remove.clicked.connect(partial(self._remove, index))
            self._rows.append(row)
            self._cut_offs.addWidget(row)
        for index, row in enumerate(self._rows):
            row.setVisible(index < len(cut_offs))
            row.remove.setEnabled(len(cut_offs) > 1 or bool(self._known_classes))
            if index < len(cut_offs):
                row.show_cut_off(cut_offs[index])
        self._add.setVisible(len(cut_offs) < 2 * len(self.suggested))
        self._neighbours.show_value(self.definition.neighbours)

    def _change(self, definition: Definition) -> None:
        if definition != self.definition:
            self.definition = definition
            self._show()
            self.edited.emit()

    def _put(self, index: int, *new: CutOff) -> None:
        old = self.definition.cut_offs
        self._change(replace(self.definition, cut_offs=(*old[:index], *new, *old[index + 1 :])))

    def _edit(self, index: int, part: str, value: Any, _: bool) -> None:
        old = self.definition.cut_offs[index]
        changes_property = part == "variable" and value != old.variable
        self._put(index, self.suggested[value] if changes_property else old._replace(**{part: value}))

    def _remove(self, index: int, _: bool = False) -> None:
        release_focus(self)
        self._put(index)

    def _add_cut_off(self) -> None:
        release_focus(self)
        used = [own.variable for own in self.definition.cut_offs]
        self._put(len(used), self.suggested[min(self.suggested, key=used.count)])
