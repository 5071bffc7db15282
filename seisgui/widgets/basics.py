"""Labels, buttons and boxes in the application's style. Labels always show plain text."""

import html
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QBoxLayout,
    QButtonGroup,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

_Widget = TypeVar("_Widget", bound=QWidget)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    if wrap:  # A long path must not widen the window.
        widget.setMinimumWidth(1)
    return widget


def tooltip(text: str) -> str:
    """Plain text as a tooltip that wraps."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def described(widget: _Widget, name: str, tip: str) -> _Widget:
    """A control with the name that a screen reader gives it, and its tooltip."""
    widget.setAccessibleName(name)
    widget.setToolTip(tooltip(tip))
    return widget


def button(text: str, action: Callable[[], object], tip: str = "", *, primary: bool = False) -> QPushButton:
    widget = QPushButton(text, autoDefault=False)
    widget.setToolTip(tooltip(tip))
    widget.setProperty("role", "primary" if primary else "")
    widget.clicked.connect(lambda: action())
    return widget


def _box(layout: QBoxLayout, items: Iterable[QWidget | None], margin: int) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is None:
            layout.addStretch(1)
        else:
            layout.addWidget(item)
    return widget


def row(*items: QWidget | None, margin: int = 0) -> QWidget:
    """Widgets side by side. None is space that stretches."""
    return _box(QHBoxLayout(), items, margin)


def filled_row(*items: QWidget, wide: QWidget, margin: int = 0) -> QWidget:
    """A row in which one of the widgets takes the spare room."""
    layout = QHBoxLayout()
    widget = _box(layout, items, margin)
    layout.setStretchFactor(wide, 1)
    return widget


def column(*items: QWidget | None, margin: int = 0) -> QWidget:
    return _box(QVBoxLayout(), items, margin)


def split(*parts: tuple[QWidget, int], vertical: bool = False) -> QSplitter:
    """Widgets that share space in these proportions, until the user drags."""
    splitter = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    splitter.setChildrenCollapsible(False)
    splitter.setHandleWidth(1)
    splitter.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
    for widget, _ in parts:
        splitter.addWidget(widget)
    splitter.setSizes([1000 * share for _, share in parts])
    return splitter


class Notice(QLabel):
    """A coloured message, which takes no room while it has nothing to say."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setMinimumWidth(1)
        self.hide()

    def say(self, text: object, role: str = "error") -> None:
        """``role`` is error, warning, good or faint. None or empty text hides the notice."""
        self.setText(str(text or ""))
        if self.property("role") != role:
            self.setProperty("role", role)
            self.style().unpolish(self)
            self.style().polish(self)
            self.setStyleSheet("/**/")  # Makes Qt measure the padding of the new role.
        self.setVisible(bool(text))


class Segments(QWidget):
    """A row of buttons of which one is down."""

    chosen = Signal(object)

    def __init__(self, role: str = "segment") -> None:
        super().__init__()
        self._role = role
        self._options: list[tuple[str, object]] = []
        self._group = QButtonGroup(self)
        self._group.idClicked.connect(lambda index: self.chosen.emit(self._options[index][1]))
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(0)

    @property
    def value(self) -> object:
        return self._options[self._group.checkedId()][1] if 0 <= self._group.checkedId() < len(self._options) else None

    def choose(self, value: object) -> None:
        """Put a button down without reporting it."""
        self._group.button([own for _, own in self._options].index(value)).setChecked(True)

    def offer(self, options: Sequence[tuple[str, object]], value: object = None, tips: Sequence[str] = ()) -> None:
        """Show (text, value) options, with ``value`` down, or else the present one, or else the first."""
        values = [own for _, own in options]
        value = next((wanted for wanted in (value, self.value) if wanted in values), next(iter(values), None))
        self._options = list(options)
        for index in range(max(len(options), len(self._group.buttons()))):
            widget = self._group.button(index)
            if widget is None:
                widget = QToolButton()
                widget.setCheckable(True)
                widget.setProperty("role", self._role)
                self._group.addButton(widget, index)
                self._layout.addWidget(widget)
            widget.setVisible(index < len(options))
            if index < len(options):
                widget.setText(options[index][0].replace("&", "&&"))
                widget.setToolTip(tooltip(tips[index]) if tips else "")
                if values[index] == value:
                    widget.setChecked(True)


class Folded(QWidget):
    """Rare options, behind a heading that opens them."""

    toggled = Signal()

    def __init__(self, title: str, *content: QWidget) -> None:
        super().__init__()
        self._heading = QToolButton(arrowType=Qt.ArrowType.RightArrow)
        self._heading.setText(title)
        self._heading.setCheckable(True)
        self._heading.setProperty("role", "fold")
        self._heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._heading.toggled.connect(self.set_open)
        self._body = column(*content)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._heading)
        layout.addWidget(self._body)
        self._body.hide()

    @property
    def is_open(self) -> bool:
        return self._heading.isChecked()

    def set_open(self, is_open: bool) -> None:
        self._heading.setChecked(is_open)
        self._heading.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self._body.setVisible(is_open)
        self.toggled.emit()


class _Chooser:
    """File dialogs that start where the last one ended."""

    folder = ""

    def files(self, parent: QWidget, title: str, kinds: str) -> list[Path]:
        return self._kept(QFileDialog.getOpenFileNames(parent, title, self.folder, f"{kinds};;All files (*)")[0])

    def file(self, parent: QWidget, title: str, kinds: str) -> Path | None:
        name = QFileDialog.getOpenFileName(parent, title, self.folder, f"{kinds};;All files (*)")[0]
        return next(iter(self._kept([name])), None)

    def new_file(self, parent: QWidget, title: str, kinds: str, start: Path) -> Path | None:
        name = QFileDialog.getSaveFileName(parent, title, str(Path(self.folder) / start), kinds)[0]
        return next(iter(self._kept([name])), None)

    def ending_in(
        self, parent: QWidget, title: str, endings: Sequence[str], start: Path, complain: Callable[[str], object]
    ) -> Path | None:
        """A new file with one of these endings. The first is added to a name that has none of them."""
        path = self.new_file(parent, title, f"{endings[0][1:].upper()} files (*{' *'.join(endings)})", start)
        if path is None or path.suffix.lower() in endings:
            return path
        path = path.with_name(path.name + endings[0])
        if path.exists():  # The dialog asked about another name.
            complain(f"{path} exists already. Choose it by its whole name to replace it.")
            return None
        return path

    def _kept(self, names: list[str]) -> list[Path]:
        paths = [Path(name) for name in names if name]
        if paths:
            self.folder = str(paths[0].parent)
        return paths


choose = _Chooser()


def key_line(colours: dict[str, str]) -> QWidget:
    """A legend under a picture: what each colour means."""
    entries: list[QWidget] = []
    for text, colour in colours.items():
        swatch = QLabel()
        swatch.setFixedSize(16, 5)
        swatch.setStyleSheet(f"background: {colour}")
        entries += [swatch, label(f"{text}   ")]
    return row(None, *entries, None, margin=2)
