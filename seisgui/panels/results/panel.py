"""The Results panel."""

from functools import cached_property, partial
from pathlib import Path
from typing import cast

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QFormLayout, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from engine.analysis.marginals import Region
from engine.core.errors import InputError, Key
from engine.core.variables import FACIES
from engine.runs.result import Result, open_result
from engine.runs.slices import Slice
from seisgui.document.workspace import Workspace
from seisgui.jobs.latest import Latest
from seisgui.panels.panel import Panel
from seisgui.panels.results.classes.checks import ClassChecksPage
from seisgui.panels.results.classes.page import ClassesPage
from seisgui.panels.results.compare.page import ComparePage
from seisgui.panels.results.connectivity.page import ConnectivityPage
from seisgui.panels.results.data_fit import DataFitPage
from seisgui.panels.results.leaving_out import LeavingOut
from seisgui.panels.results.navigator import Navigator
from seisgui.panels.results.pay.cube import CubePayPage
from seisgui.panels.results.pay.section import SectionPayPage
from seisgui.panels.results.quality.page import QualityPage
from seisgui.panels.results.sections.page import SectionsPage
from seisgui.panels.results.wells import WellsPage
from seisgui.widgets.basics import Folded, Notice, button, column, label, tooltip
from seisgui.widgets.editors import ChoiceEdit, Options
from seisgui.wording import verdict_text

_LEVELS = (0.5, 0.8, 0.9, 0.95)
_REGIONS = (("Central", "central"), ("Highest density", "highest-density"))


class ResultsPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.result: Result | None = None
        self._asked: Path | None = None
        self._error: InputError | None = None
        self._choices: dict[str, object] = {"Level": 0.8, "Kind": "central"}
        self._editors: dict[str, ChoiceEdit] = {}
        self._opener = Latest(workspace.jobs, self)
        self._opener.done.connect(self._take)
        self.sections, self.wells = SectionsPage(workspace), WellsPage(workspace)
        self.connectivity = ConnectivityPage(workspace)
        self.classes, self.class_checks = ClassesPage(workspace), ClassChecksPage(workspace)
        self._class_pages = (self.classes, self.class_checks)
        self.data_fit = DataFitPage(workspace)
        self.data_fit.failed.connect(self._fail)
        self._finder = Latest(workspace.jobs, self)
        self._finder.done.connect(self._show_disagreement)
        for source in (self._opener, self._finder, self.sections, self.wells, self.connectivity, *self._class_pages):
            source.failed.connect(self._fail)
        self.document.opened.connect(self._forget)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.sections, "Sections")
        self.tabs.addTab(self.wells, "Wells")
        self._add_judging_pages()
        self.tabs.addTab(self.connectivity, "Connectivity")
        for page, title in zip(self._class_pages, ("Classes", "Classes at wells"), strict=True):
            self.tabs.setTabVisible(self.tabs.addTab(page, title), False)
        self.tabs.setTabVisible(self.tabs.addTab(self.data_fit, "Data fit"), False)
        self.tabs.currentChanged.connect(self.refresh_if_visible)
        workspace.queue.ended.connect(lambda run: self._retry() if run.result and run.output == self._asked else None)
        self._title, self._origin = label(role="heading", wrap=True), label(role="faint", wrap=True)
        self.verdict, self._warnings, self._notes, self.stale = Notice(), Notice(), Notice(), Notice()
        self._notes_fold = Folded("Notes on reading the files", self._notes)
        tip = "Put back the data and prior that made this result. This can be undone."
        self._restore = button("Restore its settings", self._restore_settings, tip)
        tip = "Maps of R-hat and of effective draws, for the property that has converged least."
        self._where = button("Show where the chains disagree", self._find_disagreement, tip)
        self._unconverged = Notice()
        intervals = QWidget()
        form = QFormLayout(intervals)
        form.setContentsMargins(0, 0, 0, 0)
        for title, options, tip in (
            ("Level", self._levels, "The share of the probability in an interval. Raising it widens the intervals."),
            ("Kind", _REGIONS, "Central: between two quantiles. Highest density: the shortest, maybe in pieces."),
        ):
            editor = ChoiceEdit(options)
            editor.setAccessibleName(title)
            editor.setToolTip(tooltip(tip))
            editor.show_value(self._choices[title])
            editor.edited.connect(lambda value, _, own=title: self._choose(own, value))
            form.addRow(title, editor)
            self._editors[title] = editor
        self._cell = column(label("Selected cell", "heading"), self.sections.chart.figures)
        about = column(
            self._title, self._origin, self.verdict, self._unconverged, self._where, self.stale, self._restore
        )
        self._reading = column(label("Intervals", "heading"), intervals, self._cell)
        controls = self._reading, self.connectivity.controls, self.classes.controls
        tip = "Write a map, a well or a report for other programs (Ctrl+E)."
        export = button("Export…", workspace.export_wanted.emit, tip)
        others = self.sections.display, self.leaving_out, self.compare.controls, self._pay_controls
        self._bar, self._base_map, pictures = column(), column(), QWidget()
        layout = QVBoxLayout(pictures)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._bar)
        layout.addWidget(self.tabs, 1)
        self.lay_out(pictures, self._base_map, about, export, *controls, *others, self._warnings, self._notes_fold)

    @cached_property
    def navigator(self) -> Navigator:
        """This and the next are built for the first cube."""
        navigator = Navigator(self.workspace.link)
        navigator.moved.connect(self.refresh_if_visible)
        _put(navigator, self._bar)
        _put(navigator.base_map, self._base_map)
        return navigator

    @cached_property
    def cube_pay(self) -> CubePayPage:
        page = CubePayPage(self.workspace)
        page.failed.connect(self._fail)
        self._pay_pages.addWidget(page)
        _put(page.controls, self._pay_controls)
        self._pay_parts[page] = page.controls
        return page

    def _add_judging_pages(self) -> None:
        self.quality, self.compare = QualityPage(self.workspace), ComparePage(self.workspace)
        self.pay, self.leaving_out = SectionPayPage(self.workspace), LeavingOut(self.workspace)
        self.tabs.insertTab(1, self.quality, "Quality")
        self.tabs.addTab(self.compare, "Compare")
        self._pay_pages, self._pay_controls = QStackedWidget(), column(self.pay.controls)
        self._pay_parts: dict[QWidget, QWidget] = {self.pay: self.pay.controls}
        self._pay_pages.addWidget(self.pay)
        self.tabs.addTab(self._pay_pages, "Net pay")
        for page in (self.quality, self.compare, self.pay):
            page.failed.connect(self._fail)
        self.quality.wells_wanted.connect(partial(self.tabs.setCurrentWidget, self.wells))
        self.wells.level_chosen.connect(partial(self._choose, "Level"))
        for reader in (self.quality, self.wells, self.compare, self.class_checks):
            self.leaving_out.changed.connect(reader.read_again)

    def _levels(self) -> Options:
        """The usual ones, and any that was set on the curve of coverage."""
        return [(f"{100 * level:.0f} %", level) for level in sorted({*_LEVELS, cast(float, self._choices["Level"])})]

    def _choose(self, title: str, value: object) -> None:
        self._choices[title] = value
        self._editors[title].show_value(value)
        self.refresh()

    def _forget(self) -> None:
        self._opener.cancel()
        self._finder.cancel()
        self.result = self._asked = self._error = None

    def refresh(self) -> None:
        path = self.document.result
        if path is None:
            self._forget()
            running = self.workspace.queue.unfinished
            text = "The result appears here when the run ends." if running else "There is no result yet."
            self.show_words(text, self.go_to("Run"))
        elif path != self._asked:
            self._asked, self._error = path, None
            self._opener.request(lambda _: open_result(path))
            if self.result is None:
                self.show_words("Opening the result…")
        elif self._error is not None:
            index = self.document.project.results.index(path)
            remove = partial(self.document.remove, "result", index)
            self.show_words(self._error, ("Try again", self._retry), ("Remove it from the list", remove))
        elif self.result is not None and self.result.path == path:
            self._show(self.result)

    def _retry(self) -> None:
        self._forget()
        self.refresh()

    def _take(self, result: Result) -> None:
        self._finder.cancel()
        had_classes, self.result = self.tabs.isTabVisible(self.tabs.indexOf(self.classes)), result
        with QSignalBlocker(self.tabs):
            for page, is_offered in (
                (self.data_fit, result.fit is not None),
                (self.classes, bool(result.classes)),
                (self.class_checks, bool(result.classes and (result.wells or result.knows_classes))),
            ):
                if not is_offered and self.tabs.currentWidget() is page:
                    self.tabs.setCurrentWidget(self.sections)
                self.tabs.setTabVisible(self.tabs.indexOf(page), is_offered)
            title = "Classes at wells" if result.wells else "Classes against the truth"
            self.tabs.setTabText(self.tabs.indexOf(self.class_checks), title)
            if result.classes and not had_classes:
                self.tabs.setCurrentWidget(self.classes)
        self.refresh()

    def _fail(self, error: InputError) -> None:
        self._error = error
        self.refresh()

    def _show(self, result: Result) -> None:
        self.show_pictures()
        self._title.setText(result.path.stem)
        self._origin.setText(f"Prior '{result.prior}', seed {result.project.run.seed}")
        self.verdict.say(verdict_text(result), "good" if result.convergence.converged else "error")
        first = 0 if result.convergence.converged else 1  # A run that has not converged warns of that first.
        self._unconverged.say("".join(result.warnings[:first]), "warning")
        self._where.setVisible(not result.convergence.converged and result.convergence.ess > 0)
        self._warnings.say("\n\n".join(result.warnings[first:]), "warning")
        self._notes.say("\n\n".join(result.notes), "faint")
        self._notes_fold.setVisible(bool(result.notes))
        changed = self.document.project.for_prior(result.prior) != result.project.for_prior(result.prior)
        self.stale.say(changed and "The data or this prior have been edited since this result was made.", "warning")
        self._restore.setVisible(changed)
        self.tabs.setTabText(0, "Profile" if result.grid.shape[0] == 1 else "Sections")
        self.tabs.setTabEnabled(self.tabs.indexOf(self.wells), bool(result.wells or result.known_truth))
        self._show_controls(result)
        self._show_page(result, result if result.cube is None else self.navigator.slice_of(result))

    def _show_page(self, result: Result, shown: Result) -> None:
        """``shown`` is the present slice of a cube, and else the result."""
        page = self.tabs.currentWidget()
        interval = cast(float, self._choices["Level"]), cast(Region, self._choices["Kind"])
        if page is self._pay_pages:
            page = self.pay if result.cube is None else self.cube_pay
            self._pay_pages.setCurrentWidget(page)
            for own, controls in self._pay_parts.items():
                controls.setVisible(own is page)
        if isinstance(page, WellsPage):
            page.show_result(result, *interval)
        elif isinstance(page, SectionsPage | ComparePage):
            page.show_result(shown, *interval)
        elif isinstance(page, DataFitPage | ClassChecksPage):
            page.show_result(result)
        elif isinstance(page, QualityPage | SectionPayPage | CubePayPage | ConnectivityPage | ClassesPage):
            page.show_result(shown)

    def _show_controls(self, result: Result) -> None:
        page, informed = self.tabs.currentWidget(), set(result.well_uses.values()) - {"blind"}
        for part in (self._bar, self._base_map):
            part.setVisible(result.cube is not None)
            part.setEnabled(page not in (self.wells, self.class_checks))
        self._reading.setVisible(page in (self.sections, self.wells, self.compare))
        self._cell.setVisible(page is self.sections)
        self.sections.display.setVisible(page is self.sections and result.grid.shape[0] > 1)
        for own in (self.compare, self.classes, self.connectivity):
            own.controls.setVisible(page is own)
        self._pay_controls.setVisible(page is self._pay_pages)
        self.leaving_out.setVisible(page in (self.quality, self.wells, self.class_checks) and bool(informed))
        if not self.leaving_out.isHidden():
            self.leaving_out.show_result(result)

    def _find_disagreement(self) -> None:
        if (result := self.result) is not None:
            self._finder.request(lambda _: result.least_converged())

    def _show_disagreement(self, worst: tuple[str, tuple[int, int]]) -> None:
        if self.result is not None and self.result.cube is not None:
            self.navigator.go_to(worst[1])
            worst = worst[0], cast(Slice, self.navigator.slice_of(self.result).grid).nearest(worst[1])
        if worst[0] == FACIES and self.result is not None and self.result.classes:
            self.tabs.setCurrentWidget(self.classes)
            self.classes.show_disagreement(worst[1])
            return
        self.tabs.setCurrentWidget(self.sections)
        self.sections.show_disagreement(*worst)

    def _restore_settings(self) -> None:
        if self.result is not None:
            old, name = self.result.project, self.result.prior
            keys: list[Key] = [("data",), ("grid",), ("wells",), ("truth",), ("run",), ("priors", name)]
            self.document.edit("Restore a result's settings", {key: old.setting(key) for key in keys})


def _put(widget: QWidget, box: QWidget) -> None:
    cast(QVBoxLayout, box.layout()).addWidget(widget)
