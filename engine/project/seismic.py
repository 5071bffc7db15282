"""A project's stacks, read and cut to its line and window."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from engine.core.arrays import Bools, Floats
from engine.core.bins import Bins
from engine.core.errors import InputError, Key, blame
from engine.core.files import until_changed
from engine.core.grid import Axis, Grid
from engine.core.resampling import refined, resampled
from engine.core.stack import Stack
from engine.io.array_stacks import ArrayOptions, ArraySurvey, read_array_line, scan_array
from engine.io.kinds import SEGY_SUFFIXES, is_segy
from engine.io.segy import SegyOptions, Survey, read_line, scan_segy
from engine.io.segy_layout import OFFSET
from engine.project.data_settings import AvoSettings, StackSettings

_AXIS_NAMES = {"inline": "Inline", "crossline": "Crossline", "cdp": "CDP", "trace": "Trace"}
_LEAST_SAMPLES = 2

Source = Survey | ArraySurvey
Options = SegyOptions | ArrayOptions


@until_changed
def _open_survey(path: Path, options: Options) -> Source:
    return scan_segy(path, options) if isinstance(options, SegyOptions) else scan_array(path, options)


@until_changed
def _open_line(
    path: Path, options: Options, inline: int | None, crossline: int | None, angles: tuple[float, float] | None
) -> Stack:
    survey = _open_survey(path, options)
    if isinstance(survey, Survey):
        return read_line(survey, inline, crossline, angles)
    if angles is not None:
        raise InputError(f"{path} is a plain array, which has no angles to stack. Remove the range.", ("angles",))
    return read_array_line(survey, inline, crossline)


def is_array(stack: StackSettings) -> bool:
    return stack.file.suffix.lower() not in SEGY_SUFFIXES and not is_segy(stack.file)


def _options(stack: StackSettings) -> Options:
    if is_array(stack):
        return ArrayOptions(stack.start_ms, stack.dt_ms, stack.time_axis, stack.dataset)
    options = SegyOptions(**{name: getattr(stack, name) for name in SegyOptions.__dataclass_fields__})
    return replace(options, angle_byte=OFFSET[0]) if stack.angles and not stack.angle_byte else options


def open_survey(stack: StackSettings) -> Source:
    """What a stack's file covers, without its samples."""
    return _open_survey(stack.file, _options(stack))


@contextmanager
def _blaming(index: int, otherwise: Key) -> Iterator[None]:
    """A reader may name the option that would mend a fault. That option is the stack's."""
    try:
        yield
    except InputError as error:
        error.key = ("data", "stacks", index, *error.key) if error.key else otherwise
        raise


@dataclass(frozen=True, eq=False)
class Flattening:
    """How a window follows a horizon."""

    axis: Axis
    """The window's seismic samples, in time from the datum."""
    datum_ms: Floats
    """The horizon at each trace of the window, rounded to a model cell."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Seismic:
    """Matching stacks along one line, whole and with normal polarity, and the part of them to invert."""

    surveys: tuple[Source, ...]
    stacks: tuple[Stack, ...]
    traces: slice
    samples: slice
    """Those of the files that the window spans, at any trace."""
    cells_per_sample: int = 1
    flattening: Flattening | None = None

    @property
    def axis(self) -> Axis:
        """The window's seismic samples, as positions on the grid's vertical axis."""
        return self.flattening.axis if self.flattening else Axis("TWT", self.stacks[0].times_ms[self.samples], "ms")

    @property
    def grid(self) -> Grid:
        """The model's cells. The first, the last and every ``cells_per_sample``-th lie on seismic samples."""
        axis, parts = self.axis, self.cells_per_sample
        cells = np.interp(np.arange((len(axis) - 1) * parts + 1) / parts, np.arange(len(axis)), axis.values)
        datum = self.flattening.datum_ms if self.flattening else None
        return replace(line_grid(self.stacks[0], self.traces), vertical=replace(axis, values=cells), datum_ms=datum)

    @property
    def room(self) -> tuple[int, int]:
        """How many samples the files hold above and below the window, at every trace."""
        return self.samples.start, len(self.stacks[0].times_ms) - self.samples.stop

    def with_margin(self, samples: int) -> Floats:
        """The amplitudes with up to so many more samples above and below."""
        above, below = (min(samples, room) for room in self.room)
        if self.flattening is None:
            cut = slice(self.samples.start - above, self.samples.stop + below)
            return np.array([stack.amplitudes[self.traces, cut] for stack in self.stacks], float)
        first = (self.flattening.datum_ms + self.axis.values[0] - self.stacks[0].start_ms) / self.stacks[0].dt_ms
        count = above + len(self.axis) + below
        return np.array([resampled(stack.amplitudes[self.traces], first - above, count) for stack in self.stacks])

    def from_line(self, values: Floats, levels: Floats) -> Floats | None:
        """A section of the whole line, at the grid's traces and these positions on its vertical axis.

        It spans the files' times, on their samples or a whole number of times finer. None for any other shape.
        """
        (traces, samples), times = self.stacks[0].amplitudes.shape, self.stacks[0].times_ms
        if values.ndim != 2 or len(values) != traces or values.shape[1] < samples:
            return None
        if (values.shape[1] - 1) % max(samples - 1, 1):
            return None
        at, rows = np.linspace(times[0], times[-1], values.shape[1]), values[self.traces]
        return np.array([np.interp(levels + shift, at, row) for shift, row in zip(self.grid.shifts, rows, strict=True)])

    def check_live(self) -> None:
        if not self.live.any():
            raise InputError("No trace in the window has data in every stack. Choose another window or line.")

    @property
    def bins(self) -> Bins | None:
        """The cube's grid on the map, where it has one."""
        return self.surveys[0].bins if isinstance(self.surveys[0], Survey) else None

    @property
    def numbers(self) -> Floats | None:
        """The inline and crossline of each trace of the whole line, where the survey has them."""
        stack = self.stacks[0]
        if stack.line is None:
            return None
        pairs = np.column_stack([np.full(len(stack.numbers), float(stack.line)), stack.numbers])
        return pairs if stack.axis == "crossline" else pairs[:, ::-1]

    @property
    def xy(self) -> Floats | None:
        """The map coordinates of each trace of the whole line, where the survey has them."""
        numbers, bins = self.numbers, self.bins
        return self.stacks[0].xy if numbers is None or bins is None else bins.xy(numbers)

    @cached_property
    def amplitudes(self) -> Floats:
        """``[stack, trace, sample]`` in the window, on `axis`."""
        return self.with_margin(0)

    @property
    def shown_amplitudes(self) -> Floats:
        """The amplitudes with NaN in the traces that are not used."""
        return np.where(self.live[:, None], self.amplitudes, np.nan)

    def on_cells(self, stack: int) -> Floats:
        """A stack's shown amplitudes, interpolated to the grid."""
        return refined(self.shown_amplitudes[stack], self.cells_per_sample, len(self.grid.vertical))

    @cached_property
    def live(self) -> Bools:
        """The traces of the grid that have data in every stack. A trace muted over the window has none."""
        recorded = np.array([stack.live[self.traces] for stack in self.stacks])
        return np.all(recorded & self.amplitudes.any(axis=2), axis=0)


def line_grid(stack: Stack, traces: slice = slice(None)) -> Grid:
    fixed = "Inline" if stack.axis == "crossline" else "Crossline"
    spacing = None
    if stack.xy is not None and len(stack.xy) > 1:
        steps = np.hypot(*np.diff(stack.xy, axis=0).T)
        spacing = float(np.median(steps[steps > 0])) if np.any(steps > 0) else None
    return Grid(
        Axis(_AXIS_NAMES[stack.axis], stack.numbers[traces].astype(float)),
        Axis("TWT", stack.times_ms, "ms"),
        "" if stack.line is None else f"{fixed} {stack.line}",
        spacing,
    )


def load_stacks(data: AvoSettings) -> Seismic:
    """The whole of the chosen line."""
    surveys, stacks = [], []
    for index, settings in enumerate(data.stacks):
        with _blaming(index, ("data", "stacks", index, "file")):
            surveys.append(open_survey(settings))
        with _blaming(index, ("data", "inline" if data.crossline is None else "crossline")):
            stack = _open_line(settings.file, _options(settings), data.inline, data.crossline, settings.angles)
        stacks.append(replace(stack, amplitudes=-stack.amplitudes) if settings.polarity == "reversed" else stack)
        with blame("data", "stacks", index, "file"):
            _check_match(stacks[0], stack, data.stacks[0].file, settings.file)
    return Seismic(tuple(surveys), tuple(stacks), slice(0, len(stacks[0].numbers)), slice(0, len(stacks[0].times_ms)))


def load_seismic(data: AvoSettings) -> Seismic:
    """The chosen traces between the chosen times. A window that follows a horizon is cut from this."""
    seismic = load_stacks(data)
    whole = seismic.grid
    with blame("data", "traces"):
        traces = _cut(whole.lateral, data.traces, "traces", 1)
    with blame("data", "time_ms"):
        samples = _cut(whole.vertical, data.time_ms, "samples", _LEAST_SAMPLES)
        seismic = replace(seismic, traces=traces, samples=samples, cells_per_sample=data.cells_per_sample)
        seismic.check_live()
    return seismic


def _cut(axis: Axis, ends: tuple[float, float] | None, things: str, least: int) -> slice:
    low, high = axis.values.min(), axis.values.max()
    first, last = ends or (low, high)
    unit = f" {axis.unit}" if axis.unit else ""
    if first > last:
        raise InputError(f"The window runs from {first:g} to {last:g}{unit}. Give the smaller number first.")
    if first <= low - abs(axis.step) or last >= high + abs(axis.step):
        raise InputError(
            f"The window, {axis.name} {first:g} to {last:g}{unit}, reaches outside the data, "
            f"which covers {low:g} to {high:g}{unit}."
        )
    inside = np.flatnonzero((axis.values > first - 1e-6) & (axis.values < last + 1e-6))
    if len(inside) < least:
        raise InputError(f"The window, {axis.name} {first:g} to {last:g}{unit}, holds too few {things}. Widen it.")
    return slice(int(inside[0]), int(inside[-1]) + 1)


def _check_match(first: Stack, other: Stack, first_file: Path, other_file: Path) -> None:
    def traces(stack: Stack) -> str:
        grid = line_grid(stack)
        where = f"{grid.title}, " if grid.title else ""
        return f"{len(stack.numbers)} traces ({where}{grid.lateral.name} {stack.numbers[0]} to {stack.numbers[-1]})"

    if not math.isclose(first.dt_ms, other.dt_ms):
        has, wanted = (f"a sample every {stack.dt_ms:g} ms" for stack in (other, first))
    elif not math.isclose(first.start_ms, other.start_ms, abs_tol=1e-6):
        has, wanted = (f"its first sample at {stack.start_ms:g} ms" for stack in (other, first))
    elif len(first.times_ms) != len(other.times_ms):
        has, wanted = (f"{len(stack.times_ms)} samples a trace" for stack in (other, first))
    elif (first.axis, first.line) != (other.axis, other.line) or not np.array_equal(first.numbers, other.numbers):
        has, wanted = traces(other), traces(first)
    else:
        return
    raise InputError(
        f"The stacks do not match: {other_file.name} has {has}, but {first_file.name} has {wanted}. "
        "All stacks must cover the same traces and times."
    )
