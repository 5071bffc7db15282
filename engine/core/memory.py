"""Refusing work that cannot fit in memory, before it starts."""

import os

from engine.core.errors import InputError

_ASSUMED_BYTES = 16e9  # Where the system does not say.
_USABLE_SHARE = 0.7


def require_memory(size_bytes: float, what: str, remedy: str) -> None:
    try:
        total = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        total = _ASSUMED_BYTES
    if size_bytes > _USABLE_SHARE * total:
        raise InputError(
            f"{what} would need {size_bytes / 1e9:,.1f} GB of memory, and this computer has "
            f"{total / 1e9:,.0f} GB. {remedy}"
        )
