"""Starting the window."""

import gc
import logging
import signal
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QApplication

from seisgui.document.workspace import STEPS
from seisgui.jobs.kernels import wait_for_kernels
from seisgui.jobs.latest import Latest
from seisgui.logs import start_logging, unexpected
from seisgui.window.main_window import MainWindow

_WARM_UP_AFTER_MS = 300


def open_window(path: Path | None) -> MainWindow:
    window = MainWindow()
    window.show()
    window.projects.start(path)
    QTimer.singleShot(_WARM_UP_AFTER_MS, window, partial(warm_up, window))
    return window


def warm_up(window: MainWindow, steps: Sequence[str] = STEPS) -> None:
    """Build the panels, one in each turn of the event loop, then load the kernels: later, each would be a stutter."""
    if steps:
        window.panel(steps[0]).prepare()
        QTimer.singleShot(0, window, partial(warm_up, window, steps[1:]))
        return
    kernels = Latest(window.workspace.jobs, window)
    # What is loaded by then lives as long as the process, and need not slow down every collection.
    kernels.done.connect(lambda _: gc.freeze())
    kernels.request(wait_for_kernels)


def run_application(path: Path | None) -> int:
    start_logging()
    application = QApplication(sys.argv[:1])
    application.setApplicationName("SeisGUI")
    application.setDesktopFileName("seisgui")
    window = open_window(path)

    def report(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        logging.getLogger(__name__).error("Unhandled error", exc_info=(kind, error, traceback))
        window.workspace.complained.emit(unexpected(error))

    sys.excepthook = report
    signal.signal(signal.SIGINT, lambda *_: window.close())
    code = application.exec()
    window.workspace.jobs.close()
    sys.excepthook = sys.__excepthook__
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Left to Python's exit, the widgets would be destroyed in any order, which can crash Qt.
    window.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return code
