"""A result's sections, and the posterior of a clicked cell."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSlider, QVBoxLayout, QWidget

from engine.analysis.marginals import Region
from engine.core.variables import quantity
from engine.runs.result import Result
from seisgui import theme
from seisgui.document.workspace import Workspace
from seisgui.jobs.job import Task
from seisgui.jobs.latest import Latest
from seisgui.panels.results.reading import MAPS, CellPosterior, Sheet, read_cell, read_sheet
from seisgui.views.curves import Chart
from seisgui.views.pacer import Pacer
from seisgui.views.section import SectionView, WellMark, cell_text
from seisgui.widgets.basics import Segments, button, label, row, split
from seisgui.widgets.editors import ChoiceEdit, Options
from seisgui.widgets.numbers import spread_text, value_text

Picture = tuple[str, int]
"""A kind of sheet, and the number of its realisation or stack."""


class SectionsPage(QWidget):
    failed = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.result: Result | None = None
        self.posterior: CellPosterior | None = None
        self._interval: tuple[float, Region] = (0.8, "central")
        self._beside: Picture | None = None
        self._sheets, self._cells = Latest(workspace.jobs, self), Latest(workspace.jobs, self)
        self._pacer = Pacer(self)
        self._sheets.published.connect(self._queue_sheet)
        self._cells.done.connect(self._queue_cell)
        for reader in (self._sheets, self._cells):
            reader.failed.connect(self.failed)
        self.variables, self.maps = Segments(), Segments()
        self._offer_maps(list(MAPS))
        self.variables.chosen.connect(self._read_all)
        self.maps.chosen.connect(self._read_sheets)
        self.stepper = QSlider(Qt.Orientation.Horizontal)
        self.stepper.setAccessibleName("Realisation number")
        self.stepper.valueChanged.connect(self._step)
        steps = [
            button(text, partial(self._move, by), tip)
            for text, by, tip in (("◀", -1, "The previous realisation."), ("▶", 1, "The next realisation."))
        ]
        for widget in steps:
            widget.setFixedWidth(2 * widget.sizeHint().height() - 14)
        self._stepping = row(label("Realisation"), steps[0], self.stepper, steps[1], margin=4)
        self.beside = ChoiceEdit(self._comparisons)
        self.beside.setAccessibleName("Beside it")
        self.beside.box.setMinimumContentsLength(11)
        self.beside.edited.connect(self._compare)
        self.main, self.other = SectionView(workspace.link), SectionView(workspace.link)
        for view in (self.main, self.other):
            view.cell_picked.connect(self.pick)
        self.chart = Chart()
        self.figures = label(wrap=True)
        self.figures.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(row(self.variables, self.maps, None, label("Beside it"), self.beside, margin=4))
        layout.addWidget(self._stepping)
        layout.addWidget(split((split((self.main, 1), (self.other, 1)), 7), (self.chart, 3), vertical=True), 1)

    def show_result(self, result: Result, level: float, region: Region) -> None:
        old, self.result = self.result, result
        if old is result and self._interval == (level, region):
            return
        self._interval = (level, region)
        if old is not result:
            selected = (name for name, own in result.project.priors[result.prior].variables.items() if own.gamma)
            kept = self.variables.value in result.variables
            options = [(quantity(name).name, name) for name in result.variables]
            self.variables.offer(options, None if kept else next(selected, None))
            self._offer_maps([kind for kind in MAPS if kind != "rhat" or not result.closed_form])
            self.stepper.blockSignals(True)
            self.stepper.setMaximum(result.realisations - 1)
            self.stepper.blockSignals(False)
            if old is None or self._beside not in [picture for _, picture in self._comparisons()]:
                self._beside = ("truth", 0) if result.known_truth else None
            if old is None or old.grid.shape != result.grid.shape or self.main.cell is None:
                self._mark((result.grid.shape[0] // 3, result.grid.shape[1] // 2))
        self._read_all()

    def _offer_maps(self, kinds: list[str]) -> None:
        chosen = self.maps.value if self.maps.value in kinds else "mmap"
        self.maps.offer([(MAPS[kind][0], kind) for kind in kinds], chosen, [MAPS[kind][1] for kind in kinds])

    def _comparisons(self) -> Options:
        options: list[tuple[str, Picture | None]] = [("Nothing", None)]
        if self.result is not None:
            options += [("Truth", ("truth", 0))] if self.result.known_truth else []
            options += [(MAPS[kind][0], (kind, 0)) for kind in ("mmap", "mean", "sd")]
            data = self.result.project.seismic
            options += [(stack.label, ("seismic", index)) for index, stack in enumerate(data.stacks if data else ())]
        return options

    def _compare(self, picture: Picture | None) -> None:
        self._beside = picture
        self._read_sheets()

    def _move(self, by: int) -> None:
        if self.maps.value == "realisation":
            self.stepper.setValue((self.stepper.value() + by) % (self.stepper.maximum() + 1))
        self._step()

    def _step(self) -> None:
        self.maps.choose("realisation")
        self._read_sheets()

    def _mark(self, cell: tuple[int, int]) -> None:
        for view in (self.main, self.other):
            view.mark_cell(cell)

    def pick(self, trace: int, sample: int) -> None:
        self._mark((trace, sample))
        self._read_cell()

    def _read_all(self) -> None:
        self._read_sheets()
        self._read_cell()

    def _read_sheets(self) -> None:
        result, variable = self.result, str(self.variables.value)
        if result is None:
            return
        self.beside.show_value(self._beside)
        pictures = [(str(self.maps.value), self.stepper.value())]
        if self._beside is not None and (self._beside[0] != "truth" or variable in result.known_truth):
            pictures.append(self._beside)

        self.other.setVisible(len(pictures) > 1)

        def read(task: Task) -> None:
            for index, picture in enumerate(pictures):
                task.publish((result, variable, index, read_sheet(result, variable, *picture)))
                task.check()

        self._sheets.request(read)

    def _read_cell(self) -> None:
        if self.result is not None and self.main.cell is not None:
            variable = str(self.variables.value)
            self._cells.request(partial(read_cell, self.result, variable, self.main.cell, *self._interval))

    def _queue_sheet(self, outcome: tuple[Result, str, int, Sheet]) -> None:
        self._pacer.draw(outcome[2], partial(self._draw_sheet, *outcome))

    def _queue_cell(self, posterior: CellPosterior) -> None:
        self._pacer.draw(self.chart, partial(self._draw_cell, self.result, posterior))

    def _draw_sheet(self, result: Result, variable: str, index: int, sheet: Sheet) -> None:
        if result is self.result:
            view, places = (self.main, self.other)[index], result.grid.lateral.values
            view.show_field(result.grid, sheet.values, sheet.scale, sheet.title)
            logs = [well.values.get(variable) if sheet.is_property else None for well in result.wells]
            view.show_wells([WellMark(w.name, places[w.trace], log) for w, log in zip(result.wells, logs, strict=True)])

    def _draw_cell(self, result: Result | None, posterior: CellPosterior) -> None:
        if result is None or result is not self.result:
            return
        self.posterior, marginal, name = posterior, posterior.marginal, posterior.variable
        shown, where = quantity(name), cell_text(result.grid, posterior.cell)
        self.chart.begin(f"Posterior at {where[0].lower()}{where[1:]} (click any cell)", shown.label, shown)
        top = 1.0 if marginal.is_point else float(marginal.density.max())
        if not marginal.is_point:
            for index, (low, high) in enumerate(posterior.region):
                x = np.linspace(low, high, 80)
                title = "" if index else f"{100 * posterior.level:g} % of the probability"
                self.chart.area(x, np.interp(x, marginal.values, marginal.density), theme.MODEL, title)
            self.chart.curve(marginal.values, marginal.density, theme.MODEL)
        marks = [("MMAP", marginal.mmap, theme.MARK), ("Mean", marginal.mean, theme.NEUTRAL)]
        marks += [] if posterior.truth is None else [("Truth", posterior.truth, theme.OBSERVED)]
        for title, value, colour in marks:
            self.chart.curve(np.array([value, value]), np.array([0, 1.05 * top]), colour, title, dashed=title == "Mean")
        ends = [marginal.values[0], marginal.values[-1], *(value for _, value, _ in marks)]
        scale = self.main.colour_scale
        if scale is not None and scale.quantity == shown:
            ends += [scale.low, scale.high]
        right = max(ends) + 0.2 * np.ptp(ends) + 1e-6  # Leaves room for the legend.
        self.chart.plot.setRange(xRange=(min(ends), right), yRange=(0, 1.08 * top), padding=0)
        self.figures.setText("\n".join([where, *_figures(posterior)]))


def _figures(posterior: CellPosterior) -> list[str]:
    marginal, unit = posterior.marginal, quantity(posterior.variable).unit
    text = partial(value_text, posterior.variable)
    if marginal.is_point:
        return [f"{text(marginal.mean)} {unit}, known exactly"]
    region = " or ".join(f"{text(low)} to {text(high)}" for low, high in posterior.region)
    return [
        f"MMAP {text(marginal.mmap)} {unit}",
        f"Mean {text(marginal.mean)} {unit}",
        f"Median {text(marginal.median)} {unit}",
        f"SD {spread_text(posterior.variable, marginal.sd)}",
        f"{100 * posterior.level:g} %: {region} {unit}",
    ]
