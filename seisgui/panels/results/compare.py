"""The Compare page: runs side by side, their differences, their scores and their settings."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QVBoxLayout, QWidget

from engine.analysis.marginals import Region
from engine.runs.result import Result
from seisgui.document.workspace import Workspace
from seisgui.jobs.latest import Latest
from seisgui.panels.results.baseline import Baseline
from seisgui.panels.results.compare_reading import SCORES, Comparing, Tables, read_comparison
from seisgui.panels.results.map_choice import MapChoice
from seisgui.panels.results.reading import Sheet, well_marks
from seisgui.panels.results.score_table import ScoreTable
from seisgui.panels.results.sheet_view import SheetView
from seisgui.views.tiles import Tiles
from seisgui.widgets.basics import Notice, Segments, column, filled_row, label, row, split
from seisgui.widgets.checks import Checks
from seisgui.widgets.table import Table
from seisgui.widgets.veil import Veil

_MAPS = ("realisation", "mmap", "mean", "median", "sd")
_ALONE = "Tick another run to compare, or add a Gaussian baseline."


class ComparePage(QWidget):
    failed = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.comparing: Comparing | None = None
        self._document = workspace.document
        self._subject: tuple[Result, tuple[float, Region]] | None = None
        self._others: list[Path] = []
        self._choices: dict[Path, bool] = {}
        """What the user has ticked or cleared. Without any choice, the newest other run is ticked."""
        self._reader = Latest(workspace.jobs, self)
        self.choice, self.tiles = MapChoice(), Tiles(partial(SheetView, workspace.link), 3)
        self.choice.offer_maps(_MAPS)
        self._runs, self._faults = Checks("Show this run beside the selected one."), Notice()
        self.baseline = Baseline(workspace)
        self.controls = column(label("Runs to compare", "heading"), self._runs, self.baseline, self._faults)
        """For the owner to place."""
        self.scores, self._caption = ScoreTable(SCORES, "Scores"), label(role="heading")
        self.settings = Table({}, "Settings that differ", "No setting differs.")
        self._tables, self._which, self._ranking = QStackedWidget(), Segments(), label(wrap=True)
        for table in (self.scores, self.settings):
            self._tables.addWidget(table)
        self._which.offer([("Scores", 0), ("Settings that differ", 1)])
        lower = column(filled_row(self._which, self._ranking, wide=self._ranking, margin=4), self._tables)
        self._veil = Veil(self.tiles)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.choice)
        layout.addWidget(row(None, self._caption, None, margin=2))
        layout.addWidget(split((self.tiles, 5), (lower, 3), vertical=True), 1)
        self._which.chosen.connect(self._tables.setCurrentIndex)
        self._reader.published.connect(self._take_pictures)
        self._reader.done.connect(self._take_tables)
        self._reader.failed.connect(self.failed)
        self._runs.edited.connect(self._choose)
        self.baseline.queued.connect(self._expect)
        for signal in (self.choice.variable_chosen, self.choice.map_chosen):
            signal.connect(self.read_again)

    def show_result(self, result: Result, level: float, region: Region) -> None:
        others = [path for path in self._document.project.results if path != result.path]
        if self._subject is None or self._subject[0] is not result:
            kept = self.choice.variable in (*result.variables, *result.derived)
            shaped = next(iter(result.project.priors[result.prior].shaped), None)
            self.choice.offer_variables(result.variables, result.derived, None if kept else shaped)
            self.baseline.show_result(result)
        if (self._subject, self._others) != ((result, (level, region)), others):
            self._subject, self._others = (result, (level, region)), others
            self.read_again()

    def _choose(self) -> None:
        self._choices |= {path: path in self._runs.ticked for path in self._others}
        self.read_again()

    def _expect(self, path: Path) -> None:
        self._choices[path] = True

    def read_again(self) -> None:
        if self._subject is None:
            return
        (result, interval), choice = self._subject, self.choice
        untouched = not set(self._others) & set(self._choices)
        ticked = self._others[-1:] if untouched else [path for path in self._others if self._choices.get(path)]
        self._runs.offer([(path.stem, path) for path in self._others], ticked)
        choice.show_number()
        self._veil.lower_soon()
        self._reader.request(
            partial(read_comparison, result, ticked, (choice.variable, choice.kind, choice.at), interval)
        )

    def _take_pictures(self, comparing: Comparing) -> None:
        self.comparing = comparing
        self._veil.lift()
        self._caption.setText(comparing.title)
        self._faults.say("\n\n".join(comparing.faults), "warning")
        if comparing.cut_off is not None:
            self.choice.suggest(comparing.variable, comparing.cut_off)
        self.tiles.draw([partial(_paint, comparing.variable, *picture) for picture in comparing.pictures])

    def _take_tables(self, tables: Tables) -> None:
        self.scores.show_rows(tables.scores)
        self.settings.set_columns([("Setting", "As in the project file."), *((name, name) for name in tables.names)])
        self.settings.show_rows(tables.settings)
        self._ranking.setText(tables.ranking if len(tables.names) > 1 else _ALONE)


def _paint(variable: str, result: Result, sheet: Sheet, view: SheetView) -> None:
    view.show_sheet(result.grid, sheet, well_marks(result, variable if sheet.is_property else None))
