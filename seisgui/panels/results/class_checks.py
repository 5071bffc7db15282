"""Class probabilities against a well's classes, or against the truth: confusion matrix and reliability curve."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.analysis.classes import ClassScores
from engine.core.variables import FACIES
from engine.runs.result import Result
from seisgui import theme
from seisgui.document.workspace import Workspace
from seisgui.jobs.latest import Latest
from seisgui.panels.results.class_reading import ClassChecks, read_class_checks
from seisgui.panels.results.wells import MEANING
from seisgui.views.curves import Chart
from seisgui.views.tracks import Curve, Track, TrackView
from seisgui.widgets.basics import column, key_line, label, row, split
from seisgui.widgets.editors import ChoiceEdit
from seisgui.widgets.table import Table


class ClassChecksPage(QWidget):
    failed = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.checks: ClassChecks | None = None
        self._asked: Result | None = None
        self._source = ""
        self._reader = Latest(workspace.jobs, self)
        self._reader.done.connect(self._take)
        self._reader.failed.connect(self.failed)
        self.choice = ChoiceEdit(lambda: [(name, name) for name in self.checks.scores] if self.checks else [])
        self.choice.setAccessibleName("Against")
        self.choice.box.setMinimumContentsLength(14)
        self.choice.edited.connect(self._show)
        self._meaning, self._verdict = label(role="faint"), label(wrap=True)
        self.tracks, self.reliability = TrackView(), Chart("Observed frequency")
        self.reliability.legend.at_left = True
        self.table = Table({}, "Confusion matrix")
        self._logs = column(
            self.tracks, key_line({"Probability": theme.MODEL, "The well has the class": theme.OBSERVED})
        )
        figures = split((column(row(self._verdict, margin=4), self.table), 2), (self.reliability, 3), vertical=True)
        self._body = split((self._logs, 1), (figures, 1))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(row(label("Against"), self.choice, self._meaning, None, margin=4))
        layout.addWidget(self._body, 1)

    def show_result(self, result: Result) -> None:
        if self._asked is not result:
            self._asked = result
            self._reader.request(lambda _: read_class_checks(result))

    def _take(self, checks: ClassChecks) -> None:
        self.checks = checks
        self._show(self._source if self._source in checks.scores else next(iter(checks.scores), ""))

    def _show(self, source: str) -> None:
        assert self.checks is not None
        self._source, result = source, self.checks.result
        self.choice.show_value(source)
        self._body.setVisible(bool(source))
        if not source:
            self._meaning.setText("No well has classes in the window. Give one a class log, or the prior cut-offs.")
            return
        well = next((own for own in result.wells if own.name == source), None)
        self._meaning.setText(MEANING[result.well_uses[source]] if well else "Every cell of the true earth.")
        self._show_scores(result.classes, self.checks.scores[source])
        self._logs.setVisible(well is not None)
        if well is not None:
            axis, found, tracks = result.grid.axis_along(well.traces), well.values[FACIES], []
            edges = np.column_stack([axis.values - axis.step / 2, axis.values + axis.step / 2]).ravel()
            for index, name in enumerate(result.classes):
                stated = self.checks.probabilities[index, well.traces, np.arange(len(axis))]
                there = np.repeat(np.where(np.isnan(found), np.nan, found == index), 2)
                curves = [Curve(there, edges, theme.OBSERVED, 2), Curve(stated, axis.values, theme.MODEL, 2)]
                tracks.append(Track("Probability", curves, title=name))
            self.tracks.show_tracks(tracks, axis.label, (edges[0], edges[-1]))
            for plot in self.tracks.plots:
                plot.setXRange(0, 1, padding=0.08)

    def _show_scores(self, classes: tuple[str, ...], scores: ClassScores) -> None:
        self._verdict.setText(
            f"The most probable class is right in {100 * scores.accuracy:.0f} % of {scores.cells:,} cells. "
            f"Stated probabilities are off by {scores.calibration_error:.2f} on average."
        )
        called = [(f"Called {name}", f"Cells in which {name} is the most probable class.") for name in classes]
        self.table.set_columns([("Really", "The class that is there."), *called])
        self.table.show_rows(
            [(name, *(f"{n:,}" for n in own)) for name, own in zip(classes, scores.confusion, strict=True)]
        )
        chart, filled = self.reliability, scores.counts > 0
        chart.begin("Reliability", "Stated probability")
        chart.curve(np.array([0.0, 1]), np.array([0.0, 1]), theme.NEUTRAL, "Ideal", dashed=True)
        chart.curve(
            scores.stated[filled], scores.frequencies[filled], theme.MODEL, "Found; larger dots hold more cells"
        )
        for tenth in np.flatnonzero(filled):
            size = int(5 + 14 * (scores.counts[tenth] / scores.counts.max()) ** 0.5)
            chart.points(scores.stated[[tenth]], scores.frequencies[[tenth]], theme.MODEL, size=size)
        chart.plot.setRange(xRange=(0, 1), yRange=(0, 1), padding=0.04)
