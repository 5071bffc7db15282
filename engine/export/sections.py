"""One map as SEG-Y, CSV, GSLIB or NumPy."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from engine.core.about import VERSION
from engine.core.arrays import Floats
from engine.core.files import replacing
from engine.core.grid import Grid
from engine.core.stack import Stack
from engine.io.csv_writer import write_csv
from engine.io.segy_writer import write_segy

_GSLIB_NULL = -999.0


@dataclass(frozen=True, eq=False)
class Section:
    grid: Grid
    values: Floats
    name: str
    """One word, such as ``vp_mean``."""
    description: tuple[str, ...]
    line: Stack | None
    """The input's geometry, where the result has it."""


def write_section_segy(path: Path, section: Section, every_cell: bool) -> None:
    """On the input's time axis, or with ``every_cell`` on one as fine as the model. Outside the window it is 0."""
    grid = section.grid
    line = section.line or _plain_line(grid)
    parts = max(1, round(line.dt_ms / grid.vertical.step)) if every_cell and section.line else 1
    times = line.start_ms + line.dt_ms / parts * np.arange((len(line.times_ms) - 1) * parts + 1)
    values = section.values
    if section.line is not None or grid.vertical.unit == "ms":
        cells = np.rint((times - grid.shifts[:, None] - grid.vertical.values[0]) / grid.vertical.step).astype(int)
        inside = (cells >= 0) & (cells < grid.shape[1])
        values = np.where(inside, np.take_along_axis(values, cells * inside, axis=1), 0.0)
    notes = [f"Written by SeisGUI {VERSION}.", *section.description, "Samples outside the inverted window are 0."]
    if grid.vertical.unit != "ms":
        axis = grid.vertical
        notes.append(
            f"The samples are not times: {axis.label} starts at {axis.values[0]:g}, in steps of {axis.step:g}."
        )
    write_segy(path, replace(line, amplitudes=values, dt_ms=line.dt_ms / parts), notes)


def _plain_line(grid: Grid) -> Stack:
    """The geometry that a grid gives by itself."""
    whole, name = grid.unflattened, grid.lateral.name
    timing = (float(whole.vertical.values[0]), whole.vertical.step) if grid.vertical.unit == "ms" else (0.0, 1.0)
    line = Stack(np.zeros(whole.shape), *timing, np.ones(grid.shape[0], bool), "trace", np.arange(1, grid.shape[0] + 1))
    if name not in ("Inline", "Crossline", "CDP"):
        return line
    line = replace(line, axis="cdp", numbers=grid.lateral.values.astype(np.int64))
    if name == "CDP" or not grid.title:
        return line
    return replace(line, axis="inline" if name == "Inline" else "crossline", line=int(grid.title.split()[-1]))


def write_section_csv(path: Path, section: Section) -> None:
    """A row for each cell, in true time."""
    grid, line = section.grid, section.line
    columns: dict[str, Floats] = {}
    if line is not None and line.line is not None:
        columns["Inline" if line.axis == "crossline" else "Crossline"] = np.full((1, 1), float(line.line))
    columns[grid.lateral.label] = grid.lateral.values[:, None]
    if line is not None and line.xy is not None:
        columns |= {"X (m)": line.xy[:, :1], "Y (m)": line.xy[:, 1:]}
    columns |= {grid.unflattened.vertical.label: grid.vertical.values + grid.shifts[:, None]}
    columns[section.name] = section.values
    write_csv(path, {name: np.broadcast_to(own, grid.shape).ravel().tolist() for name, own in columns.items()})


def write_section_gslib(path: Path, section: Section) -> None:
    """Traces count fastest, and samples run down in true time."""
    grid, values = section.grid.unflattened, section.grid.unflatten(section.values)
    origin = "; ".join(
        f"{axis.name} from {axis.values[0]:g} by {axis.step:g}" for axis in (grid.lateral, grid.vertical)
    )
    header = f"{grid.shape[0]} {grid.shape[1]} 1 cells; {origin}; missing is {_GSLIB_NULL:g}\n1\n{section.name}"
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        np.savetxt(
            file, np.where(np.isfinite(values), values, _GSLIB_NULL).ravel("F"), "%.9g", header=header, comments=""
        )


def write_section_npy(path: Path, section: Section) -> None:
    """``[trace, sample]`` on the model's own grid."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.save(file, section.values)
