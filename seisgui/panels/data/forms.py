"""The settings of the line and of a stack. The panel and the import dialog share them."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from engine.core.axis import Axis
from engine.core.errors import InputError, Key
from engine.core.plan import AXES
from engine.io.segy import Survey
from engine.project.additions import angle_ranges, is_gathers, restacked, same_source
from engine.project.extent import cube_chosen, line_chosen
from engine.project.stack_files import Source
from engine.project.windows import window_following
from seisgui.document.document import Changes
from seisgui.document.files import Files
from seisgui.panels.data.kinds import SEISMIC_FILES
from seisgui.widgets.basics import Notice
from seisgui.widgets.editors import ChoiceEdit, Editor, FileEdit, NumberEdit, Options, TextEdit
from seisgui.widgets.form import Form

_WINDOW = (
    ("Top", "time_ms", 0, "The first two-way time to invert. It can also be dragged on the section."),
    ("Base", "time_ms", 1, "The last two-way time to invert. A longer window takes longer to run."),
    ("First trace", "traces", 0, "The number, along the line, of the first trace to invert."),
    ("Last trace", "traces", 1, "The number, along the line, of the last trace to invert."),
)
_BOX = tuple(
    (
        f"{word} {axis}",
        f"{axis}s",
        end,
        f"The {word.lower()} {axis} to invert. The box's corners can be dragged on the map.",
    )
    for axis in AXES
    for end, word in enumerate(("First", "Last"))
)
_FOLLOWING = (
    ("Above it", "above_ms", "Raising it starts the window further above the horizon. Below 0 it starts under it."),
    ("Below it", "below_ms", "Raising it ends the window further below the horizon, and makes a run longer."),
)
_MOST_CELLS = 4
_BYTE = "The first byte of the {} number in each trace header; 0 for none."
_HEADERS = (
    ("Start time", "start_ms", "ms", "The two-way time of the first sample. Raising it moves the seismic down."),
    ("Sample interval", "dt_ms", "ms", "The time between samples."),
    ("Inline byte", "inline_byte", "", _BYTE.format("inline")),
    ("Inline divisor", "inline_divisor", "", "The stored inline numbers are divided by this."),
    ("Crossline byte", "crossline_byte", "", _BYTE.format("crossline")),
    ("Crossline divisor", "crossline_divisor", "", "The stored crossline numbers are divided by this."),
    ("CDP byte", "cdp_byte", "", _BYTE.format("CDP")),
    ("Angle byte", "angle_byte", "", "The first byte of the angle in each trace header."),
    ("Angle divisor", "angle_divisor", "", "The stored angles are divided by this, to give degrees."),
)
_FORMATS = (
    *(("As the header says", None), ("IBM float", 1), ("IEEE float", 5), ("IEEE float, 8 bytes", 6)),
    *((f"{bits}-bit integer", code) for bits, code in ((8, 8), (16, 3), (24, 7), (32, 2), (64, 9))),
    *((f"{bits}-bit unsigned", code) for bits, code in ((8, 16), (16, 11), (24, 15), (32, 10), (64, 12))),
)
_TIME_AXES = (("Automatic", None), ("Along the last axis", "last"), ("Along the first axis", "first"))


def add_polarity(form: Form, write: Callable[[str], Changes] | None = None) -> None:
    tip = "Normal: an increase of impedance downwards is a peak. Reversed stacks are flipped on reading."
    choice = ChoiceEdit((("Normal", "normal"), ("Reversed", "reversed"), ("From the tie", "auto")))
    form.add("Polarity", choice, "polarity", tip, write=write)


class LineForm(Form):
    def __init__(self, files: Files) -> None:
        document = files.document
        super().__init__(document, lambda: ("data",) if document.project.seismic else None, "Traces and window")
        self._files = files
        tip = "One line is quick, and good for trying priors. In a cube, traces are coupled in both directions."
        choice = ChoiceEdit(self._extents)
        self.add("Invert", choice, "kind", tip, read=self._extent, write=self._turn, shown=self._has_lines)
        for axis in AXES:
            editor = NumberEdit(step=partial(self._line_step, axis), whole=True)
            tip = f"The {axis} to invert. The arrows go to the next one in the cube."
            self.add(axis.capitalize(), editor, axis, tip, shown=partial(lambda own: self.get(own) is not None, axis))
        self._add_ends(_BOX)
        self._size = Notice()
        self.add_widget(self._size)
        tip = (
            "Along a horizon, layers are taken to run parallel to it, and the window can be much thinner. "
            "Between fixed times they are taken to be level."
        )
        self.add(
            "Window",
            ChoiceEdit(self._windows),
            ("follow", "horizon"),
            tip,
            write=self._follow,
            shown=self._has_horizons,
        )
        for title, key, tip in _FOLLOWING:
            editor = NumberEdit("ms", partial(self._step, "time_ms"))
            self.add(title, editor, ("follow", key), tip, shown=lambda: self.get("follow") is not None)
        self._add_ends(_WINDOW)
        tip = (
            "Cells thinner than the seismic's samples place contacts and thin beds more finely, and take longer to run."
        )
        self.add("Model cells", ChoiceEdit(self._cell_sizes), "cells_per_sample", tip)
        self._holes = Notice()
        self.add_widget(self._holes)

    def _add_ends(self, fields: Iterable[tuple[str, str, int, str]]) -> None:
        for title, key, end, tip in fields:
            editor = NumberEdit("ms" if key == "time_ms" else "", partial(self._step, key), whole=key != "time_ms")
            read, write = partial(self._end, key, end), partial(self._set_end, key, end)
            shown = partial(self._has_ends, key)
            # A fault of the pair appears once, under its second field.
            self.add(title, editor, key, tip, read=read, write=write, shown=shown, blamed=None if end else ("none",))

    def _size_text(self) -> str:
        content = self._files.content
        if not self._is_cube():
            return ""
        if self._direction() is not None:
            return "The file is a cube. To invert all of it or a box, choose “The whole cube”."
        if content.line is None or (part := content.line.part) is None:
            return ""
        size = "{} × {} = {:,} traces".format(*part.cube.shape, len(part.cube))
        return f"{size}. Drag the green corners on the map to change the box."

    def refresh(self, faults: Iterable[InputError] = ()) -> list[InputError]:
        site = self._files.content.site
        self._size.say(self._size_text(), "faint")
        flattening = site.seismic.flattening if site and site.seismic else None
        self._holes.say(flattening and " ".join(flattening.warnings), "warning")
        return super().refresh(faults)

    def _has_horizons(self) -> bool:
        return bool(self.document.project.horizons)

    def _windows(self) -> Options:
        return [("Fixed times", None), *((f"Along {own.label}", own.label) for own in self.document.project.horizons)]

    def _follow(self, name: str | None) -> Changes:
        site = self._files.content.site
        if name == self.get("follow", "horizon"):
            return {}
        if site is not None:
            return window_following(self.document.project, site, None if name is None else site.horizon(name))
        if self.get("follow") is None:
            raise InputError("Mend the present window first.")
        return {self.key("follow"): None} if name is None else {self.key("follow", "horizon"): name}

    def _cell_sizes(self) -> Options:
        counts, axis = sorted({*range(1, _MOST_CELLS + 1), self.get("cells_per_sample")}), self._axis("time_ms")
        return [((f"{axis.step / n:.3g} ms, " if axis else "") + f"{n} a sample", n) for n in counts]

    def _has_ends(self, key: str) -> bool:
        if key == "time_ms" and self.get("follow") is not None:
            return False
        return self.get(key) is not None or len(self._axis(key) or ()) > 1

    def _lines(self, axis: str) -> Any:
        return getattr(self._files.content.surveys.get(0), f"{axis}s", None)

    def _is_cube(self) -> bool:
        survey = self._files.content.surveys.get(0)
        return survey is not None and survey.is_cube

    def _has_lines(self) -> bool:
        return self._is_cube() or any(self.get(key) is not None for key in (*AXES, "inlines", "crosslines"))

    def _extents(self) -> Options:
        whole = "The whole cube" if self._is_cube() else "The file is one line"
        box = [("A box of the cube", "box")] * (self._extent() == "box")
        return [("One inline", "inline"), ("One crossline", "crossline"), *box, (whole, None)]

    def _direction(self) -> str | None:
        return next((axis for axis in AXES if self.get(axis) is not None), None)

    def _extent(self) -> str | None:
        return "box" if self.get("inlines") or self.get("crosslines") else self._direction()

    def _turn(self, axis: str | None) -> Changes:
        project, content = self.document.project, self._files.content
        if axis == self._extent():
            return {}
        return (
            cube_chosen(project) if axis is None else line_chosen(project, content.surveys.get(0), content.site, axis)
        )

    def _line_step(self, axis: str) -> float:
        lines = self._lines(axis)
        return 1 if lines is None or len(lines) < 2 else float(np.diff(lines).min())

    def _axis(self, key: str) -> Any:
        line, is_whole = self._files.content.line, self._is_cube() and self._direction() is None
        if key in ("inlines", "crosslines"):
            return Axis(key, self._lines(key[:-1]).astype(float)) if is_whole else None
        return line and (line.grid.vertical if key == "time_ms" else None if is_whole else line.grid.lateral)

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
    """What says how a file is read goes to every stack of the same gathers."""

    def __init__(self, files: Files, *, headers_open: bool = False) -> None:
        document = files.document
        super().__init__(document, lambda: document.stack_key, "Stack")
        self._files = files
        tip = "A SEG-Y file of a stack or of angle gathers, or a plain array."
        self.add("File", FileEdit("Choose a stack", SEISMIC_FILES), "file", tip, write=partial(self._share, "file"))
        self.add("Name", TextEdit(), "name", "What the stack is called in the window.", read=lambda: self.get("label"))
        tip = "The degrees to stack, such as 4-13, 14-23, 24-33. Each range gives a stack; a wider one has less noise."
        self.add("Angle ranges", TextEdit(), "angles", tip, read=self._ranges, write=self._restack, shown=self._gathers)
        tip = "The mean angle of incidence; 0 for a full stack. At larger angles the seismic says more about Vs."
        self.add("Angle", NumberEdit("°", 1), "angle", tip)
        add_polarity(self, partial(self._share, "polarity"))
        headers = self if headers_open else self.folded("Headers")

        def add(title: str, editor: Editor, key: str, tip: str, shown: Callable[[], bool] | None) -> None:
            read, write = partial(self._used, key), partial(self._share, key)
            headers.add(title, editor, key, tip, read=read, write=write, shown=shown)

        tip = "The array of the HDF5 file that holds the seismic."
        add("Array", ChoiceEdit(self._datasets), "dataset", tip, lambda: len(self._datasets()) > 1)
        tip = "Whether time is the array's last axis, so that each row is a trace, or its first."
        add("Time runs", ChoiceEdit(_TIME_AXES), "time_axis", tip, lambda: not self._is_segy())
        for title, key, unit, tip in _HEADERS:
            editor = NumberEdit(unit, 1, whole=not unit, blank="automatic")
            shown = None if unit else partial(self._applies, key)
            add(title, editor, key, f"{tip} Empty the field to have it read from the file.", shown)
        tip = "How the samples are stored. Choose another if the section looks like noise."
        add("Sample format", ChoiceEdit(_FORMATS), "sample_format", tip, self._is_segy)
        self._notes = Notice()
        headers.add_widget(self._notes)

    @property
    def _survey(self) -> Source | None:
        return self._files.content.surveys.get(self.document.stack or 0)

    def _is_segy(self) -> bool:
        return (self.document.stack or 0) not in self._files.content.datasets

    def _applies(self, key: str) -> bool:
        """Whether a header setting can matter for this file."""
        if self.get(key) is not None or not isinstance(self._survey, Survey):
            return self._is_segy()
        if key.startswith("angle"):
            return self._gathers() or not self._survey.geometry.stacked or "trace" in self._survey.geometry.numbers
        return key.endswith("byte") or self._survey.inlines is not None

    def _gathers(self) -> bool:
        return self.get("angles") is not None or is_gathers(self._survey)

    def _datasets(self) -> Options:
        return [(name, name) for name in self._files.content.datasets.get(self.document.stack or 0, ())]

    def _keys(self, name: str) -> list[Key]:
        return [("data", "stacks", at, name) for at in same_source(self.document.project, self.document.stack or 0)]

    def _share(self, name: str, value: Any) -> Changes:
        return dict.fromkeys(self._keys(name), value)

    def _ranges(self) -> str:
        ranges = filter(None, map(self.document.project.setting, self._keys("angles")))
        return ", ".join("{:g}-{:g}".format(*angles) for angles in ranges)

    def _restack(self, text: str | None) -> Changes:
        if text is None:
            return {self.key("angles"): None}
        return restacked(self.document.project, self.document.stack or 0, angle_ranges(text))

    def _used(self, key: str) -> Any:
        return self.get(key) if self.get(key) is not None else getattr(self._survey and self._survey.options, key, None)

    def refresh(self, faults: Iterable[InputError] = ()) -> list[InputError]:
        self._notes.say(self._survey and "\n\n".join(self._survey.warnings), "warning")
        siblings = [key[:3] for key in self._keys("file")] if self.document.stack is not None else []
        own = [InputError(str(f), self.key(*f.key[3:])) if f.key[:3] in siblings else f for f in faults]
        return super().refresh(own)
