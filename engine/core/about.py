"""The installed package: its version, and where its resources are."""

from pathlib import Path

VERSION = "0.1.0"

PACKAGE = Path(__file__).parents[1]
RESOURCES = PACKAGE / "resources" if (PACKAGE / "resources").is_dir() else PACKAGE.parent / "resources"
"""Inside the package in a wheel, and beside it in a checkout."""
