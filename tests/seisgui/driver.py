"""A user of the window, who finds things by the words on them, and clicks and types.

Each action waits for the background work that it starts, unless an inversion is running.
"""

import logging
import os
import threading
import time
import warnings
from contextlib import contextmanager
from unittest.mock import patch

from PySide6.QtCore import QEvent, QEventLoop, QMimeData, QPoint, QPointF, Qt, QThread, QTimer, QUrl
from PySide6.QtGui import QAction, QContextMenuEvent, QDragEnterEvent, QDropEvent, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QScrollArea,
    QTabBar,
    QWidget,
)

from seisgui.views.pacer import Pacer
from seisgui.widgets.basics import Notice
from seisgui.widgets.form import Form
from seisgui.window.main_window import MainWindow
from seisgui.window.projects import Projects

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
_PATIENCE_S = 180
"""Long enough to compile the kernels on a busy machine."""


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE_S
    pause(0)
    while not condition():
        assert time.monotonic() < deadline, "The window did not get there."
        pause(2)


def _words(text):
    return text.replace("&", "").strip(" ✓⚠▶")


class User:
    def __init__(self, window):
        self.window = window
        self.workspace, self.document = window.workspace, window.document
        self.files_to_choose = []
        """What the next file dialogs return, one list of paths for each."""
        self.answers = []
        """The names of the buttons to press in the next questions."""
        self.questions = []

    @property
    def project(self):
        return self.document.project

    @property
    def panel(self):
        return self.window.panel(self.window.step)

    @property
    def front(self):
        exporter = self.window.exporter
        return self.window.importer.dialog or (exporter if exporter and exporter.isVisible() else self.window)

    def settle(self):
        def calm():
            runs = self.workspace.queue.active is not None
            return self.workspace.jobs.count == runs and not any(p.busy for p in self.window.findChildren(Pacer))

        wait_until(calm)
        wait_until(calm)  # What was just drawn is laid out, and may itself ask for work.

    def finish_runs(self):
        wait_until(lambda: not self.workspace.queue.unfinished)
        self.settle()

    def visible(self, kind, within=None):
        return [widget for widget in (within or self.front).findChildren(kind) if widget.isVisible()]

    def field(self, title):
        found = [widget for widget in self.visible(QWidget) if widget.accessibleName() == title]
        assert len(found) == 1, f"{len(found)} fields are called {title!r}."
        for area in self.visible(QScrollArea):
            if area.isAncestorOf(found[0]):
                area.ensureWidgetVisible(found[0])
        return found[0]

    def read(self, title):
        box = self.field(title).findChild(QComboBox)
        return box.currentText() if box else self.field(title).findChild(QLineEdit).text()

    def text(self):
        """All the labels and messages in view."""
        return "\n".join(label.text() for label in self.visible(QLabel))

    def message_under(self, title):
        editor = form = self.field(title)
        while not isinstance(form, Form):
            form = form.parentWidget()
        layout = form.layout()
        notice = layout.itemAt(layout.getWidgetPosition(editor)[0] + 1, QFormLayout.ItemRole.SpanningRole).widget()
        assert isinstance(notice, Notice)
        return notice.text() if notice.isVisible() else ""

    def rows(self, title):
        model = self.field(title).model()
        return [[model.index(r, c).data() for c in range(model.columnCount())] for r in range(model.rowCount())]

    def button(self, text, within=None):
        found = [widget for widget in self.visible(QAbstractButton, within) if _words(widget.text()) == text]
        assert found, f"No button says {text!r}."
        return found[0]

    def click(self, text, within=None):
        QTest.mouseClick(self.button(text, within), LEFT)
        self.settle()

    def go(self, step):
        self.click(step, self.window.steps)
        return self.panel

    def run(self):
        QTest.mouseClick(self.window.run_button, LEFT)
        self.settle()

    def tab(self, text):
        (bar,) = self.visible(QTabBar)
        index = [bar.tabText(k) for k in range(bar.count())].index(text)
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
        self.settle()

    def menu(self, text, within=None):
        actions = (within or self.window).findChildren(QAction)
        next(action for action in actions if _words(action.text()) == text).trigger()
        self.settle()

    def press(self, keys):
        if not self.front.isActiveWindow():
            self.front.activateWindow()
            wait_until(self.front.isActiveWindow)
        QTest.keySequence(QApplication.focusWidget() or self.front, QKeySequence(keys))
        self.settle()

    def type(self, title, text):
        line = self.field(title).findChild(QLineEdit)
        target = line.focusProxy() or line
        target.setFocus()
        QTest.keyClick(target, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClick(target, Qt.Key.Key_Delete)
        QTest.keyClicks(target, str(text))
        QTest.keyClick(target, Qt.Key.Key_Return)
        self.settle()

    def choose(self, title, option):
        box = self.field(title).findChild(QComboBox)
        assert box.findText(option) >= 0, f"{title} does not offer {option!r}."
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(option), 0))
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        self.settle()

    def browse(self, title, path):
        self.files_to_choose.append([path])
        QTest.mouseClick(self.field(title).button, LEFT)
        self.settle()

    def select(self, text):
        """Click the item of the sidebar that starts with this text."""
        bar = self.window.sidebar
        (item, *_) = bar.findItems(text, Qt.MatchFlag.MatchStartsWith | Qt.MatchFlag.MatchRecursive)
        bar.setFocus()
        QTest.mouseClick(bar.viewport(), LEFT, pos=bar.visualItemRect(item).center())
        self.settle()

    def open(self, path):
        self.files_to_choose.append([path])
        self.menu("Open…")

    def open_example(self, name):
        (text,) = [own.text() for own in self.window.findChildren(QAction) if own.text().startswith(f"{name}: ")]
        self.menu(text)

    def add(self, kind, *paths):
        """Bring up the dialog that adds ``stacks`` or ``wells``."""
        self.files_to_choose.append(paths)
        self.menu(f"Add {kind}…")

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # Older Qt has only this form.
            for kind in (QDragEnterEvent, QDropEvent):
                QApplication.sendEvent(self.window, kind(QPoint(9, 9), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
        self.settle()

    def click_plot(self, view, x, y):
        self.drag(view.viewport(), [_pixel(view, x, y)])

    def double_click_plot(self, view, x, y):
        QTest.mouseDClick(view.viewport(), LEFT, pos=_pixel(view, x, y))
        QTest.mouseRelease(view.viewport(), LEFT, pos=_pixel(view, x, y))
        self.settle()

    def plot_menu(self, view, x, y, text):
        """Choose from the menu of a right click."""
        point = _pixel(view, x, y)
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, view.viewport().mapToGlobal(point))
        QApplication.sendEvent(view.viewport(), event)
        menu = QApplication.activePopupWidget()
        action = next(action for action in menu.actions() if action.text() == text)
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        self.settle()

    def drag_plot(self, view, start, end):
        """Drag between two points, given in the plot's own units."""
        first, last = _pixel(view, *start), _pixel(view, *end)
        self.drag(view.viewport(), [first + (last - first) * (k / 4) for k in range(5)])

    def drag(self, widget, points):
        def send(kind, point, button, held):
            pause(15)  # pyqtgraph drops moves that come faster.
            event = QMouseEvent(kind, QPointF(point), QPointF(widget.mapToGlobal(point)), button, held, PLAIN)
            QApplication.sendEvent(widget, event)

        none = Qt.MouseButton.NoButton
        send(QEvent.Type.MouseMove, points[0], none, none)
        send(QEvent.Type.MouseButtonPress, points[0], LEFT, LEFT)
        for point in points[1:]:
            send(QEvent.Type.MouseMove, point, none, LEFT)
        send(QEvent.Type.MouseButtonRelease, points[-1], LEFT, none)
        self.settle()

    def _chosen(self):
        return [str(path) for path in self.files_to_choose.pop(0)]

    def _answer(self, question, buttons, names=None):
        self.questions.append(question)
        word, renamed = self.answers.pop(0), {name: button for button, name in (names or {}).items()}
        answer = renamed.get(word) or QMessageBox.StandardButton[word]
        assert answer & buttons
        return answer


def _pixel(view, x, y):
    return view.mapFromScene(view.plot.vb.mapViewToScene(QPointF(x, y)))


@contextmanager
def driving(home, size=(1366, 740)):
    """A user at a new window with an empty project. Fails if a job met a fault, or a thread outlives the window."""
    threads, faults = set(threading.enumerate()), []
    listener = logging.Handler(logging.ERROR)
    listener.emit = lambda record: faults.append(listener.format(record))
    with (
        patch.dict(os.environ, SEISGUI_HOME=str(home)),
        patch.object(logging.getLogger("seisgui"), "handlers", [listener]),
        patch("sys.excepthook", lambda *error: logging.getLogger("seisgui").error("In a slot", exc_info=error)),
        patch.object(QFileDialog, "getOpenFileNames", lambda *_: (user._chosen(), "")),
        patch.object(QFileDialog, "getOpenFileName", lambda *_: ("".join(user._chosen()), "")),
        patch.object(QFileDialog, "getSaveFileName", lambda *_: ("".join(user._chosen()), "")),
        patch.object(Projects, "ask", lambda _, *question: user._answer(*question)),
    ):
        window = MainWindow()
        user = User(window)
        window.showNormal()
        window.resize(*size)
        try:
            user.settle()
            yield user
        finally:
            with patch.object(Projects, "may_leave", lambda _: True):
                window.close()
            running = [thread for thread in window.findChildren(QThread) if thread.isRunning()]
            window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    # Python lists a QThread as a dummy, also after it has ended.
    running += [t for t in set(threading.enumerate()) - threads if not isinstance(t, threading._DummyThread)]
    assert not running, f"Threads outlived the window: {running}"
    assert not faults, "\n".join(faults)
