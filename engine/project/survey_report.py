"""Adding crosshole picks to a project, and what is shown of them."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from engine.core.arrays import Floats
from engine.core.errors import InputError, Key
from engine.io.columns import read_table
from engine.io.picks import ROLES, is_picks, ordered_columns
from engine.physics.rays import angles_deg
from engine.project.crosshole import Crosshole, load_picks, plausible_readings
from engine.project.data_settings import CrossholeSettings
from engine.project.schema import Project

_MOST_DRAWN_RAYS = 1500
_USUAL_ERROR = 0.015
"""Of the median time."""


def new_picks(project: Project, path: Path) -> dict[Key, Any]:
    """The edits that make a file the project's data. Where its names say too little, its columns go by order."""
    if project.seismic is not None or project.wells or project.horizons:
        raise InputError(f"{path.name} holds crosshole picks, which need a project of their own. Start a new one.")
    table = read_table(path)
    data: dict[str, Any] = {"kind": "crosshole", "file": path}
    if table.names and not is_picks(table):
        if len(columns := ordered_columns(table)) < 5:
            raise InputError(f"{path} has {len(columns)} columns of numbers. Picks need {', '.join(ROLES[:5])}.")
        data["columns"] = {role: table.label(column) for role, column in columns.items()}
    with suppress(InputError):  # Loading reports it, beside the choice of columns.
        picks = load_picks(CrossholeSettings.model_validate(data))
        stated = picks.time_unit and picks.time_unit.name
        if readings := [own for own in plausible_readings(picks) if stated in (None, own[1])]:
            data["wave"], data["time_unit"] = readings[0]
        if picks.sd is None:
            data["noise_sd"] = float(f"{_USUAL_ERROR * np.median(picks.times):.2g}")
    return {("data",): data, ("grid",): None}


def coverage(rays: sparse.csr_array, shape: tuple[int, int]) -> Floats:
    """The length of ray in each cell, in m."""
    return rays.sum(axis=0).reshape(shape)


@dataclass(frozen=True, eq=False)
class SurveyReport:
    survey: Crosshole
    coverage: Floats
    """Along straight rays, and NaN in the cells that none crosses."""
    rays: Floats
    """``[2 * ray, 2]``: the ends of some or all of them."""
    angles: Floats
    depths: Floats
    """Of each ray's middle."""
    velocities: Floats
    """Distance over time."""
    residuals: Floats
    """From the best uniform ground."""
    velocity: float
    wrmse: float

    @property
    def edges(self) -> dict[str, tuple[float, float]]:
        """Of the grid, by the keys that set them."""
        geometry = self.survey.geometry
        ends = np.round([geometry.corner, geometry.corner + geometry.cell_m * np.array(geometry.grid.shape)], 9)
        return dict(zip(("x_m", "depth_m"), map(tuple, ends.T.tolist()), strict=True))

    @classmethod
    def of(cls, survey: Crosshole) -> "SurveyReport":
        geometry, factor = survey.geometry, survey.wave.velocity_factor
        lengths = coverage(geometry.straight, geometry.grid.shape)
        ends = np.stack([geometry.sources, geometry.receivers], axis=1)[:: len(survey.times) // _MOST_DRAWN_RAYS + 1]
        residuals = survey.times - survey.uniform_slowness * survey.distances
        return cls(
            survey,
            np.where(lengths > 0, lengths, np.nan),
            ends.reshape(-1, 2),
            angles_deg(geometry.sources, geometry.receivers),
            (geometry.sources[:, 1] + geometry.receivers[:, 1]) / 2,
            factor * survey.distances / survey.times,
            residuals,
            factor / survey.uniform_slowness,
            float(np.sqrt(np.mean((residuals / survey.sd) ** 2))),
        )
