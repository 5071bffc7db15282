"""Intervals as text: ``-inf to -0.8; 0.8 to inf``."""

import re
from collections.abc import Sequence

from engine.core.errors import InputError

_NUMBER = re.compile(r"[-+]?(?:inf(?:inity)?|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)")
_EXAMPLE = "such as: -inf to -0.8; 0.8 to inf"


def intervals_text(intervals: Sequence[tuple[float, float]] | None, digits: int = 6) -> str:
    return "; ".join(f"{low:.{digits}g} to {high:.{digits}g}" for low, high in intervals or ())


def parse_intervals(text: str | None, example: str = _EXAMPLE) -> list[tuple[float, float]]:
    """Also reads the brackets of a project file, and decimal commas between 'to' and ';'."""
    text = (text or "").lower().replace("∞", "inf").replace("−", "-")
    if "to" in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    ends = [float(word) for word in _NUMBER.findall(text)]
    if len(ends) % 2 or re.sub(r"to|and|[\s;,\[\]()∪u]", "", _NUMBER.sub("", text)):
        raise InputError(f"Write each interval as two numbers, {example}")
    if not ends:
        raise InputError(f"The selection set is empty. Give it at least one interval, {example}")
    return list(zip(ends[::2], ends[1::2], strict=True))
