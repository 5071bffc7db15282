"""Adding a stack or a well. The dialog edits a copy of the project, so a bad file never reaches the real one."""

from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QFontDatabase, QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QTabWidget, QVBoxLayout, QWidget

from engine.project.additions import new_stack, new_well
from engine.project.schema import Project
from seisgui.document.document import Document, Kind
from seisgui.document.files import Files
from seisgui.document.workspace import Workspace
from seisgui.jobs.latest import Latest
from seisgui.panels.data.forms import SEGY_FILES, WELL_FILES, LineForm, StackForm, WellForm
from seisgui.panels.data.pictures import draw_logs, draw_stack
from seisgui.panels.panel import PicturesAndInspector
from seisgui.views.link import ViewLink
from seisgui.views.section import SectionView
from seisgui.views.tracks import TrackView
from seisgui.widgets.basics import Notice, choose
from seisgui.widgets.form import Form


class ImportDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, kind: Kind, project: Project) -> None:
        """``project`` has the new item last."""
        super().__init__(parent)
        self.setWindowTitle(f"Add a {kind}")
        self.kind = kind
        self.index = len(project.wells if kind == "well" or not project.seismic else project.seismic.stacks) - 1
        self.document = Document(self, project)
        self.document.select(kind, self.index)
        self.files = Files(self.document, workspace.jobs)
        self._page = PicturesAndInspector()
        self._notice = Notice()
        self._forms: list[Form]
        if kind == "stack":
            self._section = SectionView(ViewLink(self))
            self._header = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
            self._header.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
            pictures = QTabWidget(documentMode=True)
            pictures.addTab(self._section, "Preview")
            pictures.addTab(self._header, "Text header")
            self._forms = [StackForm(self.files, headers_open=True), LineForm(self.files)]
            self._page.lay_out(pictures, self._notice, *self._forms)
        else:
            self._tracks = TrackView()
            self._forms = [WellForm(self.files)]
            self._page.lay_out(self._tracks, self._notice, *self._forms)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._add = buttons.addButton("Add", QDialogButtonBox.ButtonRole.AcceptRole)
        self._add.setProperty("role", "primary")
        buttons.accepted.connect(self._accept_if_current)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self._page, 1)
        layout.addWidget(buttons)
        self.resize(parent.window().size() * 0.9)
        self._accepting = False
        self.document.changed.connect(self._refresh)
        self.files.changed.connect(self._refresh)
        self.finished.connect(self.files.cancel)
        self._refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter confirms a field, and must not also close the dialog."""
        if event.text() not in ("\r", "\x03") or self._add.hasFocus():
            super().keyPressEvent(event)

    def _accept_if_current(self) -> None:
        """Clicking Add may itself confirm a field, whose effect has to be read first."""
        self._accepting = True
        self._refresh()

    def _refresh(self) -> None:
        content = self.files.content
        if self.kind == "well":
            faults = [fault for fault in content.faults if fault.key[:2] == ("wells", self.index)]
        else:
            faults = [fault for fault in content.faults if fault.key[:1] != ("wells",)]
        left = faults
        for form in self._forms:
            left = form.refresh(left)
        self._notice.say(next(iter(left), None))
        if not self.files.current:
            if not content.surveys and not content.logs:
                self._page.show_words("Reading the file…", inspector=True)
                self._add.setEnabled(False)
            return
        if self.kind == "stack":
            drawn = draw_stack(self._section, self.files)
            if self.index in content.surveys:
                self._header.setPlainText(content.surveys[self.index].text_header)
        else:
            drawn = draw_logs(self._tracks, self.files, most=6)
        if drawn:
            self._page.show_pictures()
        else:
            self._page.show_words(next(iter(faults), "The file has no log that is recognised."), inspector=True)
        self._add.setEnabled(drawn)
        accepting, self._accepting = self._accepting, False
        if accepting and drawn and not faults:
            self.accept()
        elif accepting and faults:
            self._notice.say(f"The {self.kind} cannot be added yet. {faults[0]}")


class Importer(QObject):
    """Takes files through their dialogs, one after another."""

    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        super().__init__(window)
        self._workspace, self._window = workspace, window
        self._waiting: list[tuple[Kind, Path]] = []
        self.dialog: ImportDialog | None = None
        self._guesser = Latest(workspace.jobs, self)
        self._guesser.done.connect(self._open)
        self._guesser.failed.connect(self._fail)
        workspace.import_wanted.connect(self.add)

    def add(self, kind: Kind, paths: list[Path]) -> None:
        kinds = SEGY_FILES if kind == "stack" else WELL_FILES
        idle = not self._waiting
        self._waiting += [(kind, path) for path in paths or choose.files(self._window, f"Add {kind}s", kinds)]
        if idle:
            self._next()

    def _next(self) -> None:
        if not self._waiting:
            return
        (kind, path), project = self._waiting[0], self._workspace.document.project
        if kind == "well" and project.seismic is None and project.grid is None:
            self._fail("Add seismic first: a well is placed on its traces.")
            return
        self._guesser.request(lambda _: project.changed((new_stack if kind == "stack" else new_well)(project, path)))

    def _fail(self, error: object) -> None:
        self._workspace.complained.emit(str(error))
        self._waiting.pop(0)
        self._next()

    def _open(self, project: Project) -> None:
        self.dialog = ImportDialog(self._window, self._workspace, self._waiting[0][0], project)
        self.dialog.finished.connect(self._close)
        self.dialog.open()

    def _close(self, accepted: int) -> None:
        dialog, self.dialog = self.dialog, None
        if dialog is None:
            return
        if accepted:
            document, new = self._workspace.document, dialog.document.project
            document.edit(f"Add the {dialog.kind}", {("data",): new.data, ("grid",): new.grid, ("wells",): new.wells})
            document.select(dialog.kind, dialog.index)
        dialog.deleteLater()
        self._waiting.pop(0)
        self._next()
