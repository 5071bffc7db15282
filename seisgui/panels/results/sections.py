"""A result's sections or profiles, and the posterior of a clicked cell."""

from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.analysis.marginals import Region
from engine.core.progress import Progress
from engine.runs.result import Result
from seisgui.document.workspace import Workspace
from seisgui.jobs.job import Task
from seisgui.jobs.latest import Latest
from seisgui.panels.results.cell import CellChart
from seisgui.panels.results.connectivity_form import described
from seisgui.panels.results.display import Display, Overlays, read_overlays
from seisgui.panels.results.fan import Fan, read_fan
from seisgui.panels.results.film import Film
from seisgui.panels.results.map_choice import MapChoice
from seisgui.panels.results.outcomes import OutcomeChart
from seisgui.panels.results.profiles import read_diagnostic_profile, read_profile
from seisgui.panels.results.reading import MAPS, CellPosterior, Sheet, read_cell, read_sheet, well_marks
from seisgui.panels.results.sheet_view import sheet_profile
from seisgui.views.overlaid import OverlaidView
from seisgui.views.pacer import Pacer
from seisgui.views.profile import Profile, ProfileView
from seisgui.views.tiles import Tiles
from seisgui.widgets.basics import filled_row, label, row, split
from seisgui.widgets.editors import ChoiceEdit, Options
from seisgui.widgets.veil import Veil

Picture = tuple[str, int]
"""A kind of sheet, and the number of its realisation or stack."""
Content = Sheet | Profile | Fan | list[Sheet]
_OF_SECTIONS = ("realisation", "mmap", "mean", "median", "sd")
_OF_A_TRACE = ("profile", "fan")
_TILES, _COLUMNS = 6, 3


class SectionsPage(QWidget):
    failed = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.result: Result | None = None
        self.posterior: CellPosterior | None = None
        self._interval: tuple[float, Region] = (0.8, "central")
        self._beside: Picture | None = None
        self._link = workspace.link
        self._shown: dict[int, tuple[tuple[Any, ...], Content]] = {}
        """For each place, what was asked for and what it shows."""
        self._overlays, self._tile_numbers = Overlays([], None), count(1)
        self._sheets, self._cells, self._layers = (Latest(workspace.jobs, self) for _ in range(3))
        self._pacer = Pacer(self)
        self.choice, self.film, self.display = MapChoice(), Film(lambda: self._sheets.busy), Display()
        self.variables, self.maps, self.stepper = self.choice.variables, self.choice.maps, self.film.slider
        self.choice.offer_maps(_OF_SECTIONS)
        self.beside = described(ChoiceEdit(self._comparisons), "Beside it", "A second picture, with the same zoom.")
        self.beside.box.setMinimumContentsLength(11)
        self.main, self.other, self.tiles = self._section(), self._section(), Tiles(self._tile, _COLUMNS, 1.27)
        self._profiles: dict[tuple[int, bool], ProfileView] = {}
        self._pictures = split((self.main, 1), (self.other, 1), (self.tiles, 1))
        self._comparing = row(label("Beside it"), self.beside)
        self.chart, self.integrals = CellChart(), OutcomeChart()
        upper = filled_row(self._pictures, wide=self._pictures)
        self._veil = Veil(upper)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.choice)
        layout.addWidget(filled_row(self.film, self._comparing, wide=self.film, margin=4))
        self._charts = split((self.chart, 3), (self.integrals, 2))
        layout.addWidget(split((upper, 7), (self._charts, 3), vertical=True), 1)
        self._connect()

    def _connect(self) -> None:
        self._sheets.published.connect(self._queue_sheet)
        self._sheets.progressed.connect(self._tell_progress)
        self._sheets.done.connect(self._veil.lift)
        self._cells.done.connect(self._queue_cell)
        self._layers.done.connect(self._take_overlays)
        for reader in (self._sheets, self._cells, self._layers):
            reader.failed.connect(self.failed)
        self.choice.variable_chosen.connect(self._read_all)
        self.choice.map_chosen.connect(self.film.stop)
        self.choice.map_chosen.connect(self._read_sheets)
        self.stepper.valueChanged.connect(self._step)
        self.film.moved.connect(self._move)
        self.beside.edited.connect(self._compare)
        self.display.edited.connect(self._redraw)
        self.display.wiggles_chosen.connect(self._read_overlays)

    def _section(self) -> OverlaidView:
        view = OverlaidView(self._link)
        view.cell_picked.connect(self.pick)
        return view

    def _tile(self) -> OverlaidView:
        view = self._section()
        if next(self._tile_numbers) % _COLUMNS:
            view.drop_bar()
        return view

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
            kept = self.variables.value in (*result.variables, *result.derived)
            self.choice.offer_variables(result.variables, result.derived, None if kept else next(selected, None))
            kinds = _OF_A_TRACE if self.is_profile else _OF_SECTIONS
            self.choice.offer_maps(kinds if result.closed_form or result.approximate else (*kinds, "rhat"))
            self.film.tiled.setVisible(not self.is_profile)
            self.display.offer(result)
            self._shown, self._overlays, self.posterior = {}, Overlays([], None), None
            self._read_overlays()
            self.stepper.blockSignals(True)
            self.stepper.setMaximum(result.realisations - 1)
            self.stepper.blockSignals(False)
            if old is None or self._beside not in [picture for _, picture in self._comparisons()]:
                self._beside = ("truth", 0) if result.known_truth else None
            if old is None or old.grid.shape != result.grid.shape or self.main.cell is None:
                self._mark((result.grid.shape[0] // 3, result.grid.shape[1] // 2))
        self._read_all()

    def show_disagreement(self, variable: str, cell: tuple[int, int]) -> None:
        self.film.stop()
        self.variables.choose(variable)
        self.maps.choose("rhat")
        self._mark(cell)
        self._read_all()

    def _comparisons(self) -> Options:
        options: list[tuple[str, Picture | None]] = [("Nothing", None)]
        if self.result is not None:
            options += [("Truth", ("truth", 0))] if self.result.known_truth else []
            options += [(MAPS[kind][0], (kind, 0)) for kind in ("mmap", "mean", "sd", *_OF_A_TRACE)]
            data = self.result.project.seismic
            options += [(stack.label, ("seismic", index)) for index, stack in enumerate(data.stacks if data else ())]
        return options

    def _compare(self, picture: Picture | None) -> None:
        self._beside = picture
        self._read_sheets()

    def _move(self, by: int) -> None:
        if self.maps.value in ("realisation", "profile"):
            with QSignalBlocker(self.stepper):
                self.stepper.setValue((self.stepper.value() + by) % (self.stepper.maximum() + 1))
        self._step()

    def _step(self) -> None:
        self.maps.choose("profile" if self.is_profile else "realisation")
        self._read_sheets()

    def _mark(self, cell: tuple[int, int]) -> None:
        for view in (self.main, self.other, *self.tiles.views):
            view.mark_cell(cell)
        for profile in self._profiles.values():
            profile.mark_sample(cell[1])

    def pick(self, trace: int, sample: int) -> None:
        moved = self.main.cell is None or self.main.cell[0] != trace
        self._mark((trace, sample))
        self._read_cell()
        if moved and self._beside is not None and self._beside[0] in _OF_A_TRACE:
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
        if self.maps.value == "realisation" and self.film.tiled.isChecked():
            return [("tiles", self.stepper.value())]
        if self.is_profile or self._beside is None or (self._beside[0] == "truth" and not result.knows_truth(variable)):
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

    def _view(self, index: int, kind: str) -> QWidget:
        if self.is_profile or kind in _OF_A_TRACE:
            return self._profile_view(index)
        return self.tiles if kind == "tiles" else (self.main, self.other)[index]

    def _arrange(self, pictures: list[Picture]) -> None:
        wanted = [self._view(index, kind) for index, (kind, _) in enumerate(pictures)]
        views: list[QWidget] = [self.main, self.other, self.tiles, *self._profiles.values()]
        if {view for view in views if not view.isHidden()} != set(wanted):
            for view in views:
                view.setVisible(view in wanted)
            self._pictures.setSizes([1000] * len(views))
        self.integrals.setVisible(any(kind == "fan" for kind, _ in pictures))
        self._charts.setVisible(self.tiles not in wanted)

    def _read_sheets(self) -> None:
        result, variable, cell = self.result, self.choice.variable, self.main.cell
        if result is None or cell is None:
            return
        self.choice.show_number()
        self.beside.show_value(self._beside)
        pictures, jobs = self._wanted(result, variable), []
        self._comparing.setVisible(not self.is_profile and pictures[0][0] not in ("rhat", "tiles"))
        self._arrange(pictures)
        for index, (kind, number) in enumerate(pictures):
            at = None if index else self.choice.at
            along = (cell[0], self.stepper.value(), *self._interval) if kind in _OF_A_TRACE else None
            asked = (result, variable, kind, number, at, along)
            if index not in self._shown or self._shown[index][0] != asked:  # A film leaves its neighbour alone.
                self._shown.pop(index, None)
                jobs.append((index, asked, partial(_read, *asked)))
        self._shown = {index: own for index, own in self._shown.items() if index < len(pictures)}

        def read(task: Task) -> None:
            for index, asked, content in jobs:
                task.publish((index, asked, content(task)))
                task.check()

        self._veil.lower_soon()
        self._sheets.request(read)

    def _read_overlays(self) -> None:
        if (result := self.result) is not None:
            stack = self.display.stack
            self._layers.request(lambda _: read_overlays(result, stack))

    def _take_overlays(self, overlays: Overlays) -> None:
        self._overlays = overlays
        self._redraw()

    def _tell_progress(self, progress: Progress) -> None:
        if self._veil.isVisible():
            self._link.described.emit(f"{progress.stage}: {100 * (progress.fraction or 0):.0f} %")

    def _read_cell(self) -> None:
        if self.result is not None and self.main.cell is not None:
            variable = str(self.variables.value)
            self._cells.request(partial(read_cell, self.result, variable, self.main.cell, *self._interval))

    def _queue_sheet(self, outcome: tuple[int, tuple[Any, ...], Content]) -> None:
        index, asked, content = outcome
        if self.result is not None and asked[0] is self.result:
            self._shown[index] = (asked, content)
            self._pacer.draw(index, partial(self._draw, index, self.result, asked[1], content))

    def _redraw(self) -> None:
        for index, (asked, content) in self._shown.items():
            self._queue_sheet((index, asked, content))

    def _queue_cell(self, posterior: CellPosterior) -> None:
        self.posterior = posterior
        self._pacer.draw(self.chart, partial(self._draw_cell, self.result, posterior))

    def _draw(self, index: int, result: Result, variable: str, content: Content) -> None:
        if result is not self.result:
            return
        if isinstance(content, Fan):
            self.integrals.show_outcomes(content.integrals, content.title, content.name)
            content = content.profile
            if self.posterior is not None:
                self._queue_cell(self.posterior)  # Its chart may have had to make room.
        if isinstance(content, Profile):
            self._profile_view(index).show_profile(content)
            return
        first = content[0] if isinstance(content, list) else content
        if not index:
            self.display.follow(first.scale)
        if first.cut_off is not None:
            self.choice.suggest(variable, first.cut_off)
        if isinstance(content, list):
            self.tiles.draw([partial(self._paint, result, variable, sheet) for sheet in content])
        elif self.is_profile:
            self._profile_view(index).show_profile(sheet_profile(result.grid, content))
        else:
            self._paint(result, variable, content, (self.main, self.other)[index])

    def _paint(self, result: Result, variable: str, sheet: Sheet, view: OverlaidView) -> None:
        shows = self.display.shows
        view.show_field(result.grid, sheet.values, self.display.applied(sheet.scale), sheet.title)
        logged = variable if sheet.is_property and shows("Logs") else None
        view.show_wells(well_marks(result, logged) if shows("Wells") else [])
        horizons = self._overlays.horizons if shows("Horizons") else []
        if view in self.tiles.views[1:]:  # Names would cover much of a small picture.
            view.well_names.show_names([])
            horizons = [replace(own, name="") for own in horizons]
        view.horizons.show_marks(horizons)
        view.show_wiggles(self._overlays.wiggles)
        view.mark_cell(self.main.cell)

    def _draw_cell(self, result: Result | None, posterior: CellPosterior) -> None:
        if result is not None and result is self.result:
            self.chart.show_cell(result.grid, posterior)


def _read(
    result: Result,
    variable: str,
    kind: str,
    number: int,
    at: float | None,
    along: tuple[int, int, float, Region] | None,
    task: Task,
) -> Content:
    """``along`` is a trace, the first realisation to draw along it, and the level and kind of its intervals."""
    if along is not None:
        profile = read_profile(result, variable, *along, task)
        return read_fan(result, variable, along[0], profile) if kind == "fan" else profile
    if kind == "tiles":
        numbers = [(number + k) % result.realisations for k in range(min(_TILES, result.realisations))]
        return [replace(read_sheet(result, variable, "realisation", k), title=f"No. {k + 1:,}") for k in numbers]
    if result.grid.shape[0] == 1 and kind in ("rhat", "ess"):
        return read_diagnostic_profile(result, variable, kind)
    return read_sheet(result, variable, kind, number, at, task)
