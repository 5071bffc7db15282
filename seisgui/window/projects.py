"""Opening, saving and leaving projects."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Qt, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.examples.catalogue import EXAMPLES, is_written, write_example
from engine.project.file import load_project
from engine.project.schema import Project
from engine.runs.result import open_result
from seisgui.document.document import empty_project
from seisgui.document.workspace import Workspace
from seisgui.jobs.job import Task
from seisgui.jobs.kernels import wait_for_kernels
from seisgui.jobs.latest import Latest
from seisgui.logs import home
from seisgui.widgets.basics import choose
from seisgui.wording import progress_text

RESULT_SUFFIXES = (".h5", ".hdf5", ".nc")
_MOST_RECENT = 8
_Button = QMessageBox.StandardButton


def _read(path: Path) -> tuple[Project, Path | None]:
    """A result opens as an unsaved project with the settings that made it."""
    if path.suffix.lower() in RESULT_SUFFIXES:
        result = open_result(path)
        return result.project.model_copy(update={"results": (result.path,)}), None
    return load_project(path), path.absolute()


def _example(name: str, task: Task) -> tuple[Project, Path | None]:
    path = home() / "examples" / name / "project.toml"
    if not is_written(name, path):
        if EXAMPLES[name].samples:
            wait_for_kernels(task)
        write_example(name, path.parent, task)
    return _read(path)


class Projects(QObject):
    working = Signal(str)
    """What an opening that takes a while is doing, and nothing once it is over."""

    def __init__(self, workspace: Workspace, preferences: QSettings, window: QWidget) -> None:
        super().__init__(window)
        self._workspace, self._document = workspace, workspace.document
        self._preferences, self._window = preferences, window
        self._opener = Latest(workspace.jobs, self)
        self._opener.done.connect(self._take)
        self._opener.progressed.connect(self._tell)
        self._opener.failed.connect(lambda _: self.working.emit(""))
        self._opener.failed.connect(lambda error: workspace.complained.emit(str(error)))

    @property
    def recent(self) -> list[Path]:
        return [Path(name) for name in str(self._preferences.value("recent", "")).split("\n") if name]

    def new(self) -> None:
        if self.may_leave():
            self._opener.cancel()
            self._take((empty_project(), None))

    def open(self, path: Path | None = None) -> None:
        path = path or choose.file(self._window, "Open a project or a result", "Projects and results (*.toml *.h5)")
        if path is not None:
            self._load(lambda _: _read(path))

    def open_example(self, name: str) -> None:
        self._load(partial(_example, name))

    def _load(self, read: Callable[[Task], tuple[Project, Path | None]]) -> None:
        if self.may_leave():
            self._opener.request(read)

    def _tell(self, progress: Progress) -> None:
        self.working.emit(progress_text(progress) + (f" {100 * progress.fraction:.0f} %" if progress.fraction else ""))

    def _take(self, opened: tuple[Project, Path | None]) -> None:
        project, path = opened
        self.working.emit("")
        self._document.open(project, path)
        self._remember(path)
        self._workspace.step_wanted.emit("Results" if project.results and path is None else "Data")

    def save(self) -> bool:
        return self._save_to(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        start = self._document.path or Path("project.toml")
        path = choose.ending_in(self._window, "Save the project", (".toml",), start, self._workspace.complained.emit)
        return path is not None and self._save_to(path)

    def _save_to(self, path: Path) -> bool:
        try:
            self._document.save(path)
        except InputError as error:
            self._workspace.complained.emit(f"{error} Save the project somewhere else.")
            return False
        self._remember(path)
        return True

    def _remember(self, path: Path | None) -> None:
        if path is not None:
            paths = list(dict.fromkeys([path, *self.recent]))[:_MOST_RECENT]
            self._preferences.setValue("recent", "\n".join(map(str, paths)))

    def may_leave(self) -> bool:
        """Ask about runs and edits that would be lost."""
        if self._workspace.queue.unfinished:
            answer = self.ask("An inversion is still running. Stop it?", _Button.Yes | _Button.Cancel)
            if answer != _Button.Yes:
                return False
        if not self._document.modified:
            return True
        choices = _Button.Save | _Button.Discard | _Button.Cancel
        answer = self.ask("The project has changes that are not saved.", choices)
        return answer == _Button.Discard or (answer == _Button.Save and self.save())

    def ask(self, question: str, buttons: QMessageBox.StandardButton) -> int:
        box = QMessageBox(QMessageBox.Icon.Question, "SeisGUI", question, buttons, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        answer = box.exec()
        box.deleteLater()
        return answer
