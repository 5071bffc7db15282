"""Running chains side by side, for a fixed number of draws or until they agree.

Each chain has its own random stream, and convergence is checked at fixed counts, so the draws do not depend
on the number of threads. Only the time limit depends on the clock.
"""

import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.analysis.convergence import LEAST_DRAWS, rhat_and_ess
from engine.analysis.marginals import summarise
from engine.core.arrays import Floats
from engine.core.memory import require_memory
from engine.core.progress import Monitor
from engine.sampling.sampler import Sampler
from engine.sampling.stopping import Convergence, Target

_TURN_S = 0.15
"""How long a chain runs before progress is reported and the clock is read."""
_WARM_UP_SHARE = 0.4
"""The most of the time limit that warming up may take."""
_CHECKS = (0.5, 0.63, 0.8, 1.0)
"""How full the store is at each check. When it is full, the oldest fifth goes and the rest is thinned by two."""
_CHECKED_CELLS = 1500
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
    """The mean, then each chain's last state, as whole models that are not cut to the window."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def sample(
    sampler: Sampler,
    target: Target,
    seed: int,
    *,
    draws: int | None = None,
    window: slice = slice(None),
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Samples:
    """Keep ``draws`` of each chain, or as many as the target needs, cut to the samples in ``window``."""
    with ThreadPoolExecutor(threads or usable_cores(), "chain") as pool:
        return _Run(sampler, target, seed, draws, window, pool, monitor or Monitor()).finish()


class _Run:
    def __init__(
        self,
        sampler: Sampler,
        target: Target,
        seed: int,
        draws: int | None,
        window: slice,
        pool: ThreadPoolExecutor,
        monitor: Monitor,
    ) -> None:
        self.sampler, self.target, self.window, self.pool, self.monitor = (
            sampler,
            target,
            window,
            pool,
            monitor,
        )
        self.exact = sampler.exact_moments()
        self.chains = [sampler.start(rng) for rng in np.random.default_rng(seed).spawn(target.chains)]
        needed = max(4 * target.ess // target.chains, 100)
        self.fixed = draws is not None or self.exact is not None
        self.capacity = draws or (needed if self.exact is None else needed // 2)
        shape = (target.chains, self.capacity, *sampler.model(self.chains[0])[..., window].shape)
        require_memory(4 * np.prod(shape, dtype=float), "The draws", "Keep fewer draws, or choose a smaller window.")
        self.store = np.empty(shape, np.float32)
        self.count, self.spacing = 0, sampler.spacing
        self.sums = np.zeros((target.chains, *sampler.model(self.chains[0]).shape))
        self.summed = np.zeros(target.chains, int)
        """The whole models that each chain has stored are summed, those that were later thinned out too."""
        self.done = 0
        """Iterations that each chain has made."""
        self.expected = sampler.warm_up + self.spacing * self.capacity
        self.turn = 1
        self.timed_out = False
        monitor.report("Preparing the sampler")
        if sampler.warm_up:
            sampler.advance(sampler.start(np.random.default_rng(0)), 1)  # Compiles, off the clock.
        self.began = time.monotonic()
        self.limit = np.inf if self.fixed else target.time_limit_s

    def finish(self) -> Samples:
        self._warm_up()
        rhat, ess = self._converge()
        convergence = Convergence.of(rhat, ess, self.target)
        maps = self._summaries() | {"rhat": rhat, "ess": ess}
        warnings: tuple[str, ...] = ()
        if self.exact is not None:
            convergence = Convergence(True, 1.0, 1.0, float(self.count * len(self.chains)))
        elif self.count < LEAST_DRAWS:
            convergence = Convergence(False, 0.0, np.inf, 0.0)
        if not convergence.converged:
            warnings = (convergence.warning(self.target, self.timed_out),)
        maps = {name: values.reshape(self.store.shape[2:]) for name, values in maps.items()}
        mean = self.sums.sum(axis=0) / self.summed.sum() if self.exact is None else self.exact[0]
        whole = np.array([mean, *map(self.sampler.model, self.chains)])
        return Samples(self.store[:, : self.count], maps, convergence, self.exact is not None, warnings, whole)

    def _take_turns(self, stage: str, work: Callable[[int], None], iterations: int) -> None:
        """Run every chain once, and size the next turn by how long this one took."""
        before = time.monotonic()
        list(self.pool.map(work, range(len(self.chains))))
        self.done += iterations
        now = time.monotonic()
        self.turn = int(np.clip(iterations * _TURN_S / max(now - before, 1e-6), 1, 4 * self.turn))
        spent = now - self.began
        left = max(0.0, min(spent / self.done * (self.expected - self.done), self.limit - spent))
        self.monitor.report(stage, spent / (spent + left + 1e-9), left)

    def _warm_up(self) -> None:
        total = self.sampler.warm_up
        position = 0
        while position < total:
            turn = range(position, min(position + self.turn, total))

            def work(index: int, turn: range = turn) -> None:
                for iteration in turn:
                    self.monitor.check()
                    self.sampler.tune(self.chains[index], (iteration + 1) / total)

            self._take_turns("Warming up", work, len(turn))
            hurried = total * (time.monotonic() - self.began) / (_WARM_UP_SHARE * self.limit)
            position = max(turn.stop, int(hurried))

    def _fill(self, count: int) -> None:
        """Sample until the store holds ``count`` draws of each chain, or time is up."""
        position = self.count * self.spacing
        while self.count < count and not self.timed_out:
            first, last = position, min(position + self.turn, count * self.spacing)

            def work(index: int, at: int = first, last: int = last) -> None:
                while at < last:
                    self.monitor.check()
                    iterations = min(last, (at // self.spacing + 1) * self.spacing) - at
                    self.sampler.advance(self.chains[index], iterations)
                    at += iterations
                    if at % self.spacing == 0:
                        model = self.sampler.model(self.chains[index])
                        self.store[index, at // self.spacing - 1] = model[..., self.window]
                        self.sums[index] += model
                        self.summed[index] += 1

            self._take_turns("Sampling", work, last - first)
            position, self.count = last, last // self.spacing
            self.timed_out = time.monotonic() - self.began > self.limit and self.count >= 2 * LEAST_DRAWS

    def _converge(self) -> tuple[Floats, Floats]:
        if self.fixed:
            self._fill(self.capacity)
            return self._diagnose(1)
        cells = int(np.prod(self.store.shape[3:]))
        stride = next(s for s in range(max(1, cells // _CHECKED_CELLS), cells + 2) if np.gcd(s, cells) == 1)
        while True:
            for share in _CHECKS:
                count = round(share * self.capacity)
                self.expected = max(self.expected, self.done + (count - self.count) * self.spacing)
                self._fill(count)
                if self.timed_out:
                    return self._diagnose(1)
                maps = self._diagnose(stride)
                state = Convergence.of(*maps, self.target)
                if state.converged:
                    maps = maps if stride == 1 else self._diagnose(1)
                    if Convergence.of(*maps, self.target).converged:
                        return maps
                shortfall = max(1.25 * self.target.ess / max(state.ess, 1.0), 1.25) - 1
                self.expected = self.done + int(shortfall * self.count * self.spacing)
            kept = range(self.capacity - 1, self.capacity // 5, -2)[::-1]
            for new, old in enumerate(kept):
                self.store[:, new] = self.store[:, old]
            self.count, self.spacing = len(kept), 2 * self.spacing

    def _over_cells(self, stride: int, compute: Callable[[Floats], Iterable[Any]]) -> Floats:
        """Apply a function of draws ``[cell, chain, draw]`` to each variable: ``[figure, variable, cell]``."""
        chains, _, variables = self.store.shape[:3]
        flat = self.store.reshape(chains, self.capacity, variables, -1)[:, : self.count, :, ::stride]
        size = max(1, _CHUNK_VALUES // (chains * self.count))

        def work(piece: tuple[int, int]) -> Floats:
            self.monitor.check()
            variable, first = piece
            cut = np.ascontiguousarray(flat[:, :, variable, first : first + size])
            return np.array(list(compute(np.ascontiguousarray(cut.transpose(2, 0, 1)))))

        pieces = [(v, first) for v in range(variables) for first in range(0, flat.shape[3], size)]
        return np.concatenate(list(self.pool.map(work, pieces)), axis=1).reshape(-1, variables, flat.shape[3])

    def _diagnose(self, stride: int) -> tuple[Floats, Floats]:
        if self.exact is not None:
            ones = np.ones((self.store.shape[2], int(np.prod(self.store.shape[3:]))))
            return ones, ones * self.count * len(self.chains)
        if stride == 1:
            self.monitor.report("Checking convergence")
        rhat, ess, sd, size = self._over_cells(
            stride,
            lambda draws: (*rhat_and_ess(draws), draws.std(axis=(1, 2), dtype=float), abs(draws[:, 0, 0])),
        )
        fixed = sd <= _FIXED * sd.max(axis=1, keepdims=True) + 2 * np.finfo(np.float32).eps * size
        rhat[fixed] = ess[fixed] = np.nan
        return rhat, ess

    def _summaries(self) -> dict[str, Floats]:
        if self.exact is not None:
            mean, sd = (moment[..., self.window] for moment in self.exact)
            return {"mean": mean, "sd": sd, "median": mean, "mmap": mean}
        self.monitor.report("Summarising")
        maps = self._over_cells(1, lambda draws: summarise(draws.reshape(len(draws), -1)).values())
        return dict(zip(("mean", "sd", "median", "mmap"), maps, strict=True))
