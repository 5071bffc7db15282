"""Saying which system library Qt lacks, where Qt itself would abort and blame another."""

import ctypes
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from engine.core.errors import InputError

_DEBIAN_NAMES = {
    "libX11.so.6": "libx11-6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
}


def check_qt(offscreen: bool = False) -> None:
    """Raise an `InputError` if Qt could not open a window on this Linux system."""
    found = importlib.util.find_spec("PySide6")
    if sys.platform != "linux" or found is None or found.origin is None:
        return
    platform = "offscreen" if offscreen else os.environ.get("QT_QPA_PLATFORM", "")
    if not platform and not os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY"):
        raise InputError("There is no display to open the window on. 'seisgui run' needs none; see 'seisgui --help'.")
    qt = Path(found.origin).parent / "Qt"
    needed = [qt / "lib" / "libQt6Gui.so.6"]
    if platform == "xcb" or (not platform and not os.environ.get("WAYLAND_DISPLAY")):
        needed.append(qt / "plugins" / "platforms" / "libqxcb.so")
    missing = sorted({name for library in needed if library.exists() for name in missing_libraries(library)})
    if missing:
        packages = " ".join(dict.fromkeys(map(debian_package, missing)))
        raise InputError(
            f"Qt needs system libraries that are not installed: {', '.join(missing)}.\n"
            f"On Debian or Ubuntu: sudo apt-get install {packages}"
        )


def missing_libraries(library: Path) -> list[str]:
    try:
        ctypes.CDLL(str(library))
    except OSError as error:
        listing = ""
        if shutil.which("ldd"):
            listing = subprocess.run(["ldd", library], capture_output=True, text=True, check=False).stdout
        return re.findall(r"(\S+) => not found", listing) or re.findall(r"(\S+): cannot open shared", str(error))
    return []


def debian_package(library: str) -> str:
    name, _, version = library.lower().partition(".so.")
    return _DEBIAN_NAMES.get(library) or f"{name}{'-' if name[-1].isdigit() else ''}{version}"


if __name__ == "__main__":  # Before the tests, which draw off screen.
    try:
        check_qt(offscreen=True)
    except InputError as error:
        sys.exit(str(error))
