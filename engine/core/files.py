"""Opening and replacing files, with errors that a user can act on."""

import errno
import os
import re
import secrets
import stat
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, wraps
from pathlib import Path
from typing import TypeVar

from engine.core.errors import InputError

Content = TypeVar("Content")

_WINDOWS = os.name == "nt"
_PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
_NAME_KEPT = 50
"""Characters of a file's name in that of its scratch file, which may have 255 bytes."""
_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your share of the disk is full",
    errno.EFBIG: "it is larger than this disk allows",
    errno.EROFS: "the disk is read-only",
}


class WriteError(InputError):
    """A file could not be written where it was wanted. What was there before is unharmed."""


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
def replacing(path: Path, folder: Path | None = None) -> Iterator[Path]:
    """Yield an empty scratch file beside ``path``, which takes its place only once it has been written whole.

    A symbolic link stays one, and leads to the new content. The file keeps its permissions.
    The scratch file lies in ``folder``, if one beside the file is given.
    """
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.name[:_NAME_KEPT]}.{secrets.token_hex(4)}.part")
    if folder is not None and not os.path.islink(path):  # noqa: PTH114 (a link may lead to another disk)
        scratch = folder / scratch.name
    try:
        with writing(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            _begin(scratch, target)
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            _replace(scratch, target)
        _sync_folder(target.parent)
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the operating system's refusals to write ``path`` into a `WriteError`."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        quoted = re.search(r"errno = (\d+)", str(error))  # HDF5's way, when it fails on closing a file.
        if not quoted and not isinstance(error, OSError):
            raise
        number = int(quoted[1]) if quoted else getattr(error, "errno", None)
        raise WriteError(f"{path} cannot be written: {_cause(path, number) if number else error}.") from None


def _cause(path: Path, number: int) -> str:
    if number not in (errno.EACCES, errno.EPERM):
        return _CAUSES.get(number) or os.strerror(number)
    if os.path.exists(path) and not os.access(path, os.W_OK):  # noqa: PTH110 (Path.exists may itself be refused)
        return "the file is read-only"
    return "its folder is read-only" + (", or another program has the file open" if _WINDOWS else " for you")


def _begin(scratch: Path, target: Path) -> None:
    """Make the scratch file as private as the target, before anything is in it."""
    try:
        status = target.stat()
    except FileNotFoundError:
        scratch.touch()
        return
    if not stat.S_ISREG(status.st_mode):
        raise OSError("it is a folder" if stat.S_ISDIR(status.st_mode) else "it is not an ordinary file")
    if not os.access(target, os.W_OK):  # Renaming would get round this.
        raise PermissionError(errno.EACCES, "")
    scratch.touch(0o600)
    if hasattr(os, "chown"):
        for owner in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(scratch, *owner)
    with suppress(OSError):  # Some drives have no permissions.
        scratch.chmod(stat.S_IMODE(status.st_mode) | stat.S_IRUSR | stat.S_IWUSR)


def _replace(scratch: Path, target: Path) -> None:
    """Windows refuses while a reader, a virus scanner or an indexer has either file open, mostly for a moment."""
    for pause_s in _PAUSES_S if _WINDOWS else ():
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(pause_s)
    scratch.replace(target)


def _sync_folder(folder: Path) -> None:
    """Make a renaming outlast a power cut. Windows and some network drives cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def until_changed(read: Callable[..., Content], most: int = 16) -> Callable[..., Content]:
    """Remember what ``read(path, *hashable)`` gave, for as long as the file stays as it is.

    A project's files are read in turn, so of more than ``most`` none is still remembered when its turn comes again.
    """

    @lru_cache(maxsize=most)
    def remembered(_stamp: tuple[int, ...], path: Path, *arguments: Hashable) -> Content:
        return read(path, *arguments)

    @wraps(read)
    def current(path: Path, *arguments: Hashable) -> Content:
        with reading(path):
            status = path.stat()
        return remembered((status.st_mtime_ns, status.st_ctime_ns, status.st_size), path, *arguments)

    return current
