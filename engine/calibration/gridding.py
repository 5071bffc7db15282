"""Putting well logs on the cells of a grid."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.variables import QUANTITIES
from engine.core.well import WellLogs

_LEAST_COVER = 0.5


def model_logs(well: WellLogs) -> dict[str, Floats]:
    """Every model variable that the well's logs give, at the logs' own depths."""
    values = {}
    for name, quantity in QUANTITIES.items():
        if all(log in well.logs for log in quantity.logs):
            with np.errstate(divide="ignore", invalid="ignore"):
                combine = np.divide if quantity.divides else np.multiply
                log = quantity.modelled(combine.reduce([well.logs[log] for log in quantity.logs]))
            values[name] = np.where(np.isfinite(log), log, np.nan)
    return values


def cell_averages(times_ms: Floats, log: Floats, cells_ms: Floats, dt_ms: float) -> Floats:
    """The log's mean over the time of each cell, which also filters it. NaN where it covers under half."""
    timed = np.isfinite(times_ms)
    times, values = times_ms[timed], log[timed]
    if len(times) < 2:
        return np.full(len(cells_ms), np.nan)
    steps = np.diff(times)
    # A sample stands for the time halfway to its neighbours, but not for a gap in the file's depths.
    reach = np.minimum(np.concatenate([steps[:1], steps, steps[-1:]]), max(3 * float(np.median(steps)), dt_ms)) / 2
    bounds = np.column_stack([times - reach[:-1], times + reach[1:]])
    weights = np.isfinite(values) * (bounds[:, 1] - bounds[:, 0])
    edges = np.append(cells_ms - dt_ms / 2, cells_ms[-1] + dt_ms / 2)

    def per_cell(amounts: Floats) -> Floats:
        running = np.cumsum(amounts)
        return np.diff(np.interp(edges, bounds.ravel(), np.column_stack([running - amounts, running]).ravel()))

    cover = per_cell(weights)
    enough = cover >= _LEAST_COVER * dt_ms
    return np.where(enough, per_cell(weights * np.nan_to_num(values)) / np.where(enough, cover, 1), np.nan)
