"""A prior's settings, laid on a grid."""

from pathlib import Path

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError, blame
from engine.core.files import until_changed
from engine.core.grid import Frame
from engine.core.variables import quantity
from engine.gaussian.intervals import IntervalSet
from engine.io.arrays import read_array
from engine.priors.selection.model import SelectionPrior, Variable
from engine.project.prior_settings import PriorSettings, TrendSettings

_LARGEST_LOGARITHM = 25.0
_LARGEST_LOGARITHMIC_SD = 5.0

open_array = until_changed(read_array)


def build_prior(name: str, settings: PriorSettings, frame: Frame) -> SelectionPrior:
    variables = []
    for variable, own in settings.variables.items():
        with blame("priors", name, "variables", variable, "mean"):
            mean = trend_values(own.mean, frame)
            _check_logarithm(variable, float(np.max(mean)), _LARGEST_LOGARITHM, "mean")
        with blame("priors", name, "variables", variable, "sd"):
            _check_logarithm(variable, own.sd, _LARGEST_LOGARITHMIC_SD, "sd")
        with blame("priors", name, "variables", variable, "tilt"):
            tilt = trend_values(own.tilt, frame)
        selection = IntervalSet.of(own.selection) if own.selection else IntervalSet()
        variables.append(Variable(variable, mean, own.sd, own.gamma, selection, tilt))
    cross = np.array(settings.cross_correlation) if settings.cross_correlation else np.eye(len(variables))
    ranges = settings.range
    return SelectionPrior(tuple(variables), cross, settings.correlation, ranges.lateral, ranges.vertical)


def _check_logarithm(variable: str, value: float, most: float, setting: str) -> None:
    shown = quantity(variable)
    if shown.logarithmic and value > most:
        example = f"For {value:g} {shown.unit}, write {np.log(value):.3f}." if setting == "mean" else "0.05 is 5 %."
        raise InputError(f"This is {value:g}, but {variable} is the natural logarithm of {shown.label}. {example}")


def trend_values(trend: float | TrendSettings, frame: Frame) -> float | Floats:
    """A number, or values that broadcast to the padded model's ``[trace, sample]``."""
    if not isinstance(trend, TrendSettings):
        return trend
    if trend.file is not None:
        return np.pad(read_field(trend.file, frame), ((0, 0), (frame.above, frame.below)), mode="edge")
    return np.interp(frame.cells, trend.at or (), trend.values or ())


def read_field(path: Path, frame: Frame) -> Floats:
    """Values ``[trace, sample]`` from a file that holds either those or one value for each sample."""
    values = open_array(path)
    traces, samples = frame.grid.shape
    if values.shape == (traces, samples):
        return values
    if values.size == samples == max(values.shape, default=1):
        return np.broadcast_to(values.ravel(), (traces, samples))
    raise InputError(
        f"{path.name} holds {' × '.join(map(str, values.shape)) or 1} values, but the grid needs "
        f"{traces} traces × {samples} samples, or one value for each sample."
    )
