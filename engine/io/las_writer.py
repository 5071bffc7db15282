"""Writing well logs as LAS 2.0."""

from pathlib import Path

import numpy as np

from engine.core.files import replacing
from engine.core.well import WellLogs

_NULL = -999.25
_CURVES = {
    "vp": ("VP", "M/S", "P-wave velocity"),
    "vs": ("VS", "M/S", "S-wave velocity"),
    "rho": ("RHOB", "KG/M3", "Bulk density"),
    "porosity": ("PHIE", "V/V", "Porosity"),
    "sw": ("SW", "V/V", "Water saturation"),
    "clay": ("VCL", "V/V", "Clay volume"),
    "gr": ("GR", "GAPI", "Gamma ray"),
    "facies": ("FACIES", "", "Facies code"),
}


def write_las(path: Path, well: WellLogs, note: str) -> None:
    """Write the logs in metres, m/s, kg/m³ and fractions, with ``note`` in the ~Other section."""
    depths = well.depth_m
    steps = np.diff(depths)
    step = steps.mean() if steps.size and np.ptp(steps) < 1e-6 else 0.0
    curves = [
        ("DEPT", "M", "Measured depth"),
        *(_CURVES.get(key, (key.upper(), "", "")) for key in well.logs),
    ]
    lines = [
        "~Version",
        _item("VERS", "", "2.0", "CWLS log ASCII standard"),
        _item("WRAP", "", "NO", "One line per depth step"),
        "~Well",
        _item("STRT", "M", f"{depths[0]:.10g}", "Start depth"),
        _item("STOP", "M", f"{depths[-1]:.10g}", "Stop depth"),
        _item("STEP", "M", f"{step:.10g}", "Step"),
        _item("NULL", "", f"{_NULL}", "Null value"),
        _item("WELL", "", " ".join(well.name.split()), "Well"),
        *(_item(name, "", "", "") for name in ("COMP", "FLD", "LOC", "CTRY", "SRVC", "DATE", "UWI")),
        "~Curve",
        *(_item(name, unit, "", description) for name, unit, description in curves),
        "~Other",
        *(line.lstrip("~ \t") for line in note.splitlines()),
        "~ASCII",
    ]
    values = np.column_stack([depths, *well.logs.values()])
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.write("\n".join(lines) + "\n")
        np.savetxt(file, np.where(np.isfinite(values), values, _NULL), fmt="%15.10g")


def _item(name: str, unit: str, value: str, description: str) -> str:
    return f"{name:<6}.{unit:<6} {value:>20} : {description}".rstrip()
