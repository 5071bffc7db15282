"""The content of a document's data files, read in the background whenever its settings change."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.core.errors import InputError
from engine.core.well import WellLogs
from engine.io.columns import read_table
from engine.project.schema import Project
from engine.project.seismic import Seismic, Source, load_stacks, open_survey
from engine.project.site import Site, load_site
from engine.project.ties import is_tied
from engine.project.wells import PlacedWell, load_logs
from seisgui.document.document import Document
from seisgui.jobs.job import Jobs, Task
from seisgui.jobs.latest import Latest


@dataclass(eq=False)
class Content:
    """As much as could be read, so that a fault can be mended while looking at the rest."""

    surveys: dict[int, Source] = field(default_factory=dict)
    logs: dict[int, WellLogs] = field(default_factory=dict)
    curve_names: dict[int, tuple[str, ...]] = field(default_factory=dict)
    """Of each well's file, also when its logs cannot be told apart."""
    line: Seismic | None = None
    """The whole line, also when the window on it is wrong."""
    site: Site | None = None
    tied: bool = False
    faults: list[InputError] = field(default_factory=list)

    def well(self, index: int | None) -> PlacedWell | None:
        wells = self.site.wells if self.site else ()
        well = wells[index] if index is not None and index < len(wells) else None
        return well if isinstance(well, PlacedWell) else None


def _read(project: Project, task: Task) -> Content:
    content = Content()
    if project.seismic is not None:
        for index, stack in enumerate(project.seismic.stacks):
            task.check()
            with suppress(InputError):
                content.surveys[index] = open_survey(stack)
        with suppress(InputError):
            content.line = load_stacks(project.seismic)
    for index, well in enumerate(project.wells):
        task.check()
        try:
            content.logs[index] = load_logs(index, well)
            content.curve_names[index] = content.logs[index].curve_names
        except InputError as error:
            content.faults.append(error)
            with suppress(InputError):
                content.curve_names[index] = tuple(read_table(well.file).names)
    if project.data is not None or project.grid is not None:
        try:
            content.site = load_site(project)
            content.faults = [well for well in content.site.wells if isinstance(well, InputError)]
            content.tied = project.seismic is not None and is_tied(project.seismic, content.site)
        except InputError as error:
            content.faults.insert(0, error)
    return content


class Files(QObject):
    changed = Signal()

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self.content = Content()
        self.current = True
        """Whether the content belongs to the document as it is now."""
        self.document = document
        self._asked: object = None
        self._reader = Latest(jobs, self)
        self._reader.done.connect(self._take)
        self._reader.failed.connect(lambda error: self._take(Content(faults=[error])))
        document.opened.connect(self._forget)
        document.changed.connect(self._follow)
        self._follow()

    def reload(self) -> None:
        """Read again, for files that have changed on disk."""
        self._asked = None
        self._follow()

    def cancel(self) -> None:
        self._reader.cancel()

    def _forget(self) -> None:
        self.content, self._asked = Content(), None

    def _follow(self) -> None:
        project = self.document.project
        if self._asked != (project.data, project.grid, project.wells):
            self._asked, self.current = (project.data, project.grid, project.wells), False
            self._reader.request(partial(_read, project))

    def _take(self, content: Content) -> None:
        self.content, self.current = content, True
        self.changed.emit()
