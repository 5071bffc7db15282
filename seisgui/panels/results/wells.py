"""Each well against its prediction and interval, and the table of errors and coverage."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.analysis.marginals import Region
from engine.analysis.scores import region_boxes
from engine.core.variables import quantity
from engine.runs.result import Result
from seisgui import theme
from seisgui.document.workspace import Workspace
from seisgui.jobs.latest import Latest
from seisgui.panels.results.reading import WellScores, read_wells
from seisgui.views.tracks import Curve, Track, TrackView
from seisgui.widgets.basics import column, key_line, label, row, split
from seisgui.widgets.editors import ChoiceEdit
from seisgui.widgets.numbers import spread_text
from seisgui.widgets.table import Table

_USES = {"condition": "Conditioned on", "calibrate": "Calibration", "blind": "Blind"}
MEANING = {
    "condition": "The run was conditioned on this well, so its fit proves nothing.",
    "calibrate": "This well shaped the wavelet and the prior, so its scores are not blind.",
    "blind": "This well was not used, so its scores are a fair test.",
}
_COLUMNS = {
    "Well": "",
    "Use": "Only a blind well is a fair test.",
    "Property": "",
    "Cells": "The number of cells in which the well has this log.",
    "RMSE": "The root mean square error of the posterior mean.",
    "Coverage": "The share of the log inside the interval. It should be near the interval's level.",
}


class WellsPage(QWidget):
    failed = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.scores: WellScores | None = None
        self._asked: object = None
        self._well = ""
        self._reader = Latest(workspace.jobs, self)
        self._reader.done.connect(self._take)
        self._reader.failed.connect(self.failed)
        self.choice = ChoiceEdit(lambda: [(w.name, w.name) for w in self.scores.result.wells] if self.scores else [])
        self.choice.setAccessibleName("Well")
        self.choice.box.setMinimumContentsLength(12)
        self.choice.edited.connect(self._show_well)
        self._meaning = label(role="faint")
        self.tracks = TrackView()
        self.table = Table(_COLUMNS, "Coverage")
        self.table.cellClicked.connect(lambda index, _: self._show_well(self._row_wells[index]))
        self._row_wells: list[str] = []
        interval = theme.translucent(theme.MODEL, 70).name(QColor.NameFormat.HexArgb)
        key = key_line({"Well log": theme.OBSERVED, "Mean": theme.MODEL, "MMAP": theme.MARK, "Interval": interval})
        self._upper = column(row(label("Well"), self.choice, self._meaning, None, margin=4), self.tracks, key)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(split((self._upper, 7), (self.table, 3), vertical=True))

    def show_result(self, result: Result, level: float, region: Region) -> None:
        if self._asked != (result, level, region):
            self._asked = (result, level, region)
            self._reader.request(partial(read_wells, result, level, region))

    def _take(self, scores: WellScores) -> None:
        self.scores, uses = scores, scores.result.well_uses
        order = sorted(uses, key=lambda name: -list(_USES).index(uses[name]))
        rows = [
            (
                well,
                _USES[uses[well]],
                quantity(name).name,
                str(own.count),
                spread_text(name, own.rmse),
                f"{100 * own.coverage:.0f} % (aim {100 * scores.level:g} %)",
            )
            for well in order
            for name in scores.result.variables
            if (own := scores.comparisons[well, name]).count
        ]
        self._row_wells = [row[0] for row in rows] + [""] * len(scores.section_rmse)
        cells = str(int(np.prod(scores.result.grid.shape)))
        rows += [
            ("Whole section", "Truth", quantity(name).name, cells, spread_text(name, error), "")
            for name, error in scores.section_rmse.items()
        ]
        self.table.show_rows(rows)
        self._upper.setVisible(bool(order))
        self._show_well(self._well if self._well in uses else next(iter(order), ""))

    def _show_well(self, well: str) -> None:
        if self.scores is None or well not in self.scores.result.well_uses:
            return
        self._well, result = well, self.scores.result
        self.choice.show_value(well)
        self._meaning.setText(MEANING[result.well_uses[well]])
        axis = result.grid.axis_along(next(own.traces for own in result.wells if own.name == well))
        times, half = axis.values, axis.step / 2
        tracks = []
        for name in result.variables:
            own, shown = self.scores.comparisons[well, name], quantity(name)
            curves = [
                Curve(own.mmap, times, theme.MARK),
                Curve(own.mean, times, theme.MODEL, 2),
                Curve(own.observed, times, theme.OBSERVED, 2),
            ]
            tracks.append(Track(shown.label, curves, shown, boxes=region_boxes(own.regions, axis)))
        self.tracks.show_tracks(tracks, axis.label, (times[0] - half, times[-1] + half))
