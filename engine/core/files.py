"""Opening and replacing files, with errors that a user can act on."""

import os
import secrets
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, wraps
from pathlib import Path
from typing import TypeVar

from engine.core.errors import InputError

Content = TypeVar("Content")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the operating system's refusals to read ``path`` into an `InputError`."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file.")
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} was not found. Check its name, or choose the file again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside ``path``, which takes its place only once it has been written whole."""
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"{path} cannot be written: {cause}.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def until_changed(read: Callable[..., Content]) -> Callable[..., Content]:
    """Remember what ``read(path, *hashable)`` gave, for as long as the file stays as it is."""

    @lru_cache(maxsize=16)
    def remembered(_stamp: tuple[int, ...], path: Path, *arguments: Hashable) -> Content:
        return read(path, *arguments)

    @wraps(read)
    def current(path: Path, *arguments: Hashable) -> Content:
        with reading(path):
            status = path.stat()
        return remembered((status.st_mtime_ns, status.st_ctime_ns, status.st_size), path, *arguments)

    return current
