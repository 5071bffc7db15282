"""The installed package: its version, and where its resources are."""

from pathlib import Path

VERSION = "0.1.0"

_PACKAGE = Path(__file__).parents[1]
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent / "resources"
"""Inside the package in a wheel, and beside it in a checkout."""
