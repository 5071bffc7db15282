"""Making independent realisations side by side. Each has its own random stream, whatever the number of threads."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from engine.analysis.marginals import summarise
from engine.core.arrays import Floats
from engine.core.progress import Monitor
from engine.sampling.chains import Samples
from engine.sampling.stopping import Convergence

Made = TypeVar("Made")
_REPORT_S = 0.25
_KEPT_WHOLE = 4


def realise(
    make: Callable[[np.random.Generator], Made],
    streams: Sequence[np.random.Generator],
    threads: int,
    monitor: Monitor,
    *,
    stage: str = "Simulating",
    time_limit_s: float = np.inf,
    together: int = 1,
    arrived: Callable[[Made], None] = lambda _: None,
) -> list[Made]:
    """One for each stream. When time is up, it stops at the next multiple of ``together``."""
    began, made = time.monotonic(), list[Made]()
    pool, ends = ThreadPoolExecutor(threads, "realisation"), np.inf
    try:
        for future in [pool.submit(make, rng) for rng in streams]:
            while True:
                spent = time.monotonic() - began
                left = max(min(ends, time_limit_s) - spent, 0.0) if made else None
                monitor.report(f"{stage} {len(made) + 1} of {len(streams)}", len(made) / len(streams), left)
                if wait([future], _REPORT_S).done:
                    break
            made.append(future.result())
            arrived(made[-1])
            spent = time.monotonic() - began
            ends = spent * np.ceil(len(streams) / threads) / np.ceil(len(made) / threads)
            if spent > time_limit_s and len(made) % together == 0:
                break
    finally:
        pool.shutdown(cancel_futures=True)
    return made


def as_samples(whole: Floats, window: slice, chains: int, warnings: tuple[str, ...], monitor: Monitor) -> Samples:
    """Deal models ``[realisation, variable, trace, sample]`` out in turn. They have nothing to converge to."""
    monitor.report("Summarising")
    models, unclipped = (
        whole[..., window],
        np.concatenate([whole.mean(axis=0, dtype=float)[None], whole[-_KEPT_WHOLE:]]),
    )
    maps = summarise(np.ascontiguousarray(models.reshape(len(models), -1).T))
    maps = {name: values.reshape(models.shape[1:]) for name, values in maps.items()}
    maps |= {"rhat": np.ones(models.shape[1:]), "ess": np.full(models.shape[1:], float(len(models)))}
    draws = models.reshape(-1, chains, *models.shape[1:]).swapaxes(0, 1)
    return Samples(draws, maps, Convergence(True, 1.0, 1.0, float(len(models))), False, warnings, unclipped)
