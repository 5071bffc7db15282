"""The prior of a result's cells, from the sample that the file holds."""

from functools import lru_cache

import numpy as np

from engine.analysis.bounded import CutMarginal
from engine.analysis.derived import DERIVATIONS
from engine.analysis.marginals import Marginal
from engine.core.arrays import Floats, Ints
from engine.runs.check_writer import PRIOR
from engine.runs.result import Result

_group = lru_cache(maxsize=12)(Result.group)


def prior_marginals(result: Result, variable: str, traces: Ints, samples: Ints) -> list[Marginal] | None:
    """The prior of some cells, before any data or well; None if the file does not hold it."""
    head = _group(result, PRIOR)
    rule = DERIVATIONS[variable] if variable in result.derived else None
    if not head or not (rule or variable in result.variables):
        return None

    def draws(name: str) -> Floats:
        own = _group(result, f"{PRIOR}/{name}")
        return own["centre"][traces, samples, None] + own["offset"][own["band_of_cell"][traces, samples]]

    cells = rule.of(draws) if rule else draws(variable)
    if head["gaussian"] and (rule is None or rule.linear):
        marginals = [Marginal.normal(float(np.mean(own)), float(np.std(own))) for own in cells]
    else:
        marginals = [Marginal.of(own) for own in cells]
    bounds = result.limits(variable)
    return marginals if bounds is None else [CutMarginal.within(own, bounds) for own in marginals]
