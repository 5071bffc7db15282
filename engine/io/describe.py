"""What the importers read from a file, as plain values for ``seisgui inspect``."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.io.arrays import array_from_table, is_npy, read_array
from engine.io.columns import read_table
from engine.io.depths import find_depth
from engine.io.log_kinds import LOG_KINDS, MEASURED_DEPTH
from engine.io.segy import scan_segy
from engine.io.table import Table
from engine.io.text import is_text, read_head, refuse_packed
from engine.io.time_depth import find_time, time_depth_from_table
from engine.io.units import LENGTH
from engine.io.wavelets import is_evenly_spaced, wavelet_from_table
from engine.io.wells import well_from_table

Description = dict[str, Any]


def describe(path: Path) -> Description:
    """Read a file of any known kind, told by its content. The result is ready for JSON.

    ``kind`` is ``segy``, ``well``, ``time-depth``, ``wavelet`` or ``array``, and ``warnings`` is a list.
    """
    head = read_head(path)
    if is_npy(head):
        return _array(read_array(path), ())
    refuse_packed(path, head)
    # A SEG-Y file that is cut off within its text header has only its name to be known by.
    if not is_text(head) or (len(head) < 3600 and path.suffix.lower() in (".sgy", ".segy") and b"\n" not in head):
        return _segy(path)
    table = read_table(path)
    has_depth = find_depth(table) is not None
    has_time = find_time(table, seismic_only=table.is_las) is not None
    has_logs = any(table.find(kind.names, kind.units) for kind in LOG_KINDS.values())
    if has_depth and has_time and not has_logs:
        return _time_depth(table)
    if table.is_las or has_logs or table.find(MEASURED_DEPTH, LENGTH):
        return _well(table)
    if has_time:
        return _wavelet(table)
    values = array_from_table(table)
    if values.ndim == 2 and values.shape[1] == 2 and len(values) > 2:
        with np.errstate(over="ignore"):
            rising = (np.diff(np.abs(values), axis=0) > 0).all()
        if rising and values[-1, 0] >= 100:
            return _time_depth(table)
        if is_evenly_spaced(values[:, 0]) and values[0, 0] <= 0 < values[-1, 0] and values[:, 1].min() < 0:
            return _wavelet(table)
    return _array(values, table.warnings)


def _span(values: Floats | Ints | None) -> list[float] | None:
    return None if values is None else [values.min().item(), values.max().item()]


def _segy(path: Path) -> Description:
    survey = scan_segy(path)
    return {
        "kind": "segy",
        "traces": survey.traces,
        "samples": survey.samples,
        "dt_ms": survey.dt_ms,
        "start_ms": survey.start_ms,
        "inlines": _span(survey.inlines),
        "crosslines": _span(survey.crosslines),
        "cdps": _span(survey.geometry.numbers.get("cdp")),
        "gathers": survey.geometry.gathers,
        "byte_order": "big" if survey.layout.order == ">" else "little",
        "options": asdict(survey.options),
        "warnings": list(survey.warnings),
    }


def _well(table: Table) -> Description:
    well = well_from_table(table, {}, {})
    logs = {
        key: {
            "count": int(np.isfinite(values).sum()),
            "median": float(np.nanmedian(values)),
            "unit": LOG_KINDS[key].unit,
            "curve": well.sources[key][0],
            "read_as": well.sources[key][1],
        }
        for key, values in well.logs.items()
    }
    return {
        "kind": "well",
        "name": well.name,
        "rows": well.rows,
        "depth_m": _span(well.depth_m),
        "logs": logs,
        "curves": list(well.curve_names),
        "warnings": list(well.warnings),
    }


def _time_depth(table: Table) -> Description:
    names = list(table.wells())
    tables = [time_depth_from_table(table, name) for name in names] or [time_depth_from_table(table, None)]
    return {
        "kind": "time-depth",
        "rows": sum(len(one.depth_m) for one in tables),
        "depth_m": _span(np.concatenate([one.depth_m for one in tables])),
        "twt_ms": _span(np.concatenate([one.twt_ms for one in tables])),
        "wells": names,
        "warnings": list(dict.fromkeys(warning for one in tables for warning in one.warnings)),
    }


def _wavelet(table: Table) -> Description:
    wavelet = wavelet_from_table(table, dt_ms=1.0)
    peak = int(np.argmax(np.abs(wavelet.amplitudes)))
    warnings = list(table.warnings)
    if wavelet.start_ms >= 0 and peak > len(wavelet.amplitudes) / 3:
        warnings.append(f"The times start at zero, so reflections are delayed by {wavelet.times_ms[peak]:g} ms.")
    return {
        "kind": "wavelet",
        "samples": len(wavelet.amplitudes),
        "dt_ms": wavelet.dt_ms,
        "start_ms": wavelet.start_ms,
        "peak": float(wavelet.amplitudes[peak]),
        "peak_ms": float(wavelet.times_ms[peak]),
        "warnings": warnings,
    }


def _array(values: Floats, warnings: tuple[str, ...]) -> Description:
    return {"kind": "array", "shape": list(values.shape), "range": _span(values), "warnings": list(warnings)}
