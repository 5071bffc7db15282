"""Changes to a selection set, each made at a position on its axis. Ends are kept to two decimals."""

from collections.abc import Sequence

import numpy as np

from engine.gaussian.intervals import IntervalSet

Interval = tuple[float, float]
NARROWEST = 0.02
_USUAL_WIDTH = 0.5


def holding(intervals: Sequence[Interval], at: float) -> Interval | None:
    """The interval that a position lies in."""
    return next((own for own in intervals if own[0] <= at <= own[1]), None)


def rounded(intervals: Sequence[Sequence[float]]) -> list[Interval]:
    """Each interval with its ends in order and apart. Their number and order stay."""
    ends = np.sort(np.reshape(intervals, (-1, 2)), axis=1).round(2) + 0.0
    return [(float(low), float(max(high, round(low + NARROWEST, 2)))) for low, high in ends]


def merged(intervals: Sequence[Sequence[float]]) -> list[Interval]:
    """In increasing order, with those that overlap joined."""
    return list(IntervalSet.of(rounded(intervals)).intervals) if intervals else []


def added(intervals: Sequence[Interval], at: float) -> list[Interval]:
    """With a new interval about a position in a gap, clear of its neighbours where there is room."""
    half = _half_width(intervals, at)
    return merged([*intervals, (at - half, at + half)])


def split(intervals: Sequence[Interval], at: float) -> list[Interval]:
    """With a new gap about a position in an interval."""
    own, half = holding(intervals, at), _half_width(intervals, at)
    if own is None or min(at - own[0], own[1] - at) < 2 * NARROWEST:
        return list(intervals)
    return merged([*removed(intervals, at), (own[0], at - half), (at + half, own[1])])


def removed(intervals: Sequence[Interval], at: float) -> list[Interval]:
    return [own for own in intervals if own != holding(intervals, at)]


def with_end(intervals: Sequence[Interval], at: float, side: int, end: float) -> list[Interval]:
    """With the lower (side 0) or upper (side 1) end of the interval at a position moved."""
    own = holding(intervals, at)
    if own is None:
        return list(intervals)
    return merged([*removed(intervals, at), (own[0], end) if side else (end, own[1])])


def _half_width(intervals: Sequence[Interval], at: float) -> float:
    room = min((abs(at - end) for own in intervals for end in own), default=np.inf)
    return max(min(_USUAL_WIDTH, room) / 2, NARROWEST / 2)
