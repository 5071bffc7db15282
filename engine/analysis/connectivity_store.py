"""Where labelled realisations wait for questions: in memory up to a budget, and beyond it in a temporary file."""

import tempfile
import weakref
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from engine.core.arrays import Ints
from engine.core.errors import InputError

_MEMORY_BYTES = 256 * 2**20


class LabelStore:
    """Blocks of labels, in the order in which they were added. Once filled, any thread may read it."""

    def __init__(self) -> None:
        self._room = _MEMORY_BYTES
        self._kept: list[Ints] = []
        self._filed: list[tuple[np.dtype[Any], int, tuple[int, ...]]] = []
        self._file: IO[bytes] | None = None

    def add(self, block: Ints) -> None:
        self._room -= block.nbytes
        if self._room >= 0:
            self._kept.append(block)
            return
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (it is closed with the store)
                weakref.finalize(self, self._file.close)
            self._filed.append((block.dtype, self._file.tell(), block.shape))
            block.tofile(self._file)
        except OSError as error:
            raise InputError(
                f"The bodies of so large a result need a temporary file, which cannot be written ({error}). "
                "Free some disk space, or keep fewer draws."
            ) from None

    def __iter__(self) -> Iterator[Ints]:
        yield from self._kept
        if self._file is not None:
            for kind, offset, shape in self._filed:  # Mapped one at a time, so that what was read is let go.
                yield np.asarray(np.memmap(self._file, kind, "r", offset, shape))
