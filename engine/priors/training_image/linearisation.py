"""A linear stand-in for data that is not linear, which holds on average over some models.

A first arrival finds the fast cells, so it comes sooner in rough ground than along the rays of any smooth mean.
Linearising about the mean alone would therefore bias every realisation towards high velocities.
"""

from collections.abc import Callable, Sequence

import numpy as np

from engine.core.arrays import Floats
from engine.gaussian.likelihood import Likelihood, RowData

Linearise = Callable[[Floats], Likelihood]
"""Gives rows of data that is not linear, with the operator that is exact at a model."""
_SHARED_ERRORS = 3.0
"""Neighbouring rays err alike, but are treated as independent, so their variance is counted this many times."""


def rows_about(linearise: Linearise, model: Floats) -> RowData:
    rows = linearise(model).rows
    assert rows is not None
    return rows


def averaged(linearise: Linearise, models: Sequence[Floats]) -> Likelihood:
    """The mean operator of two or more models. What it mispredicts in each that is left out gives bias and noise."""
    each, count = [rows_about(linearise, model) for model in models], len(models)
    total = sum((rows.operator for rows in each[1:]), each[0].operator)
    errors = np.array(
        [
            (count * (rows.operator @ model.ravel()) - total @ model.ravel()) / (count - 1)
            for rows, model in zip(each, models, strict=True)
        ]
    )
    variances = errors.var(axis=0, ddof=1)
    noise = np.sqrt(each[0].noise_sd ** 2 + _SHARED_ERRORS * (variances + variances.mean()) / 2)
    return Likelihood(rows=RowData(total / count, each[0].values - errors.mean(axis=0), noise))
