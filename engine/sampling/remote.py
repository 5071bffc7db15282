"""What runs in the workers of a cluster. Tasks come and go as bytes, so that a scheduler has nothing to look into."""

import pickle
import signal
import threading
from typing import Any
from weakref import WeakValueDictionary

from engine.core.errors import InputError
from engine.core.progress import Cancelled, Monitor
from engine.sampling.workers import Shared

_HELD: "WeakValueDictionary[str, Held]" = WeakValueDictionary()
_LOCK = threading.Lock()


class Held(Shared):
    """Dask keeps it for as long as its part runs, and copies only the recipe to other workers."""

    def __init__(self, name: str, recipe: bytes) -> None:
        super().__init__(lambda monitor: pickle.loads(recipe)(monitor), Monitor())
        self._arguments = name, recipe

    def __reduce__(self) -> tuple[Any, ...]:
        return hold, self._arguments


def hold(name: str, recipe: bytes) -> Held:
    with _LOCK:
        return _HELD.setdefault(name, Held(name, recipe))


def perform(held: Held, task: bytes) -> bytes:
    """The value and the error. One that is no fault of the program's need not fill the worker's log."""
    try:
        return pickle.dumps((held.run(*pickle.loads(task)), None))
    except (InputError, Cancelled, MemoryError) as error:
        return pickle.dumps((None, error))


def stop(name: str) -> None:
    if (held := _HELD.get(name)) is not None:
        held.monitor.cancel()


def ignore_interrupts() -> None:
    """Ctrl+C reaches a terminal's whole family of processes, but it is for the run to end its workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
