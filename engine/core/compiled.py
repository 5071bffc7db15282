"""How every numerical kernel is compiled, and how the linear algebra around it is threaded."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar, cast

import numba
import scipy.linalg  # noqa: F401  Kernels call SciPy's BLAS, which must be loaded before it can be limited.
from threadpoolctl import ThreadpoolController

from engine.core.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that releases the GIL and is cached on disk.

    Sums may be reordered so that they vectorise; infinities and NaN keep their meaning.
    """
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """A `kernel` for inner loops, which makes no arrays and so need not count references to them.

    Counting is atomic, and chains that share an array would wait for each other at every call.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """An `inner_kernel` so short that calling it would cost more than its work."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    loose = {"reassoc", "contract", "nsz"}
    compiler = numba.njit(nogil=True, cache=True, fastmath=loose, error_model="numpy", **options)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, cache_folder()
    try:
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = usual


class _BlasLimit:
    """BLAS has one setting for the process, so overlapping users share it and the last one restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._exit = ExitStack()
        self._controller: ThreadpoolController | None = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._controller = self._controller or ThreadpoolController()
                self._exit.enter_context(self._controller.limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._exit.close()


serial_blas = _BlasLimit()
"""Keeps each matrix product on one thread: chains fill the cores, and results do not depend on their number."""
