"""Numbers as a person would write them, in a project file or a message."""

from collections.abc import Iterable
from typing import SupportsFloat

from engine.core.arrays import Floats

_MOST_LISTED = 8


def significant(value: SupportsFloat, digits: int) -> float:
    return float(f"{float(value):.{digits}g}")


def shape_text(shape: Iterable[int]) -> str:
    return " × ".join(map(str, shape))


def first_values(values: Floats) -> str:
    return ", ".join(f"{value:g}" for value in values[:_MOST_LISTED]) + ", …" * (len(values) > _MOST_LISTED)
