"""A well's tie as the window shows it, and the search for a better one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.calibration.tie import Match
from engine.calibration.wavelets import amplitude_spectrum, dominant_hz
from engine.core.arrays import Floats
from engine.core.errors import InputError, Key
from engine.project.data_settings import AvoSettings
from engine.project.forward import StackModel, background_ratio, stack_models, well_matches
from engine.project.priors import build_prior
from engine.project.schema import Project
from engine.project.site import Site
from engine.project.wells import PlacedWell

REACH_MS = 40
"""How far the bulk shift is searched, either way from the time-depth table."""
_TIED = 0.4
"""The least correlation that counts as a tie, if a weak one."""
_DOUBT_MS = 60.0
"""A shift of this size must double the correlation to win: a reversed wavelet fits half a period away too."""


@dataclass(frozen=True, eq=False)
class WellTie:
    matches: list[Match]
    """One for each stack, with an unscaled wavelet."""
    shifts_ms: Floats
    """Bulk shifts of the well."""
    correlations: Floats
    """``[stack, shift]``."""


@dataclass(frozen=True, eq=False)
class TieReport:
    stacks: list[StackModel]
    """Empty while there is neither a well nor a prior to scale the wavelets to."""
    spectra: list[tuple[Floats, Floats]]
    """Each stack's frequencies and amplitudes in the window."""
    dominant_hz: list[float]
    well: WellTie | None


def tie_report(project: Project, site: Site, well_index: int | None) -> TieReport:
    assert project.seismic is not None and site.seismic is not None
    name = project.run.prior or next(iter(project.priors), None)
    prior = build_prior(name, project.priors[name], site.frame) if name else None
    try:
        stacks = stack_models(project.seismic, site, prior)
    except InputError:
        if prior is not None:
            raise
        stacks = []
    well = None if well_index is None else site.wells[well_index]
    tie = None
    if isinstance(well, PlacedWell) and well.trace is not None:
        tie = _well_tie(project.seismic, site, well, background_ratio(project.seismic, site, prior))
    live, dt_ms = site.seismic.amplitudes[:, site.seismic.live], site.frame.grid.vertical.step
    return TieReport(stacks, [amplitude_spectrum(a, dt_ms) for a in live], [dominant_hz(a, dt_ms) for a in live], tie)


def _well_tie(data: AvoSettings, site: Site, well: PlacedWell, vs_vp: float) -> WellTie:
    current = well.settings.shift_ms
    reach = max(REACH_MS, round(abs(current)) + 10)
    shifts = np.arange(-reach, reach + 1.0, max(1, reach // REACH_MS))
    *others, matches = well_matches(data, site, well, vs_vp, [*(shifts - current), 0.0])
    return WellTie(matches, shifts, np.array([[match.correlation for match in row] for row in others]).T)


def is_tied(data: AvoSettings, site: Site) -> bool:
    """Whether every stack resembles its synthetic at the wells that shape the inversion."""
    vs_vp = background_ratio(data, site, None)
    at_wells = [well_matches(data, site, well, vs_vp, [0.0])[0] for well in site.informing]
    return bool(at_wells) and all(Match.pooled(own).correlation >= _TIED for own in zip(*at_wells, strict=True))


def best_tie(project: Project, index: int, tie: WellTie) -> dict[Key, Any]:
    """The edits that give a well its best bulk shift, and the stacks the polarity that goes with it."""
    assert project.seismic is not None
    mean = tie.correlations.mean(axis=0)
    if np.isnan(mean).all():
        raise InputError("The well has too little Vp log in the window to be tied.", ("wells", index, "shift_ms"))
    # A blind well must not decide anything that the inversion uses.
    strength = mean if project.wells[index].use == "blind" else np.abs(mean)
    best = int(np.nanargmax(strength / (1 + np.abs(tie.shifts_ms) / _DOUBT_MS)))
    changes: dict[Key, Any] = {("wells", index, "shift_ms"): float(tie.shifts_ms[best])}
    if strength[best] != mean[best]:
        for number, stack in enumerate(project.seismic.stacks):
            changes["data", "stacks", number, "polarity"] = "reversed" if stack.polarity == "normal" else "normal"
    return changes
