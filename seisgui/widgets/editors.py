"""Controls with one manner: `show_value` sets them silently, and ``edited`` reports the user's changes."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QValidator
from PySide6.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLineEdit,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)

from seisgui.widgets.basics import button, choose, tooltip
from seisgui.widgets.numbers import number_text

Options = Sequence[tuple[str, Any]]
Step = float | Callable[[], float] | None
_SLIDER_STEPS = 400
_UNSET = -1e15


class Editor(QWidget):
    edited = Signal(object, bool)
    """The new value, and whether it goes on with a drag that was reported before."""

    def __init__(self, *parts: QWidget) -> None:
        super().__init__()
        self._layout = layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for part in parts:
            layout.addWidget(part)
            part.installEventFilter(self)
        self.setFocusProxy(parts[-1])

    def append(self, widget: QWidget) -> None:
        """Put something small beside the control."""
        self._layout.addWidget(widget)

    def eventFilter(self, part: QObject, event: QEvent) -> bool:
        """Undo and redo belong to the project, unless something is being typed. Qt's fields would keep them."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            line = part if isinstance(part, QLineEdit) else part.findChild(QLineEdit)
            keys = QKeySequence(event.keyCombination()).toString()
            return keys in ("Ctrl+Z", "Ctrl+Shift+Z", "Ctrl+Y") and not (line is not None and line.isModified())
        return False

    def show_value(self, value: Any) -> None:
        raise NotImplementedError


class _SpinBox(QDoubleSpinBox):
    """Takes numbers of any size, with either decimal mark. Limits are the project's to explain."""

    def __init__(self, step: Step, digits: int, blank: str, start: float) -> None:
        self._digits, self._step, self._blank, self._start = digits, step, blank, start
        super().__init__(decimals=15, minimum=_UNSET, maximum=-_UNSET)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 6) + 22)
        self.setSpecialValueText(blank)
        self.editingFinished.connect(self.end_typing)

    def textFromValue(self, value: float) -> str:
        return number_text(value, self._digits)

    def _number(self, text: str) -> float:
        text = text.removesuffix(self.suffix()).strip().replace(",", ".").replace("−", "-")
        return _UNSET if self._blank and text in ("", self._blank) else float(text)

    def valueFromText(self, text: str) -> float:
        # Leaving the field must not round a value that is shown shortened.
        unchanged = text.removesuffix(self.suffix()).strip() == self.textFromValue(self.value())
        return self.value() if unchanged else self._number(text)

    def validate(self, text: str, position: int) -> Any:
        try:
            state = QValidator.State.Acceptable if abs(self._number(text)) <= -_UNSET else QValidator.State.Invalid
        except ValueError:
            typing = re.fullmatch(r"[-+−\d.,eE ]*", text.removesuffix(self.suffix())) or text in self._blank
            state = QValidator.State.Intermediate if typing else QValidator.State.Invalid
        return state, text, position

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """A number takes the place of the words of an empty field, wherever the cursor is in them."""
        if self._blank and self.text() == self._blank and re.fullmatch(r"[-+\d.,]", event.text()):
            self.lineEdit().selectAll()
        super().keyPressEvent(event)

    def end_typing(self) -> None:
        self.lineEdit().setModified(False)

    def stepEnabled(self) -> Any:
        return self.StepEnabledFlag.StepUpEnabled | self.StepEnabledFlag.StepDownEnabled

    def stepBy(self, steps: int) -> None:
        self.interpretText()
        value = self.value()
        step = self._step() if callable(self._step) else self._step
        step = step or 10 ** math.floor(math.log10(abs(value) or 1) - 1)
        self.setValue(self._start if value == _UNSET else float(f"{value + steps * step:.12g}"))

    def wheelEvent(self, event: Any) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class NumberEdit(Editor):
    """``blank`` is what an emptied field says; its value is then None, and its arrows begin at ``start``."""

    def __init__(
        self,
        unit: str = "",
        step: Step = None,
        *,
        whole: bool = False,
        blank: str = "",
        start: float = 1,
        digits: int = 5,
    ) -> None:
        self.box = _SpinBox(step or (1 if whole else None), 12 if whole else digits, blank, start)
        super().__init__(self.box)
        self._whole = whole
        self._shown: float | None = None
        self.set_unit(unit)
        self.box.valueChanged.connect(self._report)

    def set_unit(self, unit: str) -> None:
        suffix = unit if unit in ("", "°") else f" {unit}"
        if suffix != self.box.suffix():
            self.box.setSuffix(suffix)

    def _report(self, value: float) -> None:
        self.box.end_typing()
        self.edited.emit(None if value == _UNSET else round(value) if self._whole else value, False)

    def show_value(self, value: float | None) -> None:
        number = _UNSET if value is None else value
        if not math.isclose(number, self.box.value(), rel_tol=1e-12, abs_tol=1e-15):  # Spares what is being typed.
            with QSignalBlocker(self.box):
                self.box.setValue(number)


class SliderEdit(Editor):
    """A slider beside its number. ``to_value`` turns the slider's travel, from 0 to 1, into a value."""

    def __init__(self, to_value: Callable[[float], float], unit: str = "", step: float | None = None) -> None:
        self.slider = _Slider()
        self.number = NumberEdit(unit, step)
        self.number.setFixedWidth(self.number.fontMetrics().horizontalAdvance(f"-0.000 {unit}") + 26)
        super().__init__(self.slider, self.number)
        self._values = [float(f"{round(to_value(k / _SLIDER_STEPS), 4):.3g}") for k in range(_SLIDER_STEPS + 1)]
        self.number.edited.connect(self.edited)
        self.slider.valueChanged.connect(self._slide)

    def _slide(self, position: int) -> None:
        continuing, self.slider.moved = self.slider.moved, self.slider.held
        self.edited.emit(self._values[position], continuing)

    def show_value(self, value: float) -> None:
        self.number.show_value(value)
        if not self.slider.isSliderDown() and self._values[self.slider.value()] != value:
            with QSignalBlocker(self.slider):
                self.slider.setValue(int(np.abs(np.subtract(self._values, value)).argmin()))


class _Slider(QSlider):
    """Knows when one gesture goes on: a click on the groove and the drag after it belong together."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setMaximum(_SLIDER_STEPS)
        self.setSingleStep(4)
        self.setPageStep(20)
        self.held = self.moved = False

    def mousePressEvent(self, event: Any) -> None:
        self.held, self.moved = True, False
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: Any) -> None:
        super().mouseReleaseEvent(event)
        self.held = self.moved = False

    def wheelEvent(self, event: Any) -> None:
        event.ignore()  # The wheel scrolls the inspector.


class _ComboBox(QComboBox):
    def wheelEvent(self, event: Any) -> None:
        event.ignore()


class ChoiceEdit(Editor):
    def __init__(self, options: Options | Callable[[], Options]) -> None:
        self.box = _ComboBox(minimumContentsLength=6)
        self.box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        super().__init__(self.box)
        self._source = options
        self._options: Options = ()
        self.box.activated.connect(lambda index: self.edited.emit(self._options[index][1], False))

    def show_value(self, value: Any) -> None:
        options = list(self._source() if callable(self._source) else self._source)
        if options != self._options:
            self._options = options
            self.box.clear()
            self.box.addItems([text for text, _ in options])
        self.box.setCurrentIndex(next((k for k, (_, own) in enumerate(options) if own == value), -1))


class TextEdit(Editor):
    def __init__(self) -> None:
        self.line = QLineEdit()
        super().__init__(self.line)
        self.line.editingFinished.connect(self._report)

    def _report(self) -> None:
        if self.line.isModified():
            self.line.setModified(False)
            self.edited.emit(self.line.text().strip() or None, False)

    def show_value(self, value: str | None) -> None:
        if not self.line.isModified() and self.line.text() != (value or ""):
            self.line.setText(value or "")
            self.line.setCursorPosition(0)


class FileEdit(Editor):
    def __init__(self, title: str, kinds: str, *, removable: bool = False) -> None:
        self._title, self._kinds = title, kinds
        self.button = button("", self.browse)
        self.button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._remove = QToolButton(autoRaise=True)
        self._remove.setText("✕")
        self._remove.setToolTip(tooltip("Do without this file."))
        self._remove.clicked.connect(lambda: self.edited.emit(None, False))
        super().__init__(self.button, self._remove)
        self.setFocusProxy(self.button)
        self._remove.hide()
        self._name, self._removable = "", removable

    def browse(self) -> None:
        path = choose.file(self, self._title, self._kinds)
        if path is not None:
            self.edited.emit(path, False)

    def show_value(self, value: Path | None) -> None:
        self._name = value.name if value else "Choose…"
        self._remove.setVisible(self._removable and value is not None)
        self.button.setToolTip(tooltip(f"{value}. Click to choose another file." if value else ""))
        self._fit()

    def _fit(self) -> None:
        beside = 0 if self._remove.isHidden() else self._remove.sizeHint().width()
        text = self.fontMetrics().elidedText(
            self._name, Qt.TextElideMode.ElideMiddle, max(self.width() - 16 - beside, 60)
        )
        self.button.setText(text.replace("&", "&&"))

    def resizeEvent(self, event: Any) -> None:
        self._fit()
