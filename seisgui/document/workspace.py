"""All that the panels of one window share."""

import re
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.project.schema import Project
from seisgui.document.document import Document
from seisgui.document.files import Files
from seisgui.jobs.job import Jobs
from seisgui.jobs.run_queue import Run, RunQueue
from seisgui.logs import home
from seisgui.views.link import ViewLink

STEPS = ("Data", "Tie", "Prior", "Run", "Results")


class Workspace(QObject):
    step_wanted = Signal(str)
    complained = Signal(str)
    """An error that has no field to stand beside."""
    import_wanted = Signal(str, list)
    """A kind of file, or "" to have each told by its content, and the files to add; with none, the user is asked."""
    picks_guessed = Signal()
    """Crosshole picks were added, with columns that the user has to check."""
    export_wanted = Signal()
    picture_wanted = Signal(bool)
    """Of the present step's pictures: True to save them, and False to copy them."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self.document = Document(self)
        self.files = Files(self.document, self.jobs)
        self.queue = RunQueue(self.jobs, self)
        self.link = ViewLink(self)
        self.document.opened.connect(self.queue.clear)
        self.queue.ended.connect(self._list_result)

    def start_run(self) -> None:
        document = self.document
        if document.prior is None:
            self.step_wanted.emit("Prior" if self.files.content.site else "Data")
            return
        self.queue_run(document.project.changed({("run", "prior"): document.prior}))
        self.step_wanted.emit("Run")

    def queue_run(self, project: Project) -> Path:
        """Returns where the result will be."""
        output = self._new_output(project.prior_name())
        self.queue.add(project, output)
        return output

    def show_result(self, path: Path) -> None:
        self.document.add_result(path)
        self.document.select("result", self.document.project.results.index(path))

    def _new_output(self, prior: str) -> Path:
        folder = (self.document.path.parent if self.document.path else home()) / "results"
        stem = re.sub(r"[^\w-]+", "-", prior).strip("-")[:60] or "run"
        taken = {run.output for run in self.queue.runs} | set(self.document.project.results)
        return next(path for n in count(1) if (path := folder / f"{stem}-{n}.h5") not in taken and not path.exists())

    def _list_result(self, run: Run) -> None:
        if run.result is not None:
            self.document.add_result(run.result.path)
