"""Getting the compiled kernels ready.

Compiling holds the interpreter for long spells and cannot be interrupted, so the first start does it in a
child process. This process then only loads the cache.
"""

import atexit
import subprocess
import sys
import threading
import time
from pathlib import Path

import engine
from engine.core.progress import Monitor
from engine.runs import compiling

COMPILING = "Compiling the samplers, on the first start only"
_POLL_S = 0.05


class _Kernels:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._child: subprocess.Popen[bytes] | None = None
        self._loaded = False

    def __call__(self, monitor: Monitor) -> None:
        if self._loaded:
            return
        with self._lock:
            if self._child is None and not compiling.is_cached():
                command = [sys.executable, "-m", compiling.__name__]
                self._child = subprocess.Popen(command, cwd=Path(engine.__file__).parents[1], stdin=subprocess.DEVNULL)
                atexit.register(self._child.kill)
        while self._child is not None and self._child.poll() is None:
            monitor.report(COMPILING)
            time.sleep(_POLL_S)
        with self._lock:
            if not self._loaded:
                monitor.check()
                compiling.compile_kernels()
                self._loaded = True


wait_for_kernels = _Kernels()
"""Called by every job that samples, before it does."""
