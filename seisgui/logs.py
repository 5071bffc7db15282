"""Where the application keeps its own files, and its log of faults."""

import logging
import os
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtCore import QStandardPaths


def home() -> Path:
    """The folder for preferences, the log, examples, and the results of projects not yet saved."""
    usual = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)) / "SeisGUI"
    return Path(os.environ.get("SEISGUI_HOME") or usual)


def log_file() -> Path:
    return home() / "seisgui.log"


def start_logging() -> None:
    with suppress(OSError):  # Without a file, the log goes to the terminal.
        home().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_file(), maxBytes=1_000_000, backupCount=1, encoding="utf-8")
        logging.basicConfig(handlers=[handler], format="%(asctime)s %(levelname)s %(name)s: %(message)s")


def unexpected(error: BaseException) -> str:
    return f"SeisGUI met a fault of its own ({type(error).__name__}: {error}). The details are in {log_file()}."
