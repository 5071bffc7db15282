"""The examples that can be written to a folder."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from engine.core.about import RESOURCES
from engine.core.errors import InputError
from engine.core.files import reading, replacing
from engine.examples.layered_earth import layered_earth
from engine.examples.survey_files import write_survey
from engine.project.file import from_text
from engine.project.schema import Project


def _bimodal(project: Project) -> None:
    earth = layered_earth(seed=0)
    write_survey(project, earth.model, earth.seismic)


EXAMPLES: dict[str, Callable[[Project], None]] = {"bimodal": _bimodal}
"""What writes the data files of each project in resources/examples."""


def write_example(name: str, folder: str | PathLike[str]) -> Path:
    """Write a synthetic example's data files and ``project.toml``, and return the project's path."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example called '{name}'. The examples are: {', '.join(EXAMPLES)}.")
    text = (RESOURCES / "examples" / f"{name}.toml").read_text(encoding="utf-8")
    path = Path(folder) / "project.toml"
    project = from_text(text, path.parent)
    with reading(path):
        is_ours = path.is_file() and path.read_text(encoding="utf-8", errors="replace") == text
    taken = next((file for file in (path, *project.files()) if file.exists()), None)
    if taken is not None and not is_ours:
        raise InputError(f"{taken} exists already, and would be overwritten. Choose another folder.")
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    EXAMPLES[name](project)
    return path
