"""Starting the window."""

import gc
import logging
import signal
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from seisgui.document.workspace import STEPS
from seisgui.jobs.kernels import wait_for_kernels
from seisgui.jobs.latest import Latest
from seisgui.logs import start_logging, unexpected
from seisgui.window.main_window import MainWindow

_FIRST_EXAMPLE = "bimodal"
_WARM_UP_AFTER_MS = 300


def open_window(path: Path | None) -> MainWindow:
    """Show the window with a file; without one, with the last project, or on the first start an example."""
    window = MainWindow()
    window.show()
    path = path or next((recent for recent in window.projects.recent[:1] if recent.is_file()), None)
    if path is None:
        window.projects.open_example(_FIRST_EXAMPLE)
    else:
        window.projects.open(path)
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
    window = open_window(path)

    def report(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        logging.getLogger(__name__).error("Unhandled error", exc_info=(kind, error, traceback))
        window.workspace.complained.emit(unexpected(error))

    sys.excepthook = report
    signal.signal(signal.SIGINT, lambda *_: window.close())
    code = application.exec()
    window.workspace.jobs.close()
    return code
