"""What both facies priors are: a table of each class's probability, given the classes at a few neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.arrays import Bools, Floats, Ints
from engine.core.compiled import kernel

Offset = tuple[int, int]
"""A neighbour's (sample, trace) relative to a cell."""
MOST_ENTRIES = 2**21
_SETTLING_SWEEPS = 150


def most_neighbours(classes: int) -> int:
    return int(np.log(MOST_ENTRIES) / np.log(classes) + 1e-9) - 1


@dataclass(frozen=True, eq=False)
class PatternTable:
    """Class 0 lies beyond the edges of a grid."""

    template: tuple[Offset, ...]
    probabilities: Floats
    """``[pattern, class]``. Digit j of a pattern, in base K and from the right, is the class of neighbour j."""
    joint: bool
    """Whether the cells' probabilities multiply to a joint law, as in a mesh. Otherwise they do so in each trace."""

    @property
    def count(self) -> int:
        """The number of classes."""
        return self.probabilities.shape[1]

    @cached_property
    def offsets(self) -> Ints:
        return np.array(self.template, np.int64).reshape(-1, 2)

    @cached_property
    def forbidden(self) -> Bools:
        """``[above, below]``: the contacts that no pattern allows."""
        if (-1, 0) not in self.template:
            return np.zeros((self.count, self.count), bool)
        digit = self.count ** self.template.index((-1, 0))
        return self.probabilities.reshape(-1, self.count, digit, self.count).max(axis=(0, 2)) == 0

    def patterns(self, classes: Ints) -> Ints:
        """The pattern about each cell of ``[trace, sample]``."""
        margin = int(np.abs(self.offsets).max(initial=0))
        padded, (traces, samples) = np.pad(classes.astype(np.int64), margin), classes.shape
        found = np.zeros(classes.shape, np.int64)
        for digit, (down, across) in enumerate(self.offsets + margin):
            found += self.count**digit * padded[across : across + traces, down : down + samples]
        return found

    def redraw(self, classes: Ints, rng: np.random.Generator, *, wrapped: bool = False, compiled: bool = True) -> None:
        """Draw every cell once, in place: a new realisation of a mesh, or one sweep over the traces.

        A ``wrapped`` grid has no edges: each side sees the opposite one.
        """
        draw = _draw if compiled else _draw.py_func  # type: ignore[attr-defined]
        draw(classes, self.offsets, self.probabilities, rng.random(classes.shape[::-1]), self.joint, wrapped)

    def simulate(self, shape: tuple[int, int], rng: np.random.Generator) -> Ints:
        """Classes ``[trace, sample]``."""
        classes = np.zeros(shape, np.int8)
        if not self.joint:
            classes[:] = rng.integers(self.count, size=shape)
        for _ in range(1 if self.joint else _SETTLING_SWEEPS):
            self.redraw(classes, rng)
        return classes

    def following(self, classes: Ints, rng: np.random.Generator) -> Ints:
        """Another realisation, sooner than by `simulate`. That of a profile prior still resembles the given one."""
        classes = classes.copy()
        for _ in range(1 if self.joint else _SETTLING_SWEEPS // 5):
            self.redraw(classes, rng)
        return classes


@kernel
def _draw(classes: Ints, offsets: Ints, probabilities: Floats, uniforms: Floats, by_rows: bool, wrapped: bool) -> None:
    traces, samples = classes.shape
    count = probabilities.shape[1]
    for outer in range(samples if by_rows else traces):
        for inner in range(traces if by_rows else samples):
            trace, sample = (inner, outer) if by_rows else (outer, inner)
            pattern, digit = 0, 1
            for j in range(len(offsets)):
                t, s = trace + offsets[j, 1], sample + offsets[j, 0]
                if 0 <= t < traces and 0 <= s < samples:
                    pattern += digit * int(classes[t, s])
                elif wrapped:
                    pattern += digit * int(classes[t % traces, s % samples])
                digit *= count
            own, left = count - 1, uniforms[sample, trace]
            while own > 0 and left >= probabilities[pattern, own]:
                left -= probabilities[pattern, own]
                own -= 1
            classes[trace, sample] = own
