"""Refusing work that cannot fit in memory, before it starts."""

import os

from engine.core.errors import InputError

_ASSUMED_BYTES = 16e9  # Where the system does not say.
_USABLE_SHARE = 0.7


def _total_bytes() -> float:
    try:
        return float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        return _ASSUMED_BYTES


def usable_bytes() -> float:
    return _USABLE_SHARE * _total_bytes()


def require_memory(size_bytes: float, what: str, remedy: str) -> None:
    if size_bytes > usable_bytes():
        raise InputError(
            f"{what} would need {size_bytes / 1e9:,.1f} GB of memory, and this computer has "
            f"{_total_bytes() / 1e9:,.0f} GB. {remedy}"
        )
