"""A result's sections or profiles, and the posterior of a clicked cell."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSlider, QVBoxLayout, QWidget

from engine.analysis.marginals import Region
from engine.core.variables import quantity
from engine.runs.result import Result
from seisgui.document.workspace import Workspace
from seisgui.jobs.job import Task
from seisgui.jobs.latest import Latest
from seisgui.panels.results.cell import CellChart
from seisgui.panels.results.profiles import read_diagnostic_profile, read_profile
from seisgui.panels.results.reading import MAPS, CellPosterior, Sheet, read_cell, read_sheet
from seisgui.views.pacer import Pacer
from seisgui.views.profile import Profile, ProfileView
from seisgui.views.section import SectionView, WellMark
from seisgui.widgets.basics import Segments, button, label, row, split
from seisgui.widgets.editors import ChoiceEdit, Options

Picture = tuple[str, int]
"""A kind of sheet, and the number of its realisation or stack."""
_OF_SECTIONS = ("realisation", "mmap", "mean", "median", "sd")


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
        self._offer_maps(list(_OF_SECTIONS))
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
        self._link = workspace.link
        self._profiles: dict[tuple[int, bool], ProfileView] = {}
        self._pictures = split((self.main, 1), (self.other, 1))
        self._comparing = row(label("Beside it"), self.beside)
        self.chart = CellChart()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(row(self.variables, self.maps, None, self._comparing, margin=4))
        layout.addWidget(self._stepping)
        layout.addWidget(split((self._pictures, 7), (self.chart, 3), vertical=True), 1)

    @property
    def is_profile(self) -> bool:
        """Whether the grid has a single trace, which makes no section."""
        return self.result is not None and self.result.grid.shape[0] == 1

    def show_result(self, result: Result, level: float, region: Region) -> None:
        old, self.result = self.result, result
        if old is result and self._interval == (level, region):
            return
        self._interval = (level, region)
        if old is not result:
            selected = iter(result.project.priors[result.prior].shaped)
            kept = self.variables.value in result.variables
            options = [(quantity(name).name, name) for name in result.variables]
            self.variables.offer(options, None if kept else next(selected, None))
            kinds = ["profile"] if self.is_profile else list(_OF_SECTIONS)
            self._offer_maps(kinds if result.closed_form else [*kinds, "rhat"])
            self.stepper.blockSignals(True)
            self.stepper.setMaximum(result.realisations - 1)
            self.stepper.blockSignals(False)
            if old is None or self._beside not in [picture for _, picture in self._comparisons()]:
                self._beside = ("truth", 0) if result.known_truth else None
            if old is None or old.grid.shape != result.grid.shape or self.main.cell is None:
                self._mark((result.grid.shape[0] // 3, result.grid.shape[1] // 2))
        self._read_all()

    def show_disagreement(self, variable: str, cell: tuple[int, int]) -> None:
        self.variables.choose(variable)
        self.maps.choose("rhat")
        self._mark(cell)
        self._read_all()

    def _offer_maps(self, kinds: list[str]) -> None:
        chosen = self.maps.value if self.maps.value in kinds else "mmap"
        self.maps.offer([(MAPS[kind][0], kind) for kind in kinds], chosen, [MAPS[kind][1] for kind in kinds])

    def _comparisons(self) -> Options:
        options: list[tuple[str, Picture | None]] = [("Nothing", None)]
        if self.result is not None:
            options += [("Truth", ("truth", 0))] if self.result.known_truth else []
            options += [(MAPS[kind][0], (kind, 0)) for kind in ("mmap", "mean", "sd", "profile")]
            data = self.result.project.seismic
            options += [(stack.label, ("seismic", index)) for index, stack in enumerate(data.stacks if data else ())]
        return options

    def _compare(self, picture: Picture | None) -> None:
        self._beside = picture
        self._read_sheets()

    def _move(self, by: int) -> None:
        if self.maps.value in ("realisation", "profile"):
            self.stepper.setValue((self.stepper.value() + by) % (self.stepper.maximum() + 1))
        self._step()

    def _step(self) -> None:
        self.maps.choose("profile" if self.is_profile else "realisation")
        self._read_sheets()

    def _mark(self, cell: tuple[int, int]) -> None:
        for view in (self.main, self.other):
            view.mark_cell(cell)
        for profile in self._profiles.values():
            profile.mark_sample(cell[1])

    def pick(self, trace: int, sample: int) -> None:
        moved = self.main.cell is None or self.main.cell[0] != trace
        self._mark((trace, sample))
        self._read_cell()
        if moved and self._beside == ("profile", 0):
            self._read_sheets()

    def _pick_sample(self, sample: int) -> None:
        if self.main.cell is not None:
            self.pick(self.main.cell[0], sample)

    def _read_all(self) -> None:
        self._read_sheets()
        self._read_cell()

    def _wanted(self, result: Result, variable: str) -> list[Picture]:
        pictures = [(str(self.maps.value), self.stepper.value())]
        if self.maps.value == "rhat":
            return [*pictures, ("ess", 0)]
        if (
            self.is_profile
            or self._beside is None
            or (self._beside[0] == "truth" and variable not in result.known_truth)
        ):
            return pictures
        return [*pictures, self._beside]

    def _profile_view(self, index: int) -> ProfileView:
        """Built when it is first needed. Time runs down, as does any trace that stands beside its section."""
        down = self.result is not None and (not self.is_profile or bool(self.result.grid.vertical.unit))
        if (index, down) not in self._profiles:
            self._profiles[index, down] = view = ProfileView(self._link, down=down)
            view.sample_picked.connect(self._pick_sample)
            view.mark_sample(self.main.cell[1] if self.main.cell else 0)
            self._pictures.insertWidget(self._pictures.count() if index else 0, view)
            view.hide()
        return self._profiles[index, down]

    def _arrange(self, pictures: list[Picture]) -> None:
        wanted = [
            self._profile_view(index) if self.is_profile or kind == "profile" else (self.main, self.other)[index]
            for index, (kind, _) in enumerate(pictures)
        ]
        views = (self.main, self.other, *self._profiles.values())
        if {view for view in views if not view.isHidden()} != set(wanted):
            for view in views:
                view.setVisible(view in wanted)
            self._pictures.setSizes([1000] * len(views))

    def _read_sheets(self) -> None:
        result, variable, cell = self.result, str(self.variables.value), self.main.cell
        if result is None or cell is None:
            return
        self.beside.show_value(self._beside)
        self._comparing.setVisible(not self.is_profile and self.maps.value != "rhat")
        pictures, is_profile = self._wanted(result, variable), self.is_profile
        profile = partial(read_profile, result, variable, cell[0], self.stepper.value(), *self._interval)
        self._arrange(pictures)

        def read(task: Task) -> None:
            for index, (kind, number) in enumerate(pictures):
                sheet: Sheet | Profile
                if kind == "profile":
                    sheet = profile(task)
                elif is_profile:
                    sheet = read_diagnostic_profile(result, variable, kind)
                else:
                    sheet = read_sheet(result, variable, kind, number)
                task.publish((result, variable, index, sheet))
                task.check()

        self._sheets.request(read)

    def _read_cell(self) -> None:
        if self.result is not None and self.main.cell is not None:
            variable = str(self.variables.value)
            self._cells.request(partial(read_cell, self.result, variable, self.main.cell, *self._interval))

    def _queue_sheet(self, outcome: tuple[Result, str, int, Sheet | Profile]) -> None:
        self._pacer.draw(outcome[2], partial(self._draw_sheet, *outcome))

    def _queue_cell(self, posterior: CellPosterior) -> None:
        self._pacer.draw(self.chart, partial(self._draw_cell, self.result, posterior))

    def _draw_sheet(self, result: Result, variable: str, index: int, sheet: Sheet | Profile) -> None:
        if result is not self.result:
            return
        if isinstance(sheet, Profile):
            self._profile_view(index).show_profile(sheet)
            return
        view = (self.main, self.other)[index]
        view.show_field(result.grid, sheet.values, sheet.scale, sheet.title)
        logs = [well.values.get(variable) if sheet.is_property else None for well in result.wells]
        view.show_wells([WellMark.of(w, result.grid, log) for w, log in zip(result.wells, logs, strict=True)])

    def _draw_cell(self, result: Result | None, posterior: CellPosterior) -> None:
        if result is not None and result is self.result:
            self.posterior = posterior
            self.chart.show_cell(result.grid, posterior)
