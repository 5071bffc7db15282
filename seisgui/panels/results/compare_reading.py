"""What the Compare page reads from several results, in the background."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from engine.analysis.marginals import Region
from engine.core.errors import InputError
from engine.core.files import until_changed
from engine.core.variables import quantity
from engine.runs.checks import USES, checks
from engine.runs.contrast import difference, differing_settings, ranking_text
from engine.runs.maps import PhysicalMap
from engine.runs.result import Result, open_result
from seisgui.jobs.job import Task
from seisgui.jobs.kernels import wait_for_kernels
from seisgui.panels.results.reading import Sheet, read_sheet
from seisgui.panels.results.score_table import score_texts
from seisgui.views.colour_scale import ColourScale

SCORES = ("Well", "Use", "Run", "RMSE", "MAE", "r", "CRPS", "Coverage")
_open = until_changed(open_result)


@dataclass(frozen=True, eq=False)
class Comparing:
    variable: str
    title: str
    runs: list[Result]
    pictures: list[tuple[Result, Sheet]]
    """Each run's map, and then the first's difference from each other."""
    faults: list[str]
    cut_off: float | None


@dataclass(frozen=True, eq=False)
class Tables:
    scores: list[list[str]]
    ranking: str
    names: list[str]
    settings: list[list[str]]


def read_comparison(
    first: Result,
    others: Sequence[Path],
    picture: tuple[str, str, float | None],
    interval: tuple[float, Region],
    task: Task,
) -> Tables:
    """Publishes the `Comparing` first. ``picture`` is a variable, a kind of map, and that map's number."""
    (variable, kind, at), runs, faults = picture, [first], []
    for path in others:
        try:
            run = _open(path)
            if variable not in (*run.variables, *run.derived):
                raise InputError(f"It has no {quantity(variable).name}.")
            runs.append(run)
        except InputError as error:
            faults.append(f"{path.stem} is left out. {error}")
    sheets = [read_sheet(first, variable, kind, 0, at, task)]
    sheets += [read_sheet(run, variable, kind, 0, sheets[0].cut_off or at, task) for run in runs[1:]]
    low, high = min(own.scale.low for own in sheets), max(own.scale.high for own in sheets)
    scale = replace(sheets[0].scale, low=low, high=high)
    pictures = [(run, replace(own, scale=scale, title=run.path.stem)) for run, own in zip(runs, sheets, strict=True)]
    if kind != "realisation":
        pictures += _differences(runs, sheets, faults)
    faults += [f"{run.path.stem} has not converged." for run in runs[1:] if not run.convergence.converged]
    task.publish(Comparing(variable, sheets[0].title, runs, pictures, faults, sheets[0].cut_off))
    return _tables(runs, variable, *interval, task)


def _differences(runs: list[Result], sheets: list[Sheet], faults: list[str]) -> list[tuple[Result, Sheet]]:
    maps = [PhysicalMap(own.scale.quantity.physical(own.values), own.scale.quantity, own.title) for own in sheets]
    found = []
    for run, own in zip(runs[1:], maps[1:], strict=True):
        try:
            found.append(difference(runs[0], run, (maps[0], own)))
        except InputError as error:
            faults.append(str(error))
    scales = [replace(ColourScale.seismic(own.values), quantity=own.quantity) for own in found]
    return [(runs[0], Sheet(own.values, max(scales, key=lambda s: s.high), own.title, False)) for own in found]


def _tables(runs: list[Result], variable: str, level: float, region: Region, task: Task) -> Tables:
    wait_for_kernels(task)
    names = [run.path.stem for run in runs]
    found = [checks(run, level, region, [variable], task) for run in runs]
    named = [(name, check) for name, own in zip(names, found, strict=True) for check in own]
    named.sort(key=lambda pair: (list(USES).index(pair[1].use), pair[1].place))
    cells = [score_texts(check, level) | {"Run": name} for name, check in named]
    settings = [[key, *values] for key, values in differing_settings(runs)]
    return Tables([[own[key] for key in SCORES] for own in cells], ranking_text(names, found), names, settings)
