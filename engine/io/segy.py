"""Reading stacked seismic from SEG-Y: scan the headers once, then read any line."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.errors import InputError
from engine.core.stack import LineAxis, Stack
from engine.io.segy_geometry import Geometry, distinct, even_numbers, find_geometry, geometry_fields
from engine.io.segy_layout import (
    CDP_XY,
    COORDINATE_SCALAR,
    COORDINATE_UNITS,
    DEAD_KINDS,
    SOURCE_XY,
    TRACE_HEADER_BYTES,
    TRACE_KIND,
    Layout,
    read_layout,
)
from engine.io.segy_options import SegyOptions
from engine.io.segy_samples import IBM, IEEE, Bytes, decode_samples, likelier_format
from engine.io.segy_timing import TIMING_FIELDS, check_lengths, find_interval_ms, find_start_ms, scaled
from engine.io.units import FOOT_M

__all__ = ["SegyOptions", "Survey", "read_line", "scan_segy"]

MAX_LINE_SAMPLES = 200_000_000
_FLOAT_NAMES = {IBM: "IBM", IEEE: "IEEE"}


@dataclass(frozen=True, eq=False)
class Survey:
    """What the headers of a SEG-Y file say."""

    path: Path
    options: SegyOptions
    """The options that read the file, with every guess filled in."""
    traces: int
    samples: int
    dt_ms: float
    start_ms: float
    inlines: Ints | None
    """Sorted and distinct; None for a 2-D line or a file with no geometry. Likewise ``crosslines``."""
    crosslines: Ints | None
    text_header: str
    warnings: tuple[str, ...]
    layout: Layout = field(repr=False)
    geometry: Geometry = field(repr=False)

    @property
    def is_cube(self) -> bool:
        """Whether `read_line` must be told which line to read."""
        return all(numbers is not None and len(numbers) > 1 for numbers in (self.inlines, self.crosslines))


def scan_segy(path: Path, options: SegyOptions = SegyOptions()) -> Survey:  # noqa: B008
    """Read the headers. Whatever ``options`` leaves open is read or guessed, and each guess is a warning."""
    options.check(path)
    warnings: list[str] = []
    layout = read_layout(path, options.sample_format, warnings)
    headers = layout.read_fields({TRACE_KIND} | TIMING_FIELDS | geometry_fields(options))
    check_lengths(layout, headers)
    if options.sample_format is None:
        _check_format(layout, warnings)
    geometry, options = find_geometry(path, headers, options, warnings)
    dt_ms = options.dt_ms or find_interval_ms(layout, headers, warnings)
    start_ms = options.start_ms
    if start_ms is None:
        live = geometry.traces[~np.isin(headers[TRACE_KIND][geometry.traces], DEAD_KINDS)]
        start_ms = find_start_ms(layout, headers, live if live.size else geometry.traces, warnings)
    numbers = geometry.numbers
    return Survey(
        path=path,
        options=replace(options, start_ms=start_ms, dt_ms=dt_ms, sample_format=layout.sample_format),
        traces=layout.traces,
        samples=layout.samples,
        dt_ms=dt_ms,
        start_ms=start_ms,
        inlines=distinct(numbers["inline"]) if "inline" in numbers else None,
        crosslines=distinct(numbers["crossline"]) if "crossline" in numbers else None,
        text_header=layout.text_header,
        warnings=tuple(warnings),
        layout=layout,
        geometry=geometry,
    )


def read_line(survey: Survey, inline: int | None = None, crossline: int | None = None) -> Stack:
    """Read one inline or one crossline, or with neither the only line in the file.

    A line of a cube spans the whole survey. Missing, dead and non-finite traces are zero and not live.
    """
    _require_stack(survey)
    axis, line, chosen = _choose(survey, inline, crossline)
    along = survey.geometry.numbers[axis]
    known = {"inline": survey.inlines, "crossline": survey.crosslines}.get(axis)
    numbers = even_numbers(distinct(along) if known is None else known)
    if len(numbers) * survey.samples > MAX_LINE_SAMPLES or len(numbers) > 1000 * len(along):
        raise InputError(
            f"{survey.path}: {axis} numbers from {numbers[0]} to {numbers[-1]} make a line of "
            f"{len(numbers):,} traces of {survey.samples:,} samples, which is too many. Check the bytes."
        )
    slots = (along[chosen].astype(np.int64) - numbers.start) // numbers.step
    layout = survey.layout
    amplitudes = np.zeros((len(numbers), survey.samples))
    live = np.zeros(len(numbers), bool)
    headers = np.zeros((len(numbers), TRACE_HEADER_BYTES), np.uint8)
    for part, raw in layout.read_traces(survey.geometry.traces[chosen]):
        values = decode_samples(raw[:, layout.header_bytes :], layout.sample_format, layout.order)
        good = np.isfinite(values).all(axis=1) & (values != 0).any(axis=1)
        good &= ~np.isin(layout.field(raw, TRACE_KIND), DEAD_KINDS) & ~live[slots[part]]
        filled, first = np.unique(slots[part][good], return_index=True)
        amplitudes[filled] = values[good][first]
        live[filled] = True
        headers[slots[part]] = raw[:, :TRACE_HEADER_BYTES]
    xy = _coordinates(layout, headers)
    return Stack(amplitudes, survey.start_ms, survey.dt_ms, live, axis, np.array(numbers), line, xy)


def _check_format(layout: Layout, warnings: list[str]) -> None:
    """Look at a few traces, because IBM and IEEE floats are often labelled as each other."""
    spread = distinct(np.linspace(0, layout.traces - 1, 8).astype(int))
    raw = np.concatenate([raw[:, layout.header_bytes :][:, :16000] for _, raw in layout.read_traces(spread)])
    if other := likelier_format(raw, layout.sample_format, layout.order):
        warnings.append(
            f"The header says {_FLOAT_NAMES[layout.sample_format]} floats, but the samples look like "
            f"{_FLOAT_NAMES[other]} floats. If the section looks wrong, set the sample format to {other}."
        )


def _require_stack(survey: Survey) -> None:
    geometry = survey.geometry
    if geometry.gathers:
        raise InputError(
            f"{survey.path} holds gathers, not a stack: {geometry.fold:.3g} traces at each position, with "
            "their angle or offset in byte 37. Stack them over a range of angles first."
        )
    if not geometry.stacked:
        raise InputError(
            f"{survey.path} has {geometry.fold:.3g} traces at each position. Either it holds gathers, which "
            "must be stacked first, or its inline and crossline are in other bytes: set those."
        )


def _choose(survey: Survey, inline: int | None, crossline: int | None) -> tuple[LineAxis, int | None, Ints]:
    """The axis along the line, the number that stays fixed, and the line's places in the geometry."""
    path, numbers = survey.path, survey.geometry.numbers
    if inline is not None and crossline is not None:
        raise InputError(f"{path}: choose an inline or a crossline, not both.")
    if survey.inlines is None or survey.crosslines is None:
        if inline is not None or crossline is not None:
            raise InputError(
                f"{path} has no inline and crossline numbers to choose a line by. Leave the line out to read "
                "it as a 2-D line, or set the bytes that hold them."
            )
        return next(iter(numbers)), None, np.arange(len(survey.geometry.traces))
    if inline is None and crossline is None:
        if survey.is_cube:
            raise InputError(
                f"{path} is a cube. Choose an inline ({_span(survey.inlines)}) "
                f"or a crossline ({_span(survey.crosslines)})."
            )
        if len(survey.inlines) == 1:
            inline = int(survey.inlines[0])
        else:
            crossline = int(survey.crosslines[0])
    fixed: LineAxis = "crossline" if inline is None else "inline"
    line, known = (crossline, survey.crosslines) if inline is None else (inline, survey.inlines)
    chosen = np.flatnonzero(numbers[fixed] == line)
    if not chosen.size:
        raise InputError(f"{path} has no {fixed} {line}. It has {_span(known)}.")
    return "inline" if inline is None else "crossline", line, chosen


def _span(numbers: Ints) -> str:
    run = even_numbers(numbers)
    text = f"{run[0]} to {run[-1]}" if len(run) > 1 else f"only {run[0]}"
    return text + (f" in steps of {run.step}" if run.step > 1 else "") + (", with gaps" * (len(run) > len(numbers)))


def _coordinates(layout: Layout, headers: Bytes) -> Floats | None:
    """Map coordinates in metres, continued through traces that have none. None if they are not lengths."""
    if (layout.field(headers, COORDINATE_UNITS) > 1).any():
        return None
    scalars = layout.field(headers, COORDINATE_SCALAR)
    for fields in (CDP_XY, SOURCE_XY):
        xy = np.column_stack([scaled(layout.field(headers, field), scalars) for field in fields])
        known = np.flatnonzero(xy.any(axis=1))
        if not known.size or (len(headers) > 1 and (xy[known] == xy[known[0]]).all()):
            continue
        every = np.arange(len(headers))
        step = (xy[known[-1]] - xy[known[0]]) / max(known[-1] - known[0], 1)
        beyond = every - np.clip(every, known[0], known[-1])
        inside = np.column_stack([np.interp(every, known, column[known]) for column in xy.T])
        return (inside + np.outer(beyond, step)) * (FOOT_M if layout.in_feet else 1.0)
    return None
