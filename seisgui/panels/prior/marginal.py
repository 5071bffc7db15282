"""The simulated marginal over the wells' histogram, with the selection set to drag."""

import numpy as np
from PySide6.QtCore import Signal

from engine.analysis.marginals import Marginal
from engine.core.variables import Quantity, quantity
from engine.project.preview import VariablePreview
from engine.project.prior_settings import VariableSettings
from seisgui import theme
from seisgui.views.bands import Bands
from seisgui.views.curves import Chart

_NARROWEST = 0.02


class MarginalChart(Chart):
    """An interval of the auxiliary variable is drawn where the basis field has the same standardised value."""

    selection_dragged = Signal(list, bool)

    def __init__(self) -> None:
        super().__init__()
        self.bands = Bands(self.plot, self)
        self.bands.dragged.connect(self._drag)
        self.plot.showAxis("top")
        self._centre, self._unit = 0.0, 1.0

    def show_preview(self, name: str, preview: VariablePreview, settings: VariableSettings) -> None:
        shown = quantity(name)
        flattened = "" if isinstance(settings.mean, float) else ", with the trend removed"
        self.begin(None, shown.label + flattened, shown)
        reach = 3.4 * preview.sd
        ends = [preview.mean - reach, preview.mean + reach]
        top = float(preview.density.max())
        if len(preview.wells) > 1:
            ends += [preview.wells.min(), preview.wells.max()]
            bins = int(np.clip(2 * np.sqrt(len(preview.wells)), 8, 40))
            edges = np.histogram_bin_edges(preview.wells, bins)
            top = max(top, self.histogram(preview.wells, edges, theme.OBSERVED, "Wells"))
        if settings.gamma:
            normal = Marginal.normal(preview.mean, preview.sd)
            self.curve(normal.values, normal.density, theme.NEUTRAL, "Gaussian", dashed=True)
        self.curve(preview.values, preview.density, theme.MODEL, "Prior")
        self.plot.setYRange(0, 1.1 * top, padding=0)
        if not self.bands.dragging:  # The axis must not move under the pointer.
            self._centre, self._unit = preview.centre, float(np.copysign(settings.sd, settings.gamma))
            finite = [end for interval in settings.selection or () for end in interval if np.isfinite(end)]
            ends += [self._centre + self._unit * end + side * 0.2 * settings.sd for end in finite for side in (-1, 1)]
            self.plot.setXRange(min(ends), max(ends), padding=0.02)
            axis = Quantity("", offset=self._centre, factor=self._unit)
            self.plot.getAxis("top").describe("Selection set (standard deviations of the basis field)", axis)
        self.show_selection(settings)

    def show_selection(self, settings: VariableSettings) -> None:
        intervals = [tuple(sorted(self._centre + self._unit * np.array(pair))) for pair in settings.selection or ()]
        self.bands.show(intervals, tuple(self.plot.viewRange()[0]))

    def _drag(self, intervals: list[tuple[float, float]], continuing: bool) -> None:
        ends = np.sort((np.array(intervals) - self._centre) / self._unit, axis=1).round(2) + 0.0
        ends[:, 1] = np.maximum(ends[:, 1], (ends[:, 0] + _NARROWEST).round(2))
        self.selection_dragged.emit(ends.tolist(), continuing)
