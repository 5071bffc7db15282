"""Reading well logs from LAS, CSV and other text tables."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.errors import InputError
from engine.core.well import WellLogs
from engine.io.columns import read_table
from engine.io.depths import find_depth, read_depths
from engine.io.log_kinds import LOG_KINDS, NEUTRON
from engine.io.log_values import Log, read_log
from engine.io.table import Table, simplify
from engine.io.units import FRACTION, LENGTH, Unit, find_unit

_FAMILIES = {"depth": LENGTH} | {key: kind.units for key, kind in LOG_KINDS.items()}
UNITS: dict[str, tuple[str, ...]] = {key: tuple(u.name for u in family) for key, family in _FAMILIES.items()}
"""For ``depth`` and each log, the units that a user may pick."""

_LOWEST_VP_VS = (4 / 3) ** 0.5
"""Below this ratio the bulk modulus would be negative."""


def read_well(path: Path, curves: Mapping[str, str] | None = None, units: Mapping[str, str] | None = None) -> WellLogs:
    """Read the logs that are recognised, against increasing depth in metres.

    ``curves`` maps a key of `UNITS` to the name of a curve in the file, or to ``""`` to leave that log out.
    ``units`` maps a key to the unit that its curve is in, whatever the file says.
    """
    return well_from_table(read_table(path), curves or {}, units or {})


def well_from_table(table: Table, curves: Mapping[str, str], units: Mapping[str, str]) -> WellLogs:
    path = table.path
    for key in (*curves, *units):
        if key not in UNITS:
            raise InputError(f"{path}: {key!r} is not a kind of log. The kinds are {', '.join(UNITS)}.")
    wells = table.wells()
    if len(wells) > 1:
        raise InputError(f"{path} holds several wells ({_listed(list(wells))}). Save each in its own file.")
    if not table.names:
        table = table.with_numbered_columns()
    chosen = {key: _unit(path, key, text) for key, text in units.items() if text}
    picked = {key: _column(table, key, name) for key, name in curves.items() if name}
    warnings = list(table.warnings)

    column = picked.get("depth", find_depth(table))
    if column is None:
        raise InputError(
            f"{path} has no depth column that is recognised, such as DEPTH or MD. Its columns are "
            f"{_listed(list(table.names))}. Name them in a header row, or choose the depth curve."
        )
    depths, depth_unit = read_depths(table, column, chosen.get("depth"), warnings)
    order = _downward_order(depths, warnings)

    logs: dict[str, Log] = {}
    for key, kind in LOG_KINDS.items():
        if key in curves:
            candidates = [picked[key]] if key in picked else []
        else:
            candidates = [c for c in table.find(kind.names, kind.units) if c not in picked.values()]
        for candidate in candidates:
            if log := read_log(table, candidate, key, chosen.get(key), logs.get("vp"), warnings):
                logs[key] = log
                if key not in curves and candidate in table.find(NEUTRON, FRACTION):
                    warnings.append(f"Porosity is taken from the neutron log {log.curve}, which shale raises.")
                break
    values = {key: log.values[order] for key, log in logs.items()}
    if "vp" in values and "vs" in values:
        _check_ratio(values["vp"], values["vs"], depths[order], warnings)
    values = {key: log for key, log in values.items() if np.isfinite(log).any()}
    if not values:
        warnings.append(f"No log is recognised among {_listed(list(table.names))}. Choose the curves.")
    sources = {key: (logs[key].curve, logs[key].unit.name) for key in values}
    return WellLogs(
        name=table.well or next(iter(wells), "") or path.stem,
        depth_m=depths[order],
        logs=values,
        warnings=tuple(warnings),
        curve_names=table.names,
        sources={"depth": (table.names[column], depth_unit.name)} | sources,
        rows=len(table.rows),
    )


def _listed(names: list[str]) -> str:
    return ", ".join(name[:40] for name in names[:30]) + (", …" if len(names) > 30 else "")


def _unit(path: Path, key: str, text: str) -> Unit:
    if unit := find_unit(text, _FAMILIES[key]):
        return unit
    raise InputError(f"{path}: {text!r} is not a unit of {key}. Use one of {', '.join(UNITS[key])}.")


def _column(table: Table, key: str, name: str) -> int:
    if name in table.names:
        return table.names.index(name)
    alike = [column for column, other in enumerate(table.names) if simplify(other) == simplify(name)]
    if found := alike or table.find([simplify(name)], _FAMILIES[key]):
        return found[0]
    raise InputError(f"{table.path} has no curve {name!r} for {key}. It has {_listed(list(table.names))}.")


def _downward_order(depths: Floats, warnings: list[str]) -> Ints:
    """The rows that have a depth, by strictly increasing depth."""
    rows = np.flatnonzero(np.isfinite(depths))
    if len(rows) < len(depths):
        warnings.append(f"{len(depths) - len(rows)} row(s) have no depth, and are left out.")
    steps = np.diff(depths[rows])
    if (steps < 0).any():
        upward = not (steps > 0).any()
        warnings.append("The log runs upwards, and is turned over." if upward else "The rows are sorted by depth.")
    _, first = np.unique(depths[rows], return_index=True)
    if len(first) < len(rows):
        warnings.append(f"{len(rows) - len(first)} row(s) repeat a depth. The first at each depth is used.")
    return rows[first]


def _check_ratio(vp: Floats, vs: Floats, depths: Floats, warnings: list[str]) -> None:
    """Blank the samples at which Vs is too high for Vp."""
    wrong = vp < _LOWEST_VP_VS * vs
    if 2 * wrong.sum() > np.isfinite(vp + vs).sum():
        warnings.append("Vs is left out: it is mostly too high for Vp. Check the two curves and their units.")
        vs[:] = np.nan
    elif wrong.any():
        warnings.append(
            f"Vp and Vs are left out at {wrong.sum()} depth(s), from {depths[wrong][0]:g} m, "
            f"where Vp/Vs is impossible (below {_LOWEST_VP_VS:.2f})."
        )
        vp[wrong] = vs[wrong] = np.nan
