"""Moves that take a whole layer of a trace to another mode.

Seismic has no low frequencies, so it can allow a layer in either mode yet forbid every state between.
A flip mirrors the layer's ν in the middle of a gap of the selection set. Every run of samples is tried,
for each variable alone and for all together, at a constant cost for each run.
"""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel
from engine.gaussian.truncated import in_set
from engine.priors.selection.selector import Sets

_THICKEST = 24
_HOPELESS = 20.0  # A rise in energy that would be accepted twice in a billion tries.


@kernel
def flip_layers(rng: np.random.Generator, sets: Sets, precision: Floats, nu: Floats, slope: Floats) -> None:
    """Try all flips of a trace in place. ``slope`` is kept equal to ``precision @ (nu - its mean)``."""
    members = np.empty(len(sets.blur), np.int64)
    mirrors = np.empty(len(sets.blur))
    count = 0
    for v in range(len(sets.blur)):
        if sets.barriers[v]:
            gap = int(rng.random() * sets.barriers[v])
            members[count], mirrors[count] = v, sets.ends[v, gap, 1] + sets.ends[v, gap + 1, 0]
            count += 1
    for k in range(count + (count > 1)):
        first, last = (k, k + 1) if k < count else (0, count)
        _flip_together(rng, sets, members[first:last], mirrors[first:last], precision, nu, slope)


@kernel
def _flip_together(
    rng: np.random.Generator,
    sets: Sets,
    members: np.ndarray,
    mirrors: Floats,
    precision: Floats,
    nu: Floats,
    slope: Floats,
) -> None:
    samples = len(nu) // len(sets.blur)
    move = np.zeros(len(nu))
    allowed = np.ones(samples, np.bool_)
    for k in range(len(members)):
        for s in range(samples):
            j = members[k] * samples + s
            move[j] = mirrors[k] - 2.0 * nu[j]
            allowed[s] &= in_set(sets.ends, members[k], mirrors[k] - nu[j])
    # above[s]: the energy between the move at sample s and those from the layer's top down to it.
    above = np.zeros(samples)
    for top in range(samples - 1, -1, -1):
        end = min(samples, top + _THICKEST)
        _couple(members, precision, move, above, top, end)
        rise = 0.0
        base = top
        while base < end and allowed[base]:
            rise += above[base]
            for v in members:
                rise += move[v * samples + base] * slope[v * samples + base]
            base += 1
            # Barker's rule: in a fixed order of tries, Metropolis' sure acceptances would undo each other.
            if base - top < 2 or rise > _HOPELESS or rng.random() * (1.0 + math.exp(rise)) > 1.0:
                continue
            for v in members:
                for j in range(v * samples + top, v * samples + base):
                    change = np.float32(move[j])
                    nu[j] += change
                    move[j] = -move[j]
                    for other in range(len(slope)):
                        slope[other] += change * precision[j, other]
            for s in range(top, end):
                above[s] = 0.0
            for s in range(top, end):
                _couple(members, precision, move, above, s, end)
            rise = -rise


@kernel
def _couple(members: np.ndarray, precision: Floats, move: Floats, above: Floats, top: int, end: int) -> None:
    """Add the energy between the move at sample ``top`` and itself, and those below it down to ``end``."""
    samples = len(above)
    for u in members:
        j = u * samples + top
        for v in members:
            above[top] += 0.5 * move[j] * precision[j, v * samples + top] * move[v * samples + top]
            row, moves, sums = (
                precision[j, v * samples + top + 1 :],
                move[v * samples + top + 1 :],
                above[top + 1 :],
            )
            for s in range(end - top - 1):
                sums[s] += move[j] * row[s] * moves[s]
