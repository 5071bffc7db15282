"""The settings of the line, of a stack and of a well. The panel and the import dialogs share them."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from engine.core.errors import InputError, Key
from engine.io.wells import UNITS
from engine.project.well_places import position_keys
from seisgui.document.document import Changes
from seisgui.document.files import Files
from seisgui.widgets.basics import Folded, Notice
from seisgui.widgets.editors import ChoiceEdit, FileEdit, NumberEdit, Options, TextEdit
from seisgui.widgets.form import Form

SEGY_FILES = "SEG-Y (*.sgy *.segy *.SGY *.SEGY)"
WELL_FILES = "Well logs (*.las *.LAS *.csv *.CSV *.txt *.dat)"
TEXT_FILES = "Text tables (*.txt *.csv *.dat *.asc *.ascii)"
_LOGS = {"depth": "Depth", "vp": "Vp", "vs": "Vs", "rho": "Density"}
_USES = (("Calibrate only", "calibrate"), ("Condition on it", "condition"), ("Blind test", "blind"))
_WINDOW = (
    ("Top", "time_ms", 0, "The first two-way time to invert. It can also be dragged on the section."),
    ("Base", "time_ms", 1, "The last two-way time to invert. A longer window takes longer to run."),
    ("First trace", "traces", 0, "The number, along the line, of the first trace to invert."),
    ("Last trace", "traces", 1, "The number, along the line, of the last trace to invert."),
)
_BYTE = "The first byte of the {} number in each trace header; 0 for none."
_HEADERS = (
    ("Start time", "start_ms", "ms", "The two-way time of the first sample. Raising it moves the seismic down."),
    ("Sample interval", "dt_ms", "ms", "The time between samples."),
    ("Inline byte", "inline_byte", "", _BYTE.format("inline")),
    ("Inline divisor", "inline_divisor", "", "The stored inline numbers are divided by this."),
    ("Crossline byte", "crossline_byte", "", _BYTE.format("crossline")),
    ("CDP byte", "cdp_byte", "", _BYTE.format("CDP")),
)


def add_polarity(form: Form) -> None:
    tip = "Normal: an increase of impedance downwards is a peak. Reversed stacks are flipped on reading."
    form.add("Polarity", ChoiceEdit((("Normal", "normal"), ("Reversed", "reversed"))), "polarity", tip)


class LineForm(Form):
    def __init__(self, files: Files) -> None:
        document = files.document
        super().__init__(document, lambda: ("data",) if document.project.seismic else None, "Line and window")
        self._files = files
        choice = ChoiceEdit((("Inline", "inline"), ("Crossline", "crossline"), ("The file is one line", None)))
        tip = "Whether the section follows an inline or a crossline of the cube."
        self.add("Direction", choice, "kind", tip, read=self._direction, write=self._turn, shown=self._has_lines)
        for axis in ("inline", "crossline"):
            editor = NumberEdit(step=partial(self._line_step, axis), whole=True)
            tip = f"The {axis} to invert. The arrows go to the next one in the cube."
            self.add(axis.capitalize(), editor, axis, tip, shown=partial(lambda own: self.get(own) is not None, axis))
        for title, key, end, tip in _WINDOW:
            editor = NumberEdit("ms" if key == "time_ms" else "", partial(self._step, key), whole=key == "traces")
            read, write = partial(self._end, key, end), partial(self._set_end, key, end)
            shown = partial(lambda own: self._ends(own) is not None, key)
            # A fault of the pair appears once, under its second field.
            self.add(title, editor, key, tip, read=read, write=write, shown=shown, blamed=None if end else ("none",))

    def _lines(self, axis: str) -> Any:
        return getattr(self._files.content.surveys.get(0), f"{axis}s", None)

    def _has_lines(self) -> bool:
        survey = self._files.content.surveys.get(0)
        return self._direction() is not None or (survey is not None and survey.is_cube)

    def _direction(self) -> str | None:
        return next((axis for axis in ("inline", "crossline") if self.get(axis) is not None), None)

    def _turn(self, axis: str | None) -> Changes:
        if axis == self._direction():
            return {}
        changes: dict[Key, Any] = {self.key(name): None for name in ("inline", "crossline", "traces")}
        if axis is not None:
            lines = self._lines(axis)
            if lines is None:
                raise InputError(f"The file has no {axis} numbers. Check the header bytes.")
            at_wells = (getattr(well, axis) for well in self.document.project.wells)
            changes[self.key(axis)] = next((n for n in at_wells if n in lines), int(lines[len(lines) // 2]))
        return changes

    def _line_step(self, axis: str) -> float:
        lines = self._lines(axis)
        return 1 if lines is None or len(lines) < 2 else float(np.diff(lines).min())

    def _axis(self, key: str) -> Any:
        line = self._files.content.line
        return line and (line.grid.vertical if key == "time_ms" else line.grid.lateral)

    def _step(self, key: str) -> float:
        return abs(self._axis(key).step) if self._axis(key) else 1

    def _ends(self, key: str) -> list[float] | None:
        if self.get(key) is not None or not self._axis(key):
            return self.get(key) and list(self.get(key))
        number = float if key == "time_ms" else int
        return [number(self._axis(key).values.min()), number(self._axis(key).values.max())]

    def _end(self, key: str, end: int) -> float | None:
        ends = self._ends(key)
        return ends[end] if ends else None

    def _set_end(self, key: str, end: int, value: float) -> Changes:
        ends = self._ends(key) or [value, value]
        ends[end] = value
        return {self.key(key): ends}


class StackForm(Form):
    def __init__(self, files: Files, *, headers_open: bool = False) -> None:
        document = files.document
        super().__init__(document, lambda: document.stack_key, "Stack")
        self._files = files
        self.add("File", FileEdit("Choose a stack", SEGY_FILES), "file", "The SEG-Y file.")
        self.add("Name", TextEdit(), "name", "What the stack is called in the window.", read=lambda: self.get("label"))
        tip = "The mean angle of incidence; 0 for a full stack. At larger angles the seismic says more about Vs."
        self.add("Angle", NumberEdit("°", 1), "angle", tip)
        add_polarity(self)
        headers = self if headers_open else self.folded("Headers")
        for title, key, unit, tip in _HEADERS:
            editor = NumberEdit(unit, 1, whole=not unit, blank="automatic")
            hint = "Empty the field to have it read from the file."
            headers.add(title, editor, key, f"{tip} {hint}", read=partial(self._used, key))
        self._notes = Notice()
        headers.add_widget(self._notes)

    def _used(self, key: str) -> Any:
        survey = self._files.content.surveys.get(self.document.stack or 0)
        return self.get(key) if self.get(key) is not None or survey is None else getattr(survey.options, key)

    def refresh(self, faults: Iterable[InputError] = ()) -> list[InputError]:
        survey = self._files.content.surveys.get(self.document.stack or 0)
        self._notes.say(survey and "\n\n".join(survey.warnings), "warning")
        return super().refresh(faults)


class WellForm(Form):
    def __init__(self, files: Files) -> None:
        document = files.document
        super().__init__(document, lambda: document.well_key, "Well")
        self._files = files
        self.add("Logs", FileEdit("Choose well logs", WELL_FILES), "file", "A LAS file, or a table of logs in depth.")
        self.add("Name", TextEdit(), "name", "What the well is called in the window.", read=lambda: self.get("label"))
        tip = "A table of measured depth against two-way time."
        self.add("Time-depth", FileEdit("Choose a time-depth table", TEXT_FILES), "time_depth", tip)
        for key, word in (("inline", "inline"), ("crossline", "crossline"), ("cdp", "CDP"), ("trace", "trace")):
            editor, tip = NumberEdit(whole=True, blank="not set"), f"The {word} at which the well stands."
            self.add(f"Well {word}", editor, key, tip, shown=partial(self._places, key))
        tip = (
            "Calibrate only: the well shapes the wavelet scale, the noise and the prior, but realisations are free "
            "at it. Condition: realisations also pass through its logs. Blind: it only checks the result."
        )
        self.add("Use", ChoiceEdit(_USES), "use", tip)
        self.add(
            "Log error",
            NumberEdit("%", 0.5, blank="one for each log"),
            "noise_sd",
            "The sd of the logs' error. At 0 every realisation passes through them; raising it loosens them.",
            read=lambda: None if isinstance(self.get("noise_sd"), dict) else 100 * self.get("noise_sd"),
            write=lambda percent: {self.key("noise_sd"): round((percent or 0) / 100, 12)},
            shown=lambda: self.get("use") == "condition",
        )
        curves = self.folded("Curves and units")
        for log, title in _LOGS.items():
            tip = f"The curve of the file that holds {title}."
            curves.add(title, ChoiceEdit(partial(self._curves, log)), ("curves", log), tip)
            tip = f"The unit of the {title} curve, where the file's own is missing or wrong."
            curves.add(f"{title} unit", ChoiceEdit(partial(self._units, log)), ("units", log), tip)
        self._notes = Notice()
        self._notes_fold = Folded("Notes on reading it", self._notes)
        self.add_widget(self._notes_fold)
        self._absent = Notice()
        self.add_widget(self._absent)

    def _places(self, key: str) -> bool:
        content = self._files.content
        grid = content.site.frame.grid if content.site else content.line.grid if content.line else None
        return self.get(key) is not None or (grid is not None and key in position_keys(grid))

    def _source(self, log: str, part: int) -> str:
        logs = self._files.content.logs.get(self.document.well or 0)
        automatic = logs is not None and log in logs.sources and self.get(("curves", "units")[part], log) is None
        return f"Automatic ({logs.sources[log][part]})" if logs and automatic else "Automatic"

    def _curves(self, log: str) -> Options:
        names = self._files.content.curve_names.get(self.document.well or 0, ())
        chosen = self.get("curves", log)
        return [(self._source(log, 0), None), *((name, name) for name in dict.fromkeys([*names, chosen]) if name)]

    def _units(self, log: str) -> Options:
        return [
            (self._source(log, 1), None),
            *((u, u) for u in dict.fromkeys([*UNITS[log], self.get("units", log)]) if u),
        ]

    def refresh(self, faults: Iterable[InputError] = ()) -> list[InputError]:
        well = self._files.content.well(self.document.well)
        logs = self._files.content.logs.get(self.document.well or 0)
        notes = well.notes if well else logs.warnings if logs else ()
        self._notes.say("\n\n".join(notes), "warning")
        self._notes_fold.setVisible(bool(notes))
        self._absent.say(well and " ".join(well.warnings), "warning")
        return super().refresh(faults)
