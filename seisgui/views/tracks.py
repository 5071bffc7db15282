"""Tracks side by side against one downward axis: logs, traces, predictions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg

from engine.core.arrays import Floats
from engine.core.variables import Quantity
from seisgui import theme
from seisgui.views.overlays import Levels, Mark
from seisgui.views.plot import MODEL_UNITS, Canvas

_MOST_POINTS = 3000
_GAP, _AXIS_WIDTH = 14, 56


@dataclass(frozen=True, eq=False)
class Curve:
    values: Floats
    positions: Floats
    colour: str
    width: float = 1.0


@dataclass(frozen=True, eq=False)
class Track:
    label: str
    curves: Sequence[Curve]
    quantity: Quantity = MODEL_UNITS
    title: str = ""
    boxes: Floats | None = None
    """Rows of (low, high, top, base), shaded behind the curves."""


class TrackView(Canvas):
    def __init__(self) -> None:
        super().__init__()
        self.tracks: Sequence[Track] = ()
        self.plots: list[pg.PlotItem] = []
        self.levels: Sequence[Mark] = ()
        self._levels: Levels | None = None
        self._span: tuple[float, float] | None = None
        self.ci.setSpacing(_GAP)
        self.scene().sigMouseClicked.connect(self._click)

    def show_tracks(self, tracks: Sequence[Track], axis_label: str, span: tuple[float, float]) -> None:
        while len(self.plots) < len(tracks):
            self._add_track()
        self.tracks = tracks  # Only now, since adding a plot lays out the others.
        for column, plot in enumerate(self.plots):
            plot.clear()
            shown = column < len(tracks)
            if shown != (plot in self.ci.items):
                if shown:
                    self.ci.addItem(plot, 0, column)
                else:
                    self.ci.removeItem(plot)
            self.ci.layout.setColumnStretchFactor(column, int(shown))
            if shown:
                self._draw(plot, tracks[column], span)
        if tracks:
            self.plots[0].getAxis("left").describe(axis_label)
        if span != self._span:
            self._span = span
            self.show_span(span)
        self._share_width()

    def show_levels(self, levels: Sequence[Mark]) -> None:
        """Lines across all tracks, such as tops. Call after `show_tracks`."""
        self.levels = levels
        if self.plots:
            self._levels = self._levels or Levels(self.plots[0], self)
            self._levels.show_marks(levels)
            self._fit_levels()

    def _fit_levels(self) -> None:
        if self._levels is not None and self.tracks:
            self._levels.reach(self.plots[len(self.tracks) - 1])

    def show_span(self, span: Sequence[float] | None) -> None:
        if self.plots and span is not None:
            self.plots[0].setYRange(*span, padding=0)

    def _click(self, event: Any) -> None:
        if event.double():
            self.show_span(self._span)

    def _add_track(self) -> None:
        plot = self.add_plot(0, len(self.plots), down=True)
        plot.setMouseEnabled(x=False)
        plot.vb.setBorder(pg.mkPen(theme.translucent(theme.NEUTRAL, 110)))
        plot.getAxis("left").setWidth(_AXIS_WIDTH)
        if self.plots:
            plot.hideAxis("left")
            plot.setYLink(self.plots[0])
        for signal in (plot.geometryChanged, plot.vb.geometryChanged):
            signal.connect(self._fit_levels)
        self.plots.append(plot)

    def _share_width(self) -> None:
        """Give every track the same width, the first one its axis besides."""
        count = len(self.tracks)
        for column, plot in enumerate(self.plots[:count]):
            plot.setPreferredWidth((self.width() - _AXIS_WIDTH - _GAP * count) / count + (0 if column else _AXIS_WIDTH))

    def resizeEvent(self, event: object) -> None:
        super().resizeEvent(event)
        if self._plots:
            self._share_width()

    def _draw(self, plot: pg.PlotItem, track: Track, span: tuple[float, float]) -> None:
        self.set_title(plot, track.title)
        plot.getAxis("bottom").describe(track.label, track.quantity)
        seen: list[Floats] = [np.zeros(0)]
        if track.boxes is not None and len(track.boxes):
            low, high, top, base = track.boxes.T
            brush = theme.translucent(theme.MODEL, 70)
            plot.addItem(pg.BarGraphItem(x0=low, x1=high, y0=top, y1=base, brush=brush, pen=pg.mkPen(None)))
            seen += [low, high]
        for curve in track.curves:
            stride = len(curve.values) // _MOST_POINTS + 1
            values, positions = curve.values[::stride], curve.positions[::stride]
            known = np.isfinite(values) & np.isfinite(positions)
            if known.any():
                pen = theme.pen(curve.colour, curve.width)
                item = pg.PlotCurveItem(values, positions, pen=pen, connect="finite", antialias=len(values) < 500)
                plot.addItem(item)
                seen.append(values[known & (positions >= span[0]) & (positions <= span[1])])
        values = np.concatenate(seen)
        if len(values):
            plot.setXRange(values.min(), values.max(), padding=0.1)
