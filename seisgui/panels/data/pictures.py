"""The selected stack and the selected well, drawn from whatever could be read."""

import numpy as np

from engine.core.variables import QUANTITIES, Quantity
from seisgui import theme
from seisgui.document.files import Files
from seisgui.panels.panel import well_marks
from seisgui.views.colour_scale import ColourScale
from seisgui.views.section import SectionView
from seisgui.views.tracks import Curve, Track, TrackView

_LOGS = {q.logs[0]: Quantity(q.name, q.unit) for q in QUANTITIES.values() if len(q.logs) == 1}
_LOGS["gr"] = Quantity("GR", "API")
_MOST_TRACKS = 3


def draw_stack(view: SectionView, files: Files) -> bool:
    """Returns whether there is anything to see."""
    content, index, data = files.content, files.document.stack, files.document.project.seismic
    if content.line is None or index is None or data is None:
        return False
    stack, settings = content.line.stacks[index], data.stacks[index]
    amplitudes = np.where(stack.live[:, None], stack.amplitudes, np.nan)
    title = f"{settings.label}, {settings.angle:g}°"
    view.show_field(content.line.grid, amplitudes, ColourScale.seismic(amplitudes), title)
    view.veil_outside(content.site.frame.grid if content.site else None)
    view.show_wells(well_marks(content.site) if content.site else [])
    return True


def draw_logs(view: TrackView, files: Files, span: tuple[float, float] | None = None, most: int = _MOST_TRACKS) -> bool:
    """Logs against time once the well has a time-depth table, and against depth until then."""
    index = files.document.well
    logs, well = files.content.logs.get(index or 0), files.content.well(index)
    if logs is None or index is None:
        return False
    positions = logs.depth_m if well is None else well.times_ms
    tracks = [
        Track(quantity.unit or "fraction", [Curve(logs.logs[name], positions, theme.OBSERVED)], title=quantity.name)
        for name, quantity in _LOGS.items()
        if name in logs.logs
    ]
    if well is None or span is None:
        span = (float(np.nanmin(positions)), float(np.nanmax(positions)))
    name = files.document.project.wells[index].label
    view.show_tracks(tracks[:most], f"{'MD (m)' if well is None else 'TWT (ms)'} at {name}", span)
    return bool(tracks)
