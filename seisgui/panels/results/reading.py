"""What the Results panel reads from a result file, in the background."""

from dataclasses import dataclass
from functools import lru_cache

from engine.analysis.marginals import Marginal, Region
from engine.analysis.scores import Comparison, rmse
from engine.core.arrays import Floats
from engine.core.variables import Quantity, quantity
from engine.runs.layout import DIAGNOSTICS
from engine.runs.result import Result
from seisgui.jobs.job import Task
from seisgui.jobs.kernels import wait_for_kernels
from seisgui.views.colour_scale import ColourScale

MAPS = {
    "realisation": ("Realisation", "One of the earths that fit both the data and the prior."),
    "mmap": ("MMAP", "The most probable value of each cell. It keeps to the modes, and so keeps contrasts sharp."),
    "mean": ("Mean", "The average over realisations. It has the least squared error, but can fall between modes."),
    "median": ("Median", "The value that half of the realisations exceed."),
    "sd": ("SD", "The standard deviation over realisations: where the answer is uncertain."),
    "rhat": ("R-hat", "Where the chains disagree. Near 1 they agree, and a standard run aims for 1.05 or less."),
    "ess": ("Effective draws", "How many independent realisations the draws of each cell are worth."),
    "profile": ("Profile", "Realisations, predictors and intervals along the trace."),
}


@dataclass(frozen=True, eq=False)
class Sheet:
    values: Floats
    scale: ColourScale
    title: str
    is_property: bool = True
    """Whether its values can be compared with logs."""


@lru_cache(maxsize=12)
def _property_scale(result: Result, variable: str) -> ColourScale:
    """One scale for every picture of a variable, so that they can be compared."""
    fields = [result.realisation(variable, index) for index in range(min(4, result.realisations))]
    return ColourScale.spanning(quantity(variable), *fields)


def read_sheet(result: Result, variable: str, kind: str, number: int) -> Sheet:
    """``kind`` is one of `MAPS`, ``truth`` or ``seismic``. ``number`` is that of the realisation or stack, from 0."""
    shown = quantity(variable)
    if kind == "seismic" and result.project.seismic is not None:
        stack, amplitudes = result.project.seismic.stacks[number], result.seismic_on_cells(number)
        return Sheet(amplitudes, ColourScale.seismic(amplitudes), f"{stack.label}, {stack.angle:g}°", False)
    if kind == "realisation":
        title = f"{shown.name}, realisation {number + 1:,} of {result.realisations:,}"
        return Sheet(result.realisation(variable, number), _property_scale(result, variable), title)
    if kind in DIAGNOSTICS:
        return read_diagnostic(result, variable, kind)
    values = result.map(variable, kind)
    if kind == "sd":
        values, unit = (100 * values, "%") if shown.logarithmic else (values, shown.unit)
        scale = ColourScale(Quantity(f"SD of {shown.name}", unit), 0, float(values.max()) or 1, "magma")
        return Sheet(values, scale, f"{shown.name}, posterior SD", False)
    title = {"truth": "the truth", "mmap": "MMAP"}.get(kind, f"posterior {kind}")
    return Sheet(values, _property_scale(result, variable), f"{shown.name}, {title}")


def read_diagnostic(result: Result, variable: str, kind: str) -> Sheet:
    """``rhat`` or ``ess``, in colours that are blue on the good side of the run's target and red on the other."""
    name, shown, target = quantity(variable).name, Quantity(MAPS[kind][0]), result.target
    if kind == "rhat":
        scale = ColourScale(shown, 1, 2 * target.rhat - 1, "CET-D1")
        title = f"{name}, R-hat: aim ≤ {target.rhat:g}"
    else:
        scale = ColourScale(shown, 0, 2 * target.ess, "-CET-D1")
        title = f"{name}, effective draws: aim ≥ {target.ess}"
    return Sheet(result.map(variable, kind), scale, title, False)


@dataclass(frozen=True, eq=False)
class CellPosterior:
    variable: str
    cell: tuple[int, int]
    marginal: Marginal
    level: float
    region: tuple[tuple[float, float], ...]
    truth: float | None
    scale: ColourScale
    """That of the variable's sections."""


def read_cell(
    result: Result, variable: str, cell: tuple[int, int], level: float, region: Region, task: Task
) -> CellPosterior:
    wait_for_kernels(task)
    marginal = result.marginal(variable, *cell)
    truth = float(result.map(variable, "truth")[cell]) if variable in result.known_truth else None
    scale = _property_scale(result, variable)
    return CellPosterior(variable, cell, marginal, level, marginal.region(level, region), truth, scale)


@dataclass(frozen=True, eq=False)
class WellScores:
    result: Result
    level: float
    comparisons: dict[tuple[str, str], Comparison]
    """By well and variable."""
    section_rmse: dict[str, float]
    """Against the whole truth, where it is known."""


def read_wells(result: Result, level: float, region: Region, task: Task) -> WellScores:
    wait_for_kernels(task)
    comparisons = {}
    for well in result.wells:
        for variable in result.variables:
            task.check()
            comparisons[well.name, variable] = result.at_well(well.name, variable, level, region)
    errors = {name: rmse(result.map(name, "truth"), result.map(name, "mean")) for name in result.known_truth}
    return WellScores(result, level, comparisons, errors)
