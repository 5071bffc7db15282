"""A prior's settings laid on a grid, and the way back."""

from pathlib import Path
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError, blame
from engine.core.files import until_changed
from engine.core.grid import Frame
from engine.core.variables import quantity
from engine.gaussian.intervals import IntervalSet
from engine.gaussian.lateral import Areal
from engine.io.arrays import read_array
from engine.priors.selection.model import SelectionPrior, Variable, Volume
from engine.project.prior_settings import LateralCorrelation, PriorSettings, RangeSettings, TrendSettings

_LARGEST_LOGARITHM = 25.0
_LARGEST_LOGARITHMIC_SD = 5.0

open_array = until_changed(read_array)


def build_prior(name: str, settings: PriorSettings, frame: Frame) -> SelectionPrior:
    variables = []
    for variable, own in settings.variables.items():
        with blame("priors", name, "variables", variable, "mean"):
            mean = checked_mean(own.mean, frame, variable)
        with blame("priors", name, "variables", variable, "sd"):
            check_sd(own.sd, variable)
        with blame("priors", name, "variables", variable, "tilt"):
            tilt = trend_values(own.tilt, frame)
        selection = IntervalSet.of(own.selection) if own.selection else IntervalSet()
        variables.append(Variable(variable, mean, own.sd, own.gamma, selection, tilt, own.continuity == "horizontal"))
    cross = np.array(settings.cross_correlation) if settings.cross_correlation else np.eye(len(variables))
    ranges = settings.range
    datum = frame.grid.datum_ms
    offsets = None if datum is None else np.rint((datum - datum[0]) / frame.grid.vertical.step).astype(np.int64)
    spatial = settings.correlation, ranges.lateral, ranges.vertical
    box, volume = areal(frame, ranges, settings.lateral_correlation), None
    if box is None and frame.grid.part is not None:
        inlines, crosslines = frame.grid.part.cube.shape
        volume = Volume(inlines, Areal(crosslines, ranges.between_inlines, settings.lateral_correlation == "isotropic"))
    return SelectionPrior(tuple(variables), cross, *spatial, offsets, box, volume)


def areal(frame: Frame, ranges: RangeSettings, kind: LateralCorrelation) -> Areal | None:
    """None on a section."""
    plan = frame.grid.plan
    return None if plan is None else Areal(plan.shape[1], ranges.between_inlines, kind == "isotropic")


def checked_mean(trend: float | TrendSettings, frame: Frame, variable: str) -> float | Floats:
    mean = trend_values(trend, frame, variable)
    _check_logarithm(variable, float(np.max(mean)), _LARGEST_LOGARITHM, "mean")
    return mean


def check_sd(sd: float, variable: str) -> None:
    _check_logarithm(variable, sd, _LARGEST_LOGARITHMIC_SD, "sd")


def _check_logarithm(variable: str, value: float, most: float, setting: str) -> None:
    shown = quantity(variable)
    if shown.logarithmic and value > most:
        example = f"For {value:g} {shown.unit}, write {np.log(value):.3f}." if setting == "mean" else "0.05 is 5 %."
        raise InputError(f"This is {value:g}, but {variable} is the natural logarithm of {shown.label}. {example}")


def trend_values(trend: float | TrendSettings, frame: Frame, variable: str = "") -> float | Floats:
    """A number, or values that broadcast to the padded model's ``[trace, sample]``."""
    if not isinstance(trend, TrendSettings):
        return trend
    if trend.background:
        if frame.grid.background is None:
            raise InputError("This grid has no background model.")
        return trend.shift + frame.grid.background(variable, frame.cells)
    if trend.file is not None:
        return trend.shift + np.pad(read_field(trend.file, frame), ((0, 0), (frame.above, frame.below)), mode="edge")
    return trend.shift + np.interp(frame.cells, trend.at or (), trend.values or ())


def read_field(path: Path, frame: Frame) -> Floats:
    """Values ``[trace, sample]`` from a file that holds either those or one value for each sample."""
    values = open_array(path)
    (traces, samples), part = frame.grid.shape, frame.grid.part
    own = values if part is None else part.taken(values)
    if own is not None and own.shape == (traces, samples):
        return own
    if values.size == samples == max(values.shape, default=1):
        return np.broadcast_to(values.ravel(), (traces, samples))
    lateral = f"{traces} traces" if part is None else "{} inlines × {} crosslines".format(*part.cube.shape)
    raise InputError(
        f"{path.name} holds {' × '.join(map(str, values.shape)) or 1} values, but the grid needs "
        f"{lateral} × {samples} samples, or one value for each sample."
    )


def settings_of(prior: SelectionPrior, before: SelectionPrior, settings: PriorSettings) -> PriorSettings:
    """``settings``, which made ``before``, changed to make ``prior``. Trends keep their shape and move as a whole."""
    changes: dict[str, dict[str, Any]] = {}
    for new, old in zip(prior.variables, before.variables, strict=True):
        ends = [[round(end, 5) for end in interval] for interval in new.selection.intervals]
        own = changes[new.name] = {"sd": _changed(new.sd, old.sd), "gamma": _changed(new.gamma, old.gamma)}
        if new.selection != old.selection or (new.is_gaussian and not old.is_gaussian):
            own["selection"] = None if new.is_gaussian else ends
        if abs(moved := float(np.mean(new.mean) - np.mean(old.mean))) > 1e-9 * new.sd:
            own["mean"] = moved_mean(settings.variables[new.name].mean, moved, 4 - int(np.floor(np.log10(new.sd))))
    between = settings.range.between_inlines
    if between and before.lateral_range:
        between = _changed(between * prior.lateral_range / before.lateral_range, between)
    ranges = {
        "lateral": _changed(prior.lateral_range, before.lateral_range),
        "vertical": _changed(prior.vertical_range, before.vertical_range),
        "between_inlines": between,
    }
    cross = settings.cross_correlation
    if not np.allclose(prior.cross_correlation, before.cross_correlation, rtol=0, atol=1e-9):
        rounded = (prior.cross_correlation.round(digits) for digits in range(3, 16))
        least = 0.9 * np.linalg.eigvalsh(prior.cross_correlation)[0]
        cross = next(matrix for matrix in rounded if np.linalg.eigvalsh(matrix)[0] > least).tolist()
    return settings.with_variables(changes, range=ranges, cross_correlation=cross)


def _short(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _changed(new: float, old: float) -> float:
    """What did not change keeps all its digits."""
    return old if np.isclose(new, old, rtol=1e-9, atol=0) else _short(new, 4)


def moved_mean(mean: float | TrendSettings, by: float, decimals: int) -> float | TrendSettings:
    if not isinstance(mean, TrendSettings):
        return round(mean + by, decimals)
    if mean.values is None:
        return mean.model_copy(update={"shift": round(mean.shift + by, decimals)})
    return mean.model_copy(update={"values": tuple(round(value + by, decimals) for value in mean.values)})


def trend_settings(line: Floats, frame: Frame) -> float | TrendSettings:
    """A line along the grid's samples, which may be flat at either end."""
    sloping = np.flatnonzero(np.abs(np.diff(line)) > 1e-12)
    if not len(sloping):
        return round(float(line[0]), 5)
    ends = [sloping[0], sloping[-1] + 1]
    return TrendSettings(at=frame.grid.vertical.values[ends].tolist(), values=line[ends].round(5).tolist())
