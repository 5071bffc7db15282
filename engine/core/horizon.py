"""An interpreted surface, and its value between the picks."""

import itertools
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints

_NEIGHBOURS = 8
_REACH = 0.75
"""Of the picks' spacing: just over half the diagonal of a square, and less than the way to a missing pick."""


@dataclass(frozen=True, eq=False)
class Horizon:
    """Picks, each placed by survey numbers, by map coordinates, or by both. A hole is where there are none."""

    name: str
    z: Floats
    """Two-way time in ms, or depth in metres if ``in_depth``; positive downwards."""
    numbers: Floats | None = None
    """``[pick, 2]`` as inline and crossline, or ``[pick, 1]`` as the number along a single line."""
    xy: Floats | None = None
    """``[pick, 2]`` in metres."""
    in_depth: bool = False
    sources: dict[str, str] = field(default_factory=dict)
    """The column that gave each of ``inline``, ``crossline``, ``cdp``, ``x``, ``y`` and ``z``."""
    column_names: tuple[str, ...] = ()
    """Every column in the file."""
    z_unit: str = "ms"
    """The unit that the file was read in."""
    warnings: tuple[str, ...] = ()

    @cached_property
    def lattice(self) -> "Lattice":
        assert self.numbers is not None
        return Lattice.of(self.numbers, self.z)

    @cached_property
    def scatter(self) -> "Scatter":
        assert self.xy is not None
        return Scatter.of(self.xy, self.z)


@dataclass(frozen=True, eq=False)
class Lattice:
    """Picks on whole numbers, such as every second inline and every crossline."""

    axes: tuple[Floats, ...]
    """The distinct numbers that are picked on each axis."""
    keys: Ints
    """The sorted flat index of each picked node."""
    z: Floats

    @classmethod
    def of(cls, numbers: Floats, z: Floats) -> "Lattice":
        """Picks at one node are averaged."""
        axes, indices = zip(*(np.unique(column, return_inverse=True) for column in numbers.T), strict=True)
        keys, node = np.unique(np.ravel_multi_index(indices, [len(axis) for axis in axes]), return_inverse=True)
        return cls(axes, keys, np.bincount(node, z) / np.bincount(node))

    @property
    def steps(self) -> Floats:
        """The usual distance between picked numbers, on each axis."""
        return np.array([np.quantile(np.diff(a), 0.5, method="lower") if len(a) > 1 else 1.0 for a in self.axes])

    def at(self, numbers: Floats) -> Floats:
        """Linear between neighbouring picks on each axis. NaN if one of them is missing."""
        sides = []
        for axis, step, wanted in zip(self.axes, self.steps, numbers.T, strict=True):
            high = np.minimum(np.searchsorted(axis, wanted), len(axis) - 1)
            low = np.where(axis[high] == wanted, high, np.maximum(high - 1, 0))
            gap = axis[high] - axis[low]
            inside = (axis[low] <= wanted) & (wanted <= axis[high]) & (gap <= 1.5 * step)
            share = np.where(inside, (wanted - axis[low]) / np.where(gap, gap, 1), np.nan)
            sides.append(((low, 1 - share), (high, share)))
        values = np.zeros(len(numbers))
        for corner in itertools.product(*sides):
            indices, weights = zip(*corner, strict=True)
            key = np.ravel_multi_index(indices, [len(axis) for axis in self.axes])
            found = np.minimum(np.searchsorted(self.keys, key), len(self.keys) - 1)
            values += np.prod(weights, axis=0) * np.where(self.keys[found] == key, self.z[found], np.nan)
        return values


@dataclass(frozen=True, eq=False)
class Scatter:
    """Picks anywhere on the map: a grid of their own, lines, or loose points."""

    tree: Any
    z: Floats
    spacing_m: float

    @classmethod
    def of(cls, xy: Floats, z: Floats) -> "Scatter":
        """Picks at one place are averaged."""
        from scipy.spatial import KDTree

        places, which = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
        xy = np.column_stack([places.real, places.imag])
        tree, spacing = KDTree(xy), 1.0
        if len(xy) > 1:
            some = xy[:: len(xy) // 2000 + 1]
            distances, near = tree.query(some, min(5, len(xy)))
            spreads = np.linalg.svd(xy[near] - some[:, None], compute_uv=False)
            # A pick has two next neighbours on a line, and four in an area.
            on_lines = np.median(spreads[:, 1] / spreads[:, 0]) < 0.2
            spacing = float(np.median(distances[:, min(2, len(xy) - 1) if on_lines else -1]))
        return cls(tree, np.bincount(which, z) / np.bincount(which), spacing)

    def at(self, xy: Floats) -> Floats:
        """A plane through the nearest picks, the nearer weighing more. NaN far from any."""
        distances, near = self.tree.query(xy, range(1, min(_NEIGHBOURS, len(self.z)) + 1))
        weights = (distances / self.spacing_m + 1e-3) ** -2.0 * (distances <= 2 * self.spacing_m)
        offsets = (self.tree.data[near] - xy[:, None]) / self.spacing_m
        design = np.concatenate([np.ones((*near.shape, 1)), offsets], axis=2)
        # The ridge leaves the plane level in a direction in which the picks do not spread.
        normal = np.einsum("tp,tpi,tpj->tij", weights, design, design) + np.diag([1e-12, 1e-3, 1e-3])
        right = np.einsum("tp,tpi,tp->ti", weights, design, self.z[near])
        values = np.linalg.solve(normal, right[..., None])[:, 0, 0]
        return np.where(distances[:, 0] <= _REACH * self.spacing_m, values, np.nan)
