"""The Net pay page: a drawn region, its crossplot, and the distribution of its pay."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.analysis.pay import cells_within
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.runs.result import Result
from engine.runs.sums import NetPay, net_pay
from seisgui.document.workspace import Workspace
from seisgui.jobs.job import Task
from seisgui.jobs.latest import Latest
from seisgui.panels.results.connectivity_charts import PROBABILITY, definition_text
from seisgui.panels.results.connectivity_form import DefinitionForm
from seisgui.panels.results.connectivity_reading import Definition, Suggestions, read_suggestions
from seisgui.panels.results.outcomes import OutcomeChart, cases_text
from seisgui.panels.results.pay_crossplot import PayCrossplot
from seisgui.panels.results.reading import well_marks
from seisgui.views.colour_scale import ColourScale
from seisgui.views.lasso import LassoView
from seisgui.widgets.basics import button, column, filled_row, label, split
from seisgui.widgets.numbers import number_text
from seisgui.widgets.veil import Veil
from seisgui.widgets.working import Working

_HINT = "Drag on the section to draw a region: round it, or straight across for a box."


@dataclass(frozen=True, eq=False)
class Pay:
    result: Result
    definition: Definition
    whole: NetPay
    region: NetPay | None
    """None where no region is drawn, or the drawn one holds no cell."""


def read_pay(result: Result, definition: Definition, outline: Floats | None, old: Pay | None, task: Task) -> Pay:
    rule = definition.rule(result)
    if old is not None and (old.result, old.definition) == (result, definition):
        whole = old.whole
    else:
        whole = net_pay(result, rule, np.ones(result.grid.shape, bool), task)
    cells = np.zeros(0, bool) if outline is None else cells_within(result.grid, outline)
    return Pay(result, definition, whole, net_pay(result, rule, cells, task) if cells.any() else None)


class PayPage(QWidget):
    failed = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.pay: Pay | None = None
        self._result: Result | None = None
        self._outline: Floats | None = None
        self._suggester, self._reader = Latest(workspace.jobs, self), Latest(workspace.jobs, self)
        self.form, self._figures = DefinitionForm("What counts as pay", joins=False), label(wrap=True)
        self.section, self.crossplot, self.histogram = LassoView(workspace.link), PayCrossplot(), OutcomeChart()
        self.controls = column(self.form, self.crossplot.controls, label("Net pay", "heading"), self._figures)
        """For the owner to place."""
        self._clear = button("Whole section", partial(self._take_outline, None), "Remove the drawn region.")
        self._working = Working(label(_HINT, "faint"), self._cancel)
        self._working.setMinimumHeight(self._clear.sizeHint().height())
        charts = split((self.crossplot, 1), (self.histogram, 1))
        pictures = column(split((self.section, 5), (charts, 4), vertical=True))
        self._veil = Veil(pictures)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(filled_row(self._working, self._clear, wide=self._working, margin=4))
        layout.addWidget(pictures, 1)
        self._suggester.done.connect(self._start)
        self._suggester.failed.connect(self.failed)
        self._reader.done.connect(self._take)
        self._reader.failed.connect(self._refuse)
        self._reader.progressed.connect(self._working.show_progress)
        self.form.edited.connect(self._read)
        self.section.drawn.connect(self._take_outline)
        workspace.document.opened.connect(self._forget)

    def _forget(self) -> None:
        self._outline = None
        self.form.forget()

    def show_result(self, result: Result) -> None:
        if result is not self._result:
            self._result = result
            self._reader.cancel()
            self._veil.lower_soon()
            self._suggester.request(partial(read_suggestions, result))

    def _start(self, suggestions: Suggestions) -> None:
        self.form.offer(suggestions)
        self._read()

    def _take_outline(self, outline: Floats | None) -> None:
        self._outline = outline
        self._read()

    def _read(self) -> None:
        if self._result is not None:
            self._working.set_busy(True)
            self._veil.lower_soon()
            self._reader.request(partial(read_pay, self._result, self.form.definition, self._outline, self.pay))

    def _cancel(self) -> None:
        self._reader.cancel()
        self._refuse(InputError("The count was cancelled. Change a cut-off or the region to count again."))

    def _refuse(self, error: InputError) -> None:
        self._working.set_busy(False)
        self._figures.clear()
        self.form.show_fault(error)

    def _take(self, pay: Pay) -> None:
        self.pay, result, own = pay, pay.result, pay.region or pay.whole
        self._working.set_busy(False)
        self._veil.lift()
        self.form.show_fault(None)
        self._clear.setEnabled(pay.region is not None)
        title = f"Probability of pay: {definition_text(pay.definition)}"
        self.section.show_field(result.grid, pay.whole.probability, ColourScale(PROBABILITY, 0, 1), title)
        self.section.show_wells(well_marks(result))
        self.section.show_outline(self._outline if pay.region else None)
        where, unit = "the region" if pay.region else "the whole section", own.thickness.unit
        self.histogram.show_outcomes(own.thickness, f"Net pay in {where}", "Mean thickness over its traces")
        gross = f"Of {number_text(own.gross)} {unit} in {where}. P90 is the low case."
        self._figures.setText("\n".join([*cases_text(own.thickness), gross]))
        self.crossplot.show_pay(own)
