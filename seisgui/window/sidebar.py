"""The list of everything in the project."""

from typing import Any

from PySide6.QtCore import QModelIndex, QPoint, QSignalBlocker, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QTreeWidget, QTreeWidgetItem

from seisgui.document.workspace import Workspace
from seisgui.widgets.basics import tooltip

_USES = {"condition": "conditioned", "calibrate": "calibration", "blind": "blind"}


class Sidebar(QTreeWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("sidebar")
        self.setAccessibleName("Project")
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setIndentation(10)
        self.setItemsExpandable(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setMinimumWidth(110)
        self._workspace, self._document = workspace, workspace.document
        self._entries: object = None
        self._items: dict[tuple[str, Any], QTreeWidgetItem] = {}
        self._kind = "stack"
        self._remove = QAction("Remove from the project", self)
        self._remove.setShortcut(QKeySequence.StandardKey.Delete)
        self._remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._remove.triggered.connect(self._remove_current)
        self.addAction(self._remove)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._offer_menu)
        self.itemClicked.connect(self._pick)
        self.itemActivated.connect(self._pick)
        for signal in (self._document.changed, workspace.files.changed):
            signal.connect(self._refresh)
        self._document.selected.connect(self.follow)
        self._refresh()

    def follow(self, kind: str) -> None:
        """Highlight the selected item of this kind."""
        self._kind, document = kind, self._document
        which = getattr(document, kind)
        item = self._items.get((kind, document.project.results.index(which) if kind == "result" and which else which))
        with QSignalBlocker(self):
            self.setCurrentIndex(QModelIndex() if item is None else self.indexFromItem(item))

    def _refresh(self) -> None:
        project = self._document.project
        faulty = {
            fault.key[:3] if fault.key[:1] == ("data",) else fault.key[:2]
            for fault in self._workspace.files.content.faults
        }
        stacks = enumerate(project.seismic.stacks if project.seismic else ())
        entries: dict[str, list[tuple[Any, str]]] = {
            "stack": [
                (k, "⚠ " * (("data", "stacks", k) in faulty) + s.label + f"  {s.angle:g}°" * (not s.angles))
                for k, s in stacks
            ],
            "well": [
                (k, "⚠ " * (("wells", k) in faulty) + f"{w.label}  ({_USES[w.use]})")
                for k, w in enumerate(project.wells)
            ],
            "horizon": [(k, "⚠ " * (("horizons", k) in faulty) + h.label) for k, h in enumerate(project.horizons)],
            "prior": [(name, name) for name in project.priors],
            "result": [(k, path.stem) for k, path in enumerate(project.results)],
        }
        if project.crosshole is not None:
            picks = [(0, "⚠ " * bool(faulty) + project.crosshole.file.stem)]
            entries = {"pick": picks, "prior": entries["prior"], "result": entries["result"]}
        if entries != self._entries:
            self._entries, self._items = entries, {}
            self.clear()
            for kind, items in entries.items():
                heading = QTreeWidgetItem(self, [f"{kind.capitalize()}s"])
                heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
                font = self.font()
                font.setBold(True)
                heading.setFont(0, font)
                for which, text in items:
                    self._items[kind, which] = QTreeWidgetItem(heading, [text])
                    self._items[kind, which].setToolTip(0, tooltip(text))
                if not items:
                    QTreeWidgetItem(heading, ["none yet"]).setFlags(Qt.ItemFlag.NoItemFlags)
            self.expandAll()
        self.follow(self._kind)

    def _address(self, item: QTreeWidgetItem | None) -> Any:
        return next((address for address, own in self._items.items() if own is item), None)

    def _pick(self, item: QTreeWidgetItem) -> None:
        if address := self._address(item):
            self._document.select(*address)

    def _remove_current(self) -> None:
        if address := self._address(self.currentItem()):
            self._document.remove(*address)

    def _offer_menu(self, position: QPoint) -> None:
        if self._address(self.itemAt(position)):
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction(self._remove)
            menu.popup(self.viewport().mapToGlobal(position))
