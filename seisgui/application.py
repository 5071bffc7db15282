"""Starting the window."""

import gc
import logging
import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from seisgui.jobs.kernels import wait_for_kernels
from seisgui.jobs.latest import Latest
from seisgui.logs import start_logging, unexpected
from seisgui.window.main_window import MainWindow

_FIRST_EXAMPLE = "bimodal"


def open_window(path: Path | None) -> MainWindow:
    """Show the window with a file; without one, with the last project, or on the first start an example."""
    window = MainWindow()
    window.show()
    path = path or next((recent for recent in window.projects.recent[:1] if recent.is_file()), None)
    if path is None:
        window.projects.open_example(_FIRST_EXAMPLE)
    else:
        window.projects.open(path)
    kernels = Latest(window.workspace.jobs, window)
    # What is loaded by then lives as long as the process, and need not slow down every collection.
    kernels.done.connect(lambda _: gc.freeze())
    QTimer.singleShot(300, window, lambda: kernels.request(wait_for_kernels))
    return window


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
