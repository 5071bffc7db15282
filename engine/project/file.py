"""Reading and writing project files."""

import codecs
import tomllib
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit

from engine.core.errors import InputError, key_text
from engine.core.files import reading, replacing
from engine.project.schema import FORMAT, Project

_LARGEST_BYTES = 10_000_000
_INLINE = ("wavelet", "range", "mean", "tilt", "curves", "units", "noise_sd")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Begin the message of an error in a setting with the project file and the setting's key."""
    try:
        yield
    except InputError as error:
        if not error.key:
            raise
        raise InputError(f"{path}, {key_text(error.key)}: {error}", error.key) from None


def load_project(path: str | PathLike[str]) -> Project:
    """Read and check a project file. Its data files are opened only when they are needed."""
    path = Path(path)
    with naming(path):
        try:
            return from_text(_read(path), path.parent)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            hint = " Write paths with / or in 'single quotes'." if "\\" in str(error) or "hex" in str(error) else ""
            raise InputError(f"{path} is not a valid project file: {error}.{hint}") from None


def save_project(project: Project, path: str | PathLike[str]) -> None:
    """Write a project file whole or not at all. Comments in the file that it replaces are kept."""
    path = Path(path)
    text = to_text(project, path.parent)
    with suppress(ValueError, tomlkit.exceptions.TOMLKitError):
        document = tomlkit.parse(_read(path))
        _update(document, _table(project, path.parent))
        if from_text(tomlkit.dumps(document), path.parent) == project:
            text = tomlkit.dumps(document)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def from_text(text: str, folder: Path) -> Project:
    table = tomllib.loads(text)
    if isinstance(table.get("format"), int) and table["format"] > FORMAT:
        message = f"The project has format {table['format']}, and this SeisGUI reads up to {FORMAT}. Update SeisGUI."
        raise InputError(message, ("format",))
    return Project.parse(table, folder)


def to_text(project: Project, folder: Path) -> str:
    document = tomlkit.document()
    _update(document, _table(project, folder))
    return tomlkit.dumps(document)


def _read(path: Path) -> str:
    with reading(path), path.open("rb") as file:
        raw = file.read(_LARGEST_BYTES + 1)
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if len(raw) > _LARGEST_BYTES or (b"\0" in raw and not wide):
        raise InputError(f"{path} is not a project file, which is a short text ending in .toml.")
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None


def _table(project: Project, folder: Path) -> dict[str, Any]:
    table = project.model_dump(exclude_defaults=True, context={"folder": folder.absolute()}, warnings=False)
    return dict(_lists(table))


def _lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _lists(item) for key, item in value.items()}
    return [_lists(item) for item in value] if isinstance(value, tuple | list) else value


def _update(old: MutableMapping[str, Any], new: dict[str, Any]) -> None:
    """Make a TOML table say ``new``, touching only the entries that differ."""
    for key in [key for key in old if key not in new]:
        del old[key]
    for key, value in new.items():
        kept = old.get(key)
        if kept == value:
            continue
        if isinstance(kept, dict) and isinstance(value, dict) and key not in _INLINE:
            _update(kept, value)
        elif isinstance(kept, list) and _is_tables(value) and _is_tables(kept) and len(kept) == len(value):
            for old_row, new_row in zip(kept, value, strict=True):
                _update(old_row, new_row)
        else:
            old[key] = _item(key, value)


def _is_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def _item(key: str, value: Any) -> Any:
    if _is_tables(value):
        rows = tomlkit.aot()
        for row in value:
            rows.append(_item("", row))
        return rows
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table() if key in _INLINE else tomlkit.table()
    _update(table, value)
    return table
