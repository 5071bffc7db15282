"""The interactions of a Markov mesh, one at a time."""

from collections.abc import Iterable

from PySide6.QtCore import Signal

from engine.core.errors import InputError, Key
from engine.priors.facies.patterns import Offset
from engine.project.facies_settings import FaciesSettings, InteractionSettings
from engine.project.mesh_editing import Terms, with_neighbour_changed, without_neighbour
from seisgui.document.document import Changes, Document
from seisgui.panels.prior.facies.forms import chosen_facies
from seisgui.widgets.basics import Notice, button, row
from seisgui.widgets.editors import ChoiceEdit, NumberEdit, Options
from seisgui.widgets.form import Form

_HINT = "Click a cell of the template to add it to this interaction, or to take it out."


def _place(offset: Offset) -> str:
    down, across = offset
    return " ".join([f"{-down}↑"] * (down != 0) + [f"{abs(across)}{'←' if across < 0 else '→'}"] * (across != 0))


class InteractionForm(Form):
    chosen = Signal()
    """Another interaction is being edited."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, self._table, "Interactions")
        self._index = 0
        tip = "Each adds its value to a class's log odds, where all its neighbours have their classes."
        self.add("Interaction", ChoiceEdit(self._titles), "when", tip, read=lambda: self.index, write=self._choose)
        self._remove = button("Remove", self._remove_term, "Take this interaction out. This can be undone.")
        add = button("Add an interaction", self._add_term, "Add one with no neighbours and no effect yet.")
        self._notice = Notice()
        self.add_widget(row(add, self._remove))
        self.add_widget(self._notice)
        classes = ChoiceEdit(lambda: [(name, k) for k, name in enumerate(self._settings.class_names) if k])
        self.add("Favours", classes, "of", "The class whose odds it changes, against the first class.")
        tip = "In log odds. Raising it by 1 makes the class 2.7 times as likely where the neighbours agree."
        self.add("Value", NumberEdit(step=0.1, digits=4), "value", tip)
        tip = "Take a neighbour out of the template, with every interaction that names it."
        self.add("Template", ChoiceEdit(self._neighbours), "when", tip, read=lambda: None, write=self._drop)

    @property
    def _settings(self) -> FaciesSettings:
        settings = chosen_facies(self.document)
        assert settings is not None
        return settings

    @property
    def _terms(self) -> Terms:
        settings = chosen_facies(self.document)
        if settings is None or settings.interactions is None:
            return ()
        return settings.interactions

    @property
    def index(self) -> int:
        return min(self._index, len(self._terms) - 1)

    @property
    def term(self) -> InteractionSettings | None:
        return self._terms[self.index] if self._terms else None

    def _table(self) -> Key | None:
        return ("priors", str(self.document.prior), "interactions", self.index) if self._terms else None

    def _titles(self) -> Options:
        names, titles = self._settings.class_names, []
        for of, when, value in self._settings.mesh().interactions:
            several = len(names) > 2
            places = [_place((down, across)) + f" {names[own]}" * several for down, across, own in when]
            titles.append(
                f"{value:+.2f} {f'to {names[of]} ' * several}{'if ' + ', '.join(places) if when else 'always'}"
            )
        return [(title, index) for index, title in enumerate(titles)]

    def _neighbours(self) -> Options:
        template = self._settings.mesh().template
        return [("Remove a neighbour…", None), *((f"Remove {_place(own)}", own) for own in template)]

    def _choose(self, index: int) -> Changes:
        self._index = index
        self.chosen.emit()
        return {}

    def _drop(self, offset: Offset | None) -> Changes:
        return {} if offset is None else {self.key()[:3]: without_neighbour(self._terms, offset)}

    def _replace(self, text: str, terms: Terms, index: int) -> None:
        error = self.document.edit(text, {self.key()[:3]: terms})
        if error is None:
            self._choose(index)
        self._notice.say(error or _HINT, "error" if error else "faint")

    def _add_term(self) -> None:
        self._replace("Add an interaction", (*self._terms, InteractionSettings(value=0.0)), len(self._terms))

    def _remove_term(self) -> None:
        terms, index = self._terms, self.index
        self._replace("Remove an interaction", terms[:index] + terms[index + 1 :], index)

    def change_neighbour(self, offset: Offset) -> None:
        if self._terms:
            terms = with_neighbour_changed(self._terms, self.index, offset, len(self._settings.classes))
            self._replace("Change an interaction's neighbours", terms, self.index)

    def refresh(self, faults: Iterable[InputError] = ()) -> list[InputError]:
        self._remove.setEnabled(len(self._terms) > 1)
        self._notice.say(_HINT, "faint")
        return super().refresh(faults)
