"""The settings that put a well in time and beside the seismic."""

from collections.abc import Iterable

import numpy as np

from engine.core.errors import InputError, Key
from engine.project.tie_editing import automatic_tie, first_anchor, pinned_tie
from seisgui.document.document import Changes
from seisgui.document.files import Files
from seisgui.panels.data.kinds import TEXT_FILES
from seisgui.panels.tie.automatic import AutomaticEdit
from seisgui.widgets.basics import button, row
from seisgui.widgets.editors import ChoiceEdit, FileEdit, NumberEdit
from seisgui.widgets.form import Form

_METHODS = (("The table alone", "table"), ("Sonic and table", "sonic"), ("Sonic and an anchor", "anchor"))


class _WellForm(Form):
    def __init__(self, files: Files, title: str) -> None:
        document = files.document
        super().__init__(document, lambda: document.well_key, title)
        self._files = files
        wells = ChoiceEdit(lambda: [(well.label, index) for index, well in enumerate(document.project.wells)])
        self.add("Well", wells, "name", "The well that is shown.", read=lambda: document.well, write=self._select)

    def _select(self, index: int) -> Changes:
        self.document.select("well", index)
        return {}


class ShiftForm(_WellForm):
    def __init__(self, files: Files) -> None:
        super().__init__(files, "Well tie")
        tip = "Added to the well's times: raising it moves the logs down. It can be dragged on the chart of shifts."
        self.add("Bulk shift", AutomaticEdit("ms", 1, self._shift), "shift_ms", tip)
        tip = "Find the shift, phase and polarity that tie best, now and after each change. A blind well only moves."
        self._tie = button("Tie automatically", self._make_automatic, tip)
        tip = "Turn every automatic shift, phase and polarity into the value that it has now."
        self._pin = button("Keep values", self._keep, tip)
        self.add_widget(row(self._tie, self._pin))
        rare = self.folded("Search")
        tip = "How far the shift is searched either way. Raising it also gives chance more room."
        rare.add("Search range", NumberEdit("ms", 10), "search_ms", tip)
        tip = "Moves the well along the line from its stated place. It can be dragged on the chart of other traces."
        rare.add("Move by", NumberEdit("traces", whole=True), "offset_traces", tip)

    def _shift(self) -> float | None:
        well = self._files.content.well(self.document.well)
        return None if well is None else well.shift_ms

    def _pinned(self) -> Changes:
        site = self._files.content.site
        return pinned_tie(self.document.project, site) if site is not None and self._files.current else {}

    def _make_automatic(self) -> None:
        self.document.edit("Tie automatically", automatic_tie(self.document.project, self.document.well or 0))

    def _keep(self) -> None:
        self.document.edit("Keep the tie's values", self._pinned())

    def refresh(self, faults: Iterable[InputError] = ()) -> list[InputError]:
        self._pin.setEnabled(bool(self._pinned()))
        return super().refresh(faults)


class TimingForm(_WellForm):
    def __init__(self, files: Files) -> None:
        super().__init__(files, "Depth to time")
        tip = (
            "The table alone: straight lines between its rows. Sonic and table: the integrated sonic, with its drift "
            "corrected so that it meets every checkshot. Sonic and an anchor: hung from one known depth and time."
        )
        self.add("Times from", ChoiceEdit(_METHODS), "sonic", tip, read=self._method, write=self._set_method)
        table, tip = FileEdit("Choose a time-depth table", TEXT_FILES), "Checkshots, or any table of depth and time."
        self.add("Time-depth", table, "time_depth", tip, shown=lambda: not self._is_anchored())
        tip = "The measured depth of a boundary whose time is known, such as a top that is picked on the seismic."
        self.add("Anchor depth", NumberEdit("m", 1, digits=7), ("anchor", "md_m"), tip, shown=self._is_anchored)
        tip = "The two-way time of that boundary. Raising it moves the logs down."
        self.add("Anchor time", NumberEdit("ms", 1, digits=7), ("anchor", "twt_ms"), tip, shown=self._is_anchored)

    def _is_anchored(self) -> bool:
        return self.get("anchor") is not None

    def _method(self) -> str:
        return "anchor" if self._is_anchored() else "sonic" if self.get("sonic") else "table"

    def _set_method(self, method: str) -> Changes:
        if method == self._method():
            return {}
        changes: dict[Key, object] = {self.key("sonic"): method == "sonic", self.key("anchor"): None}
        if method == "anchor":
            content, index = self._files.content, self.document.well or 0
            if index not in content.boreholes:
                raise InputError("The well's files cannot be read. Mend that in the Data step first.")
            window = content.site.frame.grid.unflattened.vertical.values if content.site else np.zeros(1)
            changes[self.key("anchor")] = first_anchor(content.logs[index], content.boreholes[index], window)
        return changes
