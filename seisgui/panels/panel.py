"""What every step's panel is made of: pictures, an inspector, and words for when there is nothing to show."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QStackedWidget, QWidget

from engine.core.grid import Frame
from engine.project.site import Site
from seisgui.document.workspace import Workspace
from seisgui.views.well_layer import WellMark
from seisgui.widgets.basics import button, column, label, row

Action = tuple[str, Callable[[], object]]
_INSPECTOR_CHARACTERS = 38
_MOST_ACTIONS = 6


class Placeholder(QWidget):
    """Says why there is no picture, and offers what to do next."""

    def __init__(self) -> None:
        super().__init__()
        self._actions: Sequence[Action] = ()
        self.text = label(wrap=True)
        self.text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._buttons = [button("", partial(self._act, k), primary=k == 0) for k in range(_MOST_ACTIONS)]
        QHBoxLayout(self).addWidget(column(None, self.text, row(None, *self._buttons, None, margin=8), None, margin=60))

    def _act(self, index: int) -> None:
        self._actions[index][1]()

    def say(self, text: str, actions: Sequence[Action]) -> None:
        self._actions = actions
        self.text.setText(text)
        for index, widget in enumerate(self._buttons):
            widget.setVisible(index < len(actions))
            widget.setText(actions[index][0] if index < len(actions) else "")


class PicturesAndInspector(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.placeholder = Placeholder()
        self._pages = QStackedWidget()
        self._pages.addWidget(self.placeholder)
        self.inspector = QScrollArea(widgetResizable=True)
        self.inspector.setFrameShape(QFrame.Shape.NoFrame)
        self.inspector.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.inspector.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * _INSPECTOR_CHARACTERS)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._pages, 1)
        layout.addWidget(self.inspector)

    def lay_out(self, pictures: QWidget, *controls: QWidget) -> None:
        self._pages.addWidget(pictures)
        self.inspector.setWidget(column(*controls, None, margin=8))

    @property
    def shown(self) -> QWidget:
        """The pictures, or the words that stand in their place."""
        return self._pages.currentWidget() or self

    def show_pictures(self) -> None:
        self._pages.setCurrentIndex(1)
        self.inspector.show()

    def show_words(self, text: object, *actions: Action, inspector: bool = False) -> None:
        self.placeholder.say(str(text), actions)
        self._pages.setCurrentIndex(0)
        self.inspector.setVisible(inspector)


class Panel(PicturesAndInspector):
    """Redraws itself from the workspace whenever that changes, but only while it is on screen."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.document = workspace.document
        self.files = workspace.files
        for signal in (self.document.changed, self.document.selected, self.files.changed):
            signal.connect(self.refresh_if_visible)

    def refresh(self) -> None:
        raise NotImplementedError

    def prepare(self) -> None:
        """Do ahead the styling and layout that would slow down the first showing."""
        for widget in self.findChildren(QWidget):
            widget.ensurePolished()
        self.inspector.sizeHint()
        self._pages.sizeHint()

    def refresh_if_visible(self) -> None:
        if self.isVisible():
            self.refresh()

    def showEvent(self, event: Any) -> None:
        self.refresh()

    def go_to(self, step: str) -> Action:
        return f"Go to {step}", lambda: self.workspace.step_wanted.emit(step)

    def site(self) -> Site | None:
        """The data on its grid. Where there is none, the panel says why; while it is being read, it waits."""
        content = self.files.content
        if content.site is None:
            if not self.files.current:
                self.show_words("Reading the data…")
            else:
                self.show_words(next(iter(content.faults), "Add seismic first."), self.go_to("Data"))
        return content.site if self.files.current else None


@lru_cache(maxsize=4)
def well_marks(site: Site, variable: str | None = None, samples: int | None = None) -> Sequence[WellMark]:
    """The wells of a section, with their values of a variable in its first ``samples``."""
    grid = site.frame.grid
    marks = []
    for well in site.placed:
        values = well.on_cells(Frame(grid)).get(variable) if variable else None
        position = float(grid.lateral.values[well.trace])
        path = well.course if np.ptp(well.course[:, 0]) > abs(grid.lateral.step) / 2 else None
        levels = well.times_at(grid, grid.vertical.values)[:samples]
        marks.append(WellMark(well.name, position, None if values is None else values[:samples], path, levels))
    return marks
