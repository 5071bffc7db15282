"""A project's wells, read and placed on its grid."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from engine.calibration.gridding import cell_averages, model_logs
from engine.core.arrays import Floats
from engine.core.errors import InputError, blame
from engine.core.files import until_changed
from engine.core.grid import Frame, Grid
from engine.core.well import GriddedWell, WellLogs
from engine.io.time_depth import read_time_depth
from engine.io.wells import read_well
from engine.project.data_settings import WellSettings
from engine.project.seismic import Seismic

_open_time_depth = until_changed(read_time_depth)


@until_changed
def _open_logs(path: Path, curves: tuple[tuple[str, str], ...], units: tuple[tuple[str, str], ...]) -> WellLogs:
    return read_well(path, dict(curves), dict(units))


@dataclass(frozen=True, eq=False)
class PlacedWell:
    settings: WellSettings
    logs: WellLogs
    times_ms: Floats
    """The two-way time of each log sample, with the bulk shift; NaN outside the time-depth table."""
    trace: int | None
    """The nearest trace of the grid; None where the well is not on it."""
    warnings: tuple[str, ...]
    """About where it lies."""
    notes: tuple[str, ...]
    """About how its files were read."""

    @property
    def name(self) -> str:
        return self.settings.label

    @cached_property
    def variables(self) -> dict[str, Floats]:
        """Each model variable at the logs' own samples."""
        return model_logs(self.logs)

    def on_cells(self, frame: Frame, shift_ms: float = 0.0) -> dict[str, Floats]:
        """Each variable on the samples of the padded model, with the well moved down by a further shift."""
        cells, step = frame.cells, frame.grid.vertical.step
        return {name: cell_averages(self.times_ms + shift_ms, log, cells, step) for name, log in self.variables.items()}

    def gridded(self, frame: Frame) -> GriddedWell:
        assert self.trace is not None
        return GriddedWell(self.name, np.full(frame.shape[1], self.trace), self.on_cells(frame))


def load_logs(index: int, settings: WellSettings) -> WellLogs:
    with blame("wells", index, "file"):
        return _open_logs(settings.file, tuple(settings.curves.items()), tuple(settings.units.items()))


def load_well(index: int, settings: WellSettings, grid: Grid, seismic: Seismic | None) -> PlacedWell:
    logs = load_logs(index, settings)
    with blame("wells", index, "time_depth"):
        if settings.time_depth is None:
            raise InputError(f"The well '{settings.label}' needs a time-depth table, to put its logs in time.")
        if grid.vertical.unit != "ms":
            raise InputError("The grid has no time axis to put a well on. Give [grid] a dt_ms.")
        table = _open_time_depth(settings.time_depth, settings.name or logs.name)
        times = table.time_at(logs.depth_m) + settings.shift_ms
        if np.isnan(times).all():
            raise InputError(
                f"{settings.time_depth.name} covers {table.depth_m[0]:g} to {table.depth_m[-1]:g} m, but the logs in "
                f"{settings.file.name} run from {logs.depth_m[0]:g} to {logs.depth_m[-1]:g} m."
            )
    trace, warnings = _position(index, settings, grid, seismic)
    top, base = np.nanmin(times), np.nanmax(times)
    if trace is not None and (base < grid.vertical.values[0] or top > grid.vertical.values[-1]):
        warnings.append(f"Its logs, from {top:.0f} to {base:.0f} ms, lie outside the time window.")
    return PlacedWell(settings, logs, times, trace, tuple(warnings), (*logs.warnings, *table.warnings))


def position_keys(grid: Grid) -> tuple[str, ...]:
    """The settings that place a well: first its number along the line, then that of the line, if any."""
    along = grid.lateral.name.lower()
    return {"crossline": (along, "inline"), "inline": (along, "crossline")}.get(along, (along,))


def _position(index: int, settings: WellSettings, grid: Grid, seismic: Seismic | None) -> tuple[int | None, list[str]]:
    along, *across = position_keys(grid)
    number = getattr(settings, along)
    if number is None and settings.trace is not None and seismic is not None:
        numbers = seismic.stacks[0].numbers
        if settings.trace > len(numbers):
            raise InputError(f"The line has only {len(numbers)} traces.", ("wells", index, "trace"))
        number = numbers[settings.trace - 1]
    if number is None:
        raise InputError(f"The well '{settings.label}' has no position. Give its {along}.", ("wells", index, along))
    warnings = []
    if across and seismic is not None:
        line, own = seismic.stacks[0].line, getattr(settings, across[0])
        lines = getattr(seismic.surveys[0], f"{across[0]}s")
        several = lines is not None and len(lines) > 1
        if own is None and several:
            message = f"The well '{settings.label}' needs its {across[0]} too, to be placed in a cube."
            raise InputError(message, ("wells", index, across[0]))
        if own is not None and line is not None and own != line:
            if abs(own - line) > (np.diff(lines).min() if several else 1):
                return None, [f"It is on {across[0]} {own}, away from {across[0]} {line}, and is not used."]
            warnings.append(f"It is on {across[0]} {own}, and is projected onto {across[0]} {line}.")
    trace = grid.lateral.nearest(number)
    if abs(grid.lateral.values[trace] - number) > abs(grid.lateral.step) / 2:
        return None, [f"It is at {along} {number}, beyond the traces of the window, and is not used."]
    return trace, warnings
