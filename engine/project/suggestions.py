"""Starting values for new priors, estimated from the data."""

from collections.abc import Iterable

import numpy as np

from engine.calibration.statistics import LogStatistics, nearest_correlation
from engine.core.arrays import Floats
from engine.core.grid import Frame
from engine.core.progress import Monitor
from engine.physics.avo import ELASTIC, IMPEDANCE
from engine.priors.selection.simulation import Simulation
from engine.project.prior_settings import SelectionSettings
from engine.project.priors import build_prior
from engine.project.schema import Project
from engine.project.site import Site

SHAPES: dict[str, tuple[float, tuple[tuple[float, float], ...] | None]] = {
    "Gaussian": (0.0, None),
    "Skewed high": (0.95, ((0.0, np.inf),)),
    "Skewed low": (0.95, ((-np.inf, 0.0),)),
    "Bimodal": (0.9, ((-np.inf, -0.5), (0.5, np.inf))),
    "Trimodal": (0.98, ((-np.inf, -1.2), (-0.25, 0.25), (1.2, np.inf))),
}
"""The γ and selection set of each kind of marginal."""
_MULTIMODAL_RANGES = {"lateral": 1.0, "vertical": 0.8}
"""Selection lengthens the correlation, and with longer ranges than these the field freezes into one mode."""
_USUAL = {"ln_vp": (7.9, 0.08), "ln_vs": (7.2, 0.14), "ln_rho": (7.72, 0.03), "ln_ip": (15.62, 0.09)}
_USUAL_LATERAL_RANGE = 5.0
_MATCHED_SHAPE = (64, 64)
_MATCHED_ROUNDS = 100


def unused_name(name: str, taken: Iterable[str]) -> str:
    taken = set(taken)
    return next(new for n in range(1, len(taken) + 2) if (new := name if n == 1 else f"{name} {n}") not in taken)


def new_prior(project: Project, site: Site, shape: str, monitor: Monitor) -> SelectionSettings:
    """A prior with the wells' trend, spread and correlations, and that shape in its most variable property."""
    if project.seismic is None:
        names = next((tuple(prior.variables) for prior in project.priors.values()), ("x",))
    else:
        names = ELASTIC if any(stack.angle for stack in project.seismic.stacks) else (IMPEDANCE,)
    target = _target(site, names)
    gaussian = SelectionSettings.model_validate(
        {
            "kind": "selection",
            "range": {"lateral": _USUAL_LATERAL_RANGE, "vertical": round(target.vertical_range, 2)},
            "cross_correlation": target.cross_correlation.tolist(),
            "variables": {name: {"mean": 0.0, "sd": 1.0} for name in names},
        }
    )
    return matched(reshaped(gaussian, names[int(target.sd.argmax())], shape), site, monitor)


def reshaped(prior: SelectionSettings, variable: str, shape: str) -> SelectionSettings:
    gamma, selection = SHAPES[shape]
    table = prior.model_dump()
    table["variables"][variable] |= {"gamma": gamma, "selection": selection}
    if selection is not None and len(selection) > 1:
        table["range"] = {axis: min(table["range"][axis], most) for axis, most in _MULTIMODAL_RANGES.items()}
    return SelectionSettings.model_validate(table)


def matched(prior: SelectionSettings, site: Site, monitor: Monitor) -> SelectionSettings:
    """The prior with means, sds and correlations such that its simulated field has those of the wells."""
    names = tuple(prior.variables)
    target = _target(site, names)
    shape = (min(site.frame.grid.shape[0], _MATCHED_SHAPE[0]), min(site.frame.grid.shape[1], _MATCHED_SHAPE[1]))
    model = build_prior("", prior, Frame(site.frame.grid)).cropped(site.frame.grid.shape, shape)
    simulation = Simulation(model, shape)
    for _ in range(0 if model.is_gaussian else _MATCHED_ROUNDS):
        monitor.check()
        simulation.refine()
    own = [i for i, variable in enumerate(model.variables) if not variable.is_gaussian]
    pooled = simulation.picture().pooled[own]
    # Selection leaves the law of the Gaussian variables given the selected ones as it is.
    wanted = np.outer(target.sd, target.sd) * target.cross_correlation
    among = np.ix_(own, own)
    regression = wanted[:, own] @ np.linalg.inv(wanted[among])
    own_sd = target.sd[own] / pooled.std(axis=1)
    basis = np.outer(own_sd, own_sd) * model.cross_correlation[among]
    covariance = wanted + regression @ (basis - wanted[among]) @ regression.T
    means = target.trend - (regression @ (own_sd * pooled.mean(axis=1)))[:, None]
    sd = np.sqrt(np.diag(covariance))
    table = prior.model_dump()
    table["cross_correlation"] = nearest_correlation(covariance / np.outer(sd, sd)).tolist()
    for name, mean, spread in zip(names, means, sd, strict=True):
        table["variables"][name] |= {"mean": trend_settings(mean, site.frame), "sd": float(f"{spread:.3g}")}
    return SelectionSettings.model_validate(table)


def trend_settings(line: Floats, frame: Frame) -> float | dict[str, list[float]]:
    """A line along the grid's samples, which may be flat at either end, as a project file holds it."""
    sloping = np.flatnonzero(np.abs(np.diff(line)) > 1e-12)
    if not len(sloping):
        return round(float(line[0]), 5)
    ends = [sloping[0], sloping[-1] + 1]
    return {"at": frame.grid.vertical.values[ends].tolist(), "values": line[ends].round(5).tolist()}


def _target(site: Site, names: tuple[str, ...]) -> LogStatistics:
    """The wells' statistics, with usual values for what they did not log."""
    found = LogStatistics.of(site.logs(names))
    trend, sd = found.trend.copy(), found.sd.copy()
    for index, name in enumerate(names):
        if not sd[index] > 1e-9:
            trend[index], sd[index] = _USUAL.get(name, (0.0, 1.0))
            if name == "ln_vs" and names[0] == "ln_vp":
                trend[index] = trend[0] - np.log(2)
    return LogStatistics(trend, sd, found.cross_correlation, found.vertical_range)
