"""The icon, in the formats that Windows and macOS want."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

_PIXELS = {".ico": 256, ".icns": 512}


def write_icon(drawing: Path, path: Path) -> str:
    image = QImage(_PIXELS[path.suffix], _PIXELS[path.suffix], QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(drawing)).render(painter)
    if not image.save(str(path)):
        raise SystemExit(f"{path} could not be written.")
    return str(path)
