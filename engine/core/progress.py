"""Progress reports and cancellation for long work."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


class Cancelled(Exception):
    """The work stopped because `Monitor.cancel` was called."""


@dataclass(frozen=True)
class Progress:
    """Where a piece of work stands. ``fraction`` and ``seconds_left`` are None while unknown."""

    stage: str
    fraction: float | None = None
    seconds_left: float | None = None


class Monitor:
    """The link between long work and whoever waits for it. Safe to use from any thread."""

    def __init__(
        self, on_progress: Callable[[Progress], None] | None = None, publish: Callable[[Any], None] = lambda _: None
    ) -> None:
        self._on_progress = on_progress
        self.publish = publish
        """Hands over a part of the result before the work ends."""
        self._cancelled = threading.Event()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy in another process is linked to nothing."""
        return Monitor, ()

    def cancel(self) -> None:
        """Ask the work to stop: it raises `Cancelled` at its next check."""
        self._cancelled.set()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    def report(self, stage: str, fraction: float | None = None, seconds_left: float | None = None) -> None:
        self.check()
        if self._on_progress is not None:
            self._on_progress(Progress(stage, fraction, seconds_left))


class Branch(Monitor):
    """Watches one part of some work. It is cancelled with the whole, or by itself."""

    def __init__(self, whole: Monitor, on_progress: Callable[[Progress], None] | None = None) -> None:
        super().__init__(on_progress)
        self._whole = whole

    @property
    def cancelled(self) -> bool:
        return super().cancelled or self._whole.cancelled
