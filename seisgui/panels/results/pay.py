"""The Net pay page: a drawn region, its crossplot, and the distribution of its pay."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QVBoxLayout, QWidget

from engine.analysis.pay import cells_within
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.variables import quantity
from engine.runs.result import Result
from engine.runs.sums import NetPay, net_pay
from seisgui import theme
from seisgui.document.workspace import Workspace
from seisgui.jobs.job import Task
from seisgui.jobs.latest import Latest
from seisgui.panels.results.connectivity_charts import PROBABILITY, definition_text
from seisgui.panels.results.connectivity_form import DefinitionForm, described
from seisgui.panels.results.connectivity_reading import Definition, Suggestions, read_suggestions
from seisgui.panels.results.outcomes import OutcomeChart
from seisgui.panels.results.reading import well_marks
from seisgui.views.colour_scale import ColourScale
from seisgui.views.curves import Chart
from seisgui.views.lasso import LassoView
from seisgui.widgets.basics import button, column, filled_row, label, split
from seisgui.widgets.editors import ChoiceEdit, Options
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
        self._plotted, self._axes, axes = ["", ""], [], QWidget()
        fields = QFormLayout(axes)
        fields.setContentsMargins(0, 0, 0, 0)
        for index, title in enumerate(("Across", "Up")):
            self._axes.append(described(ChoiceEdit(self._properties), title, "A property of the crossplot."))
            self._axes[index].edited.connect(partial(self._plot, index))
            fields.addRow(title, self._axes[index])
        self._crossing = column(label("Crossplot", "heading"), axes)
        self.controls = column(self.form, self._crossing, label("Net pay", "heading"), self._figures)
        """For the owner to place."""
        self.section, self.crossplot, self.histogram = LassoView(workspace.link), Chart(""), OutcomeChart()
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

    def _properties(self) -> Options:
        return [(quantity(name).name, name) for name in self.pay.whole.points] if self.pay else []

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
        cases = [f"{case} {number_text(value)} {unit}" for case, value in own.thickness.exceeded.items()]
        gross = f"Of {number_text(own.gross)} {unit} in {where}. P90 is the low case."
        self._figures.setText("\n".join([*cases, gross]))
        if not set(self._plotted) <= set(own.points):
            usual: list[str] = [name for name in ("ln_ip", "ln_vp_vs") if name in own.points]
            self._plotted = usual if len(usual) == 2 else ([*own.points] * 2)[:2]
        self._draw_crossplot()

    def _plot(self, index: int, variable: str, _: bool) -> None:
        self._plotted[index] = variable
        self._draw_crossplot()

    def _draw_crossplot(self) -> None:
        assert self.pay is not None
        own, (x, y), chart = self.pay.region or self.pay.whole, self._plotted, self.crossplot
        for widget in (chart, self._crossing):
            widget.setVisible(len(own.points) > 1)
        for editor, variable in zip(self._axes, self._plotted, strict=True):
            editor.show_value(variable)
        chart.begin("Cells of the realisations", quantity(x).label, quantity(x))
        chart.plot.getAxis("left").describe(quantity(y).label, quantity(y))
        for kept, colour, name in ((~own.is_pay, theme.NEUTRAL, "Not pay"), (own.is_pay, theme.SELECTION, "Pay")):
            chart.points(own.points[x][kept], own.points[y][kept], colour, name, size=3, alpha=130)
        chart.points(own.logs[x], own.logs[y], theme.OBSERVED, "Well logs")
        chart.plot.autoRange(padding=0.04)
        low, high = chart.plot.viewRange()[0]
        chart.plot.setXRange(low, high + 0.25 * (high - low), padding=0)  # Leaves room for the legend.
