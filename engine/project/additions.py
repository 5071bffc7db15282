"""The edits that add a file to a project, with starting values read from it."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from engine.core.errors import InputError, Key
from engine.io.segy import SegyOptions
from engine.project.data_settings import WellSettings
from engine.project.schema import Project
from engine.project.seismic import open_survey
from engine.project.suggestions import unused_name
from engine.project.wells import load_logs

_USUAL_ANGLES = {"near": 10.0, "mid": 20.0, "ufar": 38.0, "far": 30.0}


def new_stack(project: Project, path: Path) -> dict[Key, Any]:
    """The edits that add a SEG-Y file. The first stack of a cube starts on its middle inline."""
    stated = re.search(r"(?<![\d.])([0-6]?\d)[ _-]?(?:deg|°)", path.stem.lower())
    angle = float(stated[1]) if stated else next((a for w, a in _USUAL_ANGLES.items() if w in path.stem.lower()), 0.0)
    stack = {"file": path, "angle": angle, "wavelet": {"statistical_ms": 120, "scale": "auto"}, "noise_sd": "auto"}
    if project.seismic is not None:
        return {("data", "stacks", len(project.seismic.stacks)): stack}
    data: dict[str, Any] = {"kind": "avo", "stacks": [stack], "noise": {"wavelet_share": 0.9}}
    with suppress(InputError):  # Loading reports it, beside the setting that can mend it.
        survey = open_survey(path, SegyOptions())
        if survey.is_cube and survey.inlines is not None:
            data["inline"] = int(survey.inlines[len(survey.inlines) // 2])
    return {("data",): data, ("grid",): None}


def new_well(project: Project, path: Path) -> dict[Key, Any]:
    """The edits that add a file of logs. The well starts on the line, at no trace: that cannot be guessed."""
    name = path.stem
    with suppress(InputError):
        name = load_logs(0, WellSettings(file=path)).name or name
    well = {"file": path, "name": unused_name(name[:100], (well.label for well in project.wells))}
    if project.seismic is not None:
        well |= {"inline": project.seismic.inline, "crossline": project.seismic.crossline}
    return {("wells", len(project.wells)): well}
