"""The error that a user can act on."""

from collections.abc import Iterator
from contextlib import contextmanager

Key = tuple[str | int, ...]
"""The address of a project setting, such as ``("data", "stacks", 0, "file")``."""


class InputError(ValueError):
    """A file or setting cannot be used. The message names the file, the place and the cause.

    ``key`` addresses the project setting at fault, so that the window can show the message beside it.
    """

    def __init__(self, message: str, key: Key = ()) -> None:
        super().__init__(message)
        self.key = key


@contextmanager
def blame(*key: str | int) -> Iterator[None]:
    """Attach a project setting to any `InputError` raised inside that has none yet."""
    try:
        yield
    except InputError as error:
        error.key = error.key or key
        raise


def key_text(key: Key) -> str:
    """Spell a key as a project file does, counting from 1: ``data.stacks[1].file``."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")
