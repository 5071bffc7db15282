"""The draws of a run, and the maps that judge and summarise them."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.analysis.convergence import rhat_and_ess
from engine.analysis.marginals import summarise
from engine.core.arrays import Floats
from engine.core.progress import Monitor
from engine.sampling.states import Arrays
from engine.sampling.stopping import Convergence

_CHUNK_VALUES = 400_000
_FIXED = 1e-5
"""A cell whose sd is below this share of the variable's spread is known exactly, but for rounding."""


@dataclass(frozen=True, eq=False)
class Samples:
    draws: Floats
    """``[chain, draw, variable, trace, sample]``."""
    maps: dict[str, Floats]
    """``mean``, ``sd``, ``median``, ``mmap``, ``rhat`` and ``ess``, each ``[variable, trace, sample]``."""
    convergence: Convergence
    closed_form: bool
    warnings: tuple[str, ...]
    unclipped: Floats | None = None
    """The mean, then each chain's last draw, as whole models that are not cut to the window."""
    notes: tuple[str, ...] = ()
    """How the clock shaped the draws, if it did."""
    state: Arrays = field(default_factory=dict)
    """Where the chains ended, from which the run can be extended."""


def diagnose(draws: Floats, stride: int, pool: Executor, monitor: Monitor) -> tuple[Floats, Floats]:
    """R-hat and effective draws ``[variable, cell]`` of every so many cells. NaN where a cell is known exactly."""

    def figures(own: Floats) -> Iterable[Floats]:
        return *rhat_and_ess(own), own.std(axis=(1, 2), dtype=float), abs(own[:, 0, 0])

    rhat, ess, sd, size = _over_cells(draws, stride, figures, pool, monitor)
    fixed = sd <= _FIXED * sd.max(axis=1, keepdims=True) + 2 * np.finfo(np.float32).eps * size
    rhat[fixed] = ess[fixed] = np.nan
    return rhat, ess


def summaries(draws: Floats, pool: Executor, monitor: Monitor) -> dict[str, Floats]:
    maps = _over_cells(draws, 1, lambda own: summarise(own.reshape(len(own), -1)).values(), pool, monitor)
    return dict(zip(("mean", "sd", "median", "mmap"), maps, strict=True))


def _over_cells(
    draws: Floats, stride: int, compute: Callable[[Floats], Iterable[Any]], pool: Executor, monitor: Monitor
) -> Floats:
    """Apply a function of draws ``[cell, chain, draw]`` to each variable: ``[figure, variable, cell]``."""
    chains, count, variables = draws.shape[:3]
    flat = draws.reshape(chains, count, variables, -1)[..., ::stride]
    size = max(1, _CHUNK_VALUES // (chains * count))

    def work(piece: tuple[int, int]) -> Floats:
        monitor.check()
        variable, first = piece
        cut = np.ascontiguousarray(flat[:, :, variable, first : first + size])
        return np.array(list(compute(np.ascontiguousarray(cut.transpose(2, 0, 1)))))

    pieces = [(v, first) for v in range(variables) for first in range(0, flat.shape[3], size)]
    return np.concatenate(list(pool.map(work, pieces)), axis=1).reshape(-1, variables, flat.shape[3])
