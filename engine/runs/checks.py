"""A result's scores wherever the answer is known: at wells, and against a true section."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.analysis.derived import DERIVATIONS
from engine.analysis.marginals import Region
from engine.analysis.scores import Comparison
from engine.analysis.skill import Errors, chance_band
from engine.core.arrays import Floats, Ints
from engine.core.progress import Monitor
from engine.runs.left_out import LeftOut, left_out
from engine.runs.result import Result
from engine.runs.stored_prior import prior_marginals

USES: dict[str, str] = {
    "blind": "Blind",
    "left out": "Left out",
    "calibrate": "Calibration",
    "condition": "Conditioned on",
    "truth": "Truth",
}
"""How each is named, in the order in which scores are listed."""
FAIR = ("blind", "left out")
SECTION = "Whole section"
_TRUE_CELLS = 400


@dataclass(frozen=True, eq=False)
class Check:
    """One variable at one well, or against the true section."""

    place: str
    use: str
    """One of `USES`."""
    variable: str
    source: Result
    """The run that predicted it: for a well that was left out, the one without that well."""
    posterior: Comparison
    prior: Comparison | None
    errors: Errors
    """Against a true section these are of every cell, and the comparisons are of a few evenly spread traces."""


@dataclass(frozen=True, eq=False)
class CoverageCurve:
    """The share of known values inside their regions, against the regions' level."""

    levels: Floats
    posterior: Floats
    prior: Floats | None
    band: tuple[Floats, Floats]
    """Where right regions would put the curve, 19 times in 20 at each level."""
    count: int
    effective_count: float

    @classmethod
    def of(cls, checks: Sequence[Check], levels: Floats | None = None) -> "CoverageCurve":
        """Of one variable at some places, which count as independent of each other."""
        at = np.linspace(0, 1, 51) if levels is None else levels
        counts = [own.posterior.count for own in checks]

        def pooled(parts: Sequence[Comparison]) -> Floats:
            return np.average([own.coverage_at(at) for own in parts], axis=0, weights=counts)

        priors = [own.prior for own in checks if own.prior is not None]
        effective = sum(own.posterior.effective_count for own in checks)
        posterior, prior = (
            pooled([own.posterior for own in checks]),
            pooled(priors) if len(priors) == len(checks) else None,
        )
        return cls(at, posterior, prior, chance_band(at, effective), sum(counts), effective)


def checks(
    result: Result,
    level: float = 0.8,
    region: Region = "central",
    variables: Sequence[str] | None = None,
    monitor: Monitor | None = None,
) -> list[Check]:
    """Every check that the result allows, fairest first, with those of any wells that were left out."""
    monitor, found = monitor or Monitor(), []
    names = result.variables if variables is None else variables
    sources = [(well, result.well_uses[well.name], result, names) for well in result.wells]
    for fold in left_out(result):
        fair = [name for name in names if _is_fair(fold, name)]
        sources += [(well, "left out", fold.result, fair) for well in fold.result.wells if well.name == fold.well]
    for well, use, source, own in sources:
        for name in own:
            monitor.check()
            if np.isfinite(log := source.log(well, name)).any():
                posterior, prior = _compared(source, name, [well.traces], log, level, region)
                found.append(Check(well.name, use, name, source, posterior, prior, posterior.errors))
    for name in filter(result.knows_truth, names):
        monitor.check()
        truth, (traces, samples) = result.map(name, "truth"), result.grid.shape
        count = int(np.clip(_TRUE_CELLS // samples, 1, traces))
        spread = (2 * np.arange(count) + 1) * traces // (2 * count)
        paths = [np.full(samples, trace) for trace in spread]
        posterior, prior = _compared(result, name, paths, truth[spread].ravel(), level, region)
        if posterior.count:
            errors = Errors.of(truth, result.map(name, monitor=monitor))
            found.append(Check(SECTION, "truth", name, result, posterior, prior, errors))
    return sorted(found, key=lambda own: list(USES).index(own.use))


def _is_fair(fold: LeftOut, variable: str) -> bool:
    sources = DERIVATIONS[variable].sources if variable in fold.result.derived else (variable,)
    return not set(sources) & set(fold.unfair)


def _compared(
    result: Result, variable: str, paths: Sequence[Ints], known: Floats, level: float, region: Region
) -> tuple[Comparison, Comparison | None]:
    after = [marginal for path in paths for marginal in result.along(variable, path)]
    before = prior_marginals(result, variable, np.concatenate(paths), np.tile(np.arange(len(paths[0])), len(paths)))
    return Comparison.of(known, after, level, region), Comparison.of(known, before, level, region) if before else None
