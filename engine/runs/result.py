"""Reading a result file. Values are read when asked for, and the file is never left open."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.special import ndtri

from engine.analysis import cell_maps
from engine.analysis.bounded import Bounds, CutMarginal
from engine.analysis.classes import ClassScores
from engine.analysis.connectivity import Connectivity
from engine.analysis.connectivity_rules import BodyRule
from engine.analysis.derived import DERIVATIONS, derivable, with_derived
from engine.analysis.marginals import Marginal, Region
from engine.analysis.scores import Comparison
from engine.core.arrays import Floats, Ints
from engine.core.errors import InputError
from engine.core.files import reading
from engine.core.grid import Grid
from engine.core.progress import Monitor
from engine.core.resampling import refined
from engine.core.variables import FACIES, quantity
from engine.core.well import GriddedWell
from engine.project.file import from_text
from engine.project.schema import Project
from engine.runs import layout
from engine.runs.data_fit import GROUP as FIT_GROUP
from engine.runs.data_fit import DataFit
from engine.runs.origin import Origin, read_origin
from engine.sampling.stopping import QUALITIES, Convergence, Target

_CHUNK_TRACES = 16
_BLOCK_CELLS = 2**20
_UNBOUNDED = (-np.inf, np.inf)
_AT = {"quantile": "a probability", "width": "a level", "above": "a cut-off", "below": "a cut-off"}
"""The maps that need a number."""
_FIXED = 1e-5
"""A cell whose sd is below this share of the largest is known exactly."""


@dataclass(frozen=True, eq=False)
class Result:
    """A finished inversion. Values are in the variables' own units (``ln_vp`` is ln of m/s), ``[trace, sample]``."""

    path: Path
    project: Project
    """The settings that made it."""
    grid: Grid
    variables: tuple[str, ...]
    chains: int
    draws_per_chain: int
    convergence: Convergence
    closed_form: bool
    """Whether the posterior is Gaussian, so that its maps and marginals are exact."""
    wells: tuple[GriddedWell, ...]
    well_uses: dict[str, str]
    known_truth: tuple[str, ...]
    """The variables whose true section is stored, as in a synthetic example."""
    seconds: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    """What was guessed or left out in reading the input files."""
    classes: tuple[str, ...] = ()
    """The names of the values of ``facies``; none under a prior without classes."""
    bounds: dict[str, Bounds] = field(default_factory=dict)
    """The limits to which predictors, quantiles and intervals are cut, for the variables that have any."""
    knows_classes: bool = False
    """Whether the true classes are stored."""
    approximate: bool = False
    """Whether the realisations are IDCS's: independent, and from an approximation of the posterior."""
    fit: DataFit | None = None
    """With crosshole data or a training image."""

    @property
    def prior(self) -> str:
        return self.project.prior_name()

    @property
    def sampled(self) -> tuple[str, ...]:
        """The variables, and ``facies`` if there are classes."""
        return (*self.variables, FACIES) if self.classes else self.variables

    @property
    def realisations(self) -> int:
        return self.chains * self.draws_per_chain

    @property
    def target(self) -> Target:
        """What the run's quality asked of each cell."""
        return QUALITIES[self.project.run.quality]

    @property
    def derived(self) -> tuple[str, ...]:
        """The variables that follow from `variables`, such as impedance. They are read as those are."""
        return derivable(self.variables)

    def limits(self, variable: str) -> Bounds | None:
        """The `bounds` of any variable, a derived one too."""
        return quantity(variable).bounds if variable in self.derived else self.bounds.get(variable)

    def knows_truth(self, variable: str) -> bool:
        return variable in self.known_truth or (variable in self.derived and variable in derivable(self.known_truth))

    def log(self, well: GriddedWell, variable: str) -> Floats:
        """A well's values on the grid's samples, with NaN in gaps."""
        return with_derived(well.values).get(variable, np.full(len(well.traces), np.nan))

    def least_converged(self) -> tuple[str, tuple[int, int]]:
        """The variable with the fewest cells on target, and its cell of highest R-hat."""

        def standing(variable: str) -> tuple[float, float]:
            rhat, ess = (self.map(variable, kind).reshape(1, -1) for kind in layout.DIAGNOSTICS)
            own = Convergence.of(rhat, ess, self.target)
            return own.share, -own.rhat

        worst = min(self.sampled, key=standing)
        trace, sample = np.unravel_index(np.nan_to_num(self.map(worst, "rhat")).argmax(), self.grid.shape)
        return worst, (int(trace), int(sample))

    def map(
        self, variable: str, kind: str = "mean", at: float | None = None, *, monitor: Monitor | None = None
    ) -> Floats:
        """One of ``mean``, ``sd``, ``median``, ``mmap``, ``rhat``, ``ess`` and, where it is known, ``truth``.

        With ``at``: the ``quantile`` at a probability, the ``width`` of the central interval at a level, or the
        probability of lying ``above`` or ``below`` a value. ``uncut_mean`` is the mean before it is cut to `bounds`.
        """
        if at is None and kind in _AT:
            raise InputError(f"The map '{kind}' needs {_AT[kind]}.")
        if at is not None:
            return self._map_at(variable, kind, at, monitor)
        return self._derived_map(variable, kind, monitor) if variable in self.derived else self._stored(variable, kind)

    def _map_at(self, variable: str, kind: str, at: float, monitor: Monitor | None) -> Floats:
        if kind not in _AT:
            raise InputError(f"The map '{kind}' takes no number. These do: {', '.join(_AT)}.")
        if kind == "quantile":
            return self._quantiles(variable, [at], monitor)[0]
        if kind == "width":
            return np.ptp(self.interval(variable, at, monitor), axis=0)
        if np.isnan(at):
            raise InputError("A cut-off must be a number.")
        sign, (low, high) = 1 if kind == "above" else -1, self.limits(variable) or _UNBOUNDED
        if at < low or at > high or at == (high if sign > 0 else low):  # Cut values are all on one side.
            return np.full(self.grid.shape, float(at < low if sign > 0 else at > high))
        if self._is_normal(variable):
            return cell_maps.normal_share_beyond(*self._moments(variable, monitor), at, sign)
        return cell_maps.share_beyond(self.blocks(variable, monitor), at, sign)

    @cached_property
    def _computed(self) -> dict[tuple[str, str], Floats]:
        return {}

    def _derived_map(self, variable: str, kind: str, monitor: Monitor | None) -> Floats:
        kind, rule = "mean" if kind == "uncut_mean" else kind, DERIVATIONS[variable]
        _check("map", kind, (*layout.SUMMARIES, *layout.DIAGNOSTICS, *["truth"] * self.knows_truth(variable)))
        centres = layout.PREDICTORS if self.closed_form else ("mean",)
        if kind == "truth" or (rule.linear and kind in centres):
            return rule.of(partial(self._stored, kind="truth" if kind == "truth" else "mean"))
        if (variable, kind) not in self._computed:
            compute = cell_maps.diagnostics if kind in layout.DIAGNOSTICS else cell_maps.summaries
            self._computed.update({(variable, k): own for k, own in compute(self.blocks(variable, monitor)).items()})
        bounds = self.limits(variable) if kind == "mmap" else None  # A smoothed peak can lie outside all draws.
        return self._computed[variable, kind].clip(*bounds or _UNBOUNDED)

    def _is_normal(self, variable: str) -> bool:
        return self.closed_form and (variable not in self.derived or DERIVATIONS[variable].linear)

    def _moments(self, variable: str, monitor: Monitor | None) -> tuple[Floats, Floats]:
        return self.map(variable, "uncut_mean", monitor=monitor), self.map(variable, "sd", monitor=monitor)

    def _stored(self, variable: str, kind: str) -> Floats:
        _check("variable", variable, self.sampled)
        places = {name: f"summary/{variable}/{name}" for name in layout.SUMMARIES}
        places |= {name: f"diagnostics/{variable}/{name}" for name in layout.DIAGNOSTICS}
        places["uncut_mean"] = f"summary/{variable}/{'uncut_mean' if variable in self.bounds else 'mean'}"
        if variable in self.known_truth or (variable == FACIES and self.knows_classes):
            places["truth"] = f"truth/{variable}"
        _check("map", kind, places)
        with _opened(self.path) as file:
            return file[places[kind]][()]

    def realisation(self, variable: str, index: int) -> Floats:
        """Realisations count from 0 and take turns among the chains, so neighbours are independent."""
        draw, chain = divmod(range(self.realisations)[index], self.chains)
        return self.part(variable, (chain, draw))

    def draws(self, variable: str) -> Floats:
        """All realisations, ``[chain, draw, trace, sample]``."""
        return self.part(variable, ())

    def without_outliers(self, variable: str) -> tuple[Floats, Floats]:
        """The mean and sd of the realisations that `fit` does not flag."""
        left_out = self.fit.numbers[self.fit.outlier] if self.fit else np.zeros(0, int)
        kept = np.delete(self.draws(variable).swapaxes(0, 1).reshape(-1, *self.grid.shape), left_out, axis=0)
        return kept.mean(axis=0, dtype=float), kept.std(axis=0, dtype=float)

    def seismic(self, stack: int) -> Floats:
        """The amplitudes of a stack that was inverted, with normal polarity, and NaN in dead traces.

        On a grid that is finer than the seismic, they lie on the first cell and on every ``cells_per_sample``-th.
        """
        if self.project.seismic is None:
            raise InputError("The result was made without seismic data.")
        with _opened(self.path) as file:
            return file["observed_data/seismic"][stack]

    def seismic_on_cells(self, stack: int) -> Floats:
        """The same, interpolated to the grid."""
        amplitudes, data = self.seismic(stack), self.project.seismic
        return refined(amplitudes, data.cells_per_sample if data else 1, self.grid.shape[1])

    def observed(self, variable: str) -> Floats:
        """The values that linear data gives for single cells, and NaN in all other cells."""
        _check("variable", variable, (*self.variables, *self.derived))
        with _opened(self.path) as file:
            values = file.get(f"observed_cells/{variable}")
            return np.full(self.grid.shape, np.nan) if values is None else values[()]

    def quantile(self, variable: str, probability: float) -> Floats:
        """The value that each cell stays below with this probability."""
        return self.map(variable, "quantile", probability)

    def interval(self, variable: str, level: float, monitor: Monitor | None = None) -> Floats:
        """The ends of each cell's central interval, ``[end, trace, sample]``."""
        _check_level(level)
        return self._quantiles(variable, [(1 - level) / 2, (1 + level) / 2], monitor)

    def _quantiles(self, variable: str, probabilities: list[float], monitor: Monitor | None) -> Floats:
        for probability in probabilities:
            _check_level(probability)
        bounds = self.limits(variable) or _UNBOUNDED
        if self._is_normal(variable):
            mean, sd = self._moments(variable, monitor)
            return np.clip(mean + ndtri(probabilities)[:, None, None] * sd, *bounds)
        return cell_maps.quantiles(self.blocks(variable, monitor), probabilities).clip(*bounds)

    def blocks(self, variable: str, monitor: Monitor | None = None) -> Iterator[Floats]:
        """All realisations, ``[chain, draw, trace, sample]``, a few traces at a time."""
        (traces, samples), monitor = self.grid.shape, monitor or Monitor()
        step = int(np.clip(_BLOCK_CELLS // (self.realisations * samples), 1, _CHUNK_TRACES))
        for first in range(0, traces, step):
            monitor.report("Reading the realisations", first / traces)
            yield self.part(variable, np.s_[:, :, first : first + step])

    def part(self, variable: str, where: tuple[int | slice, ...]) -> Floats:
        """Some of the draws ``[chain, draw, trace, sample]``."""
        if variable in self.derived:
            return DERIVATIONS[variable].of(partial(self._read, where=where))
        return self._read(variable, where)

    def group(self, name: str) -> dict[str, Any]:
        """The arrays and attributes of one of the file's small groups; nothing if the file does not have it."""
        with _opened(self.path) as file:
            if name not in file:
                return {}
            arrays = {key: own[()] for key, own in file[name].items() if isinstance(own, h5py.Dataset)}
            return {**file[name].attrs, **arrays}

    def origin(self) -> Origin:
        with _opened(self.path) as file:
            return read_origin(file)

    def marginal(self, variable: str, trace: int, sample: int) -> Marginal:
        """The posterior of one cell, given by its indices from 0."""
        return self._marginals(variable, trace, [sample])[0]

    def regions(
        self, variable: str, trace: int, level: float = 0.8, region: Region = "central"
    ) -> list[tuple[tuple[float, float], ...]]:
        """For each sample of a trace, the intervals that hold this share of its probability."""
        _check_region(level, region)
        return [own.region(level, region) for own in self._marginals(variable, trace, list(range(self.grid.shape[1])))]

    def at_well(self, well: str, variable: str, level: float = 0.8, region: Region = "central") -> Comparison:
        """A well's log beside its prediction, with the RMSE and the coverage of the intervals."""
        by_name = {own.name: own for own in self.wells}
        _check("well", well, by_name)
        _check_region(level, region)
        own = by_name[well]
        return Comparison.of(self.log(own, variable), self.along(variable, own.traces), level, region)

    def class_probabilities(self) -> Floats:
        """``[class, trace, sample]``."""
        if not self.classes:
            raise InputError(f"The prior '{self.prior}' has no classes.")
        with _opened(self.path) as file:
            return file["summary"][FACIES]["probability"][()]

    def class_scores(self, *wells: str) -> ClassScores:
        """The class probabilities against the classes in some wells, or with none named against the truth."""
        probabilities, by_name = self.class_probabilities(), {own.name: own for own in self.wells}
        if not wells:
            return ClassScores.of(probabilities.reshape(len(self.classes), -1), self.map(FACIES, "truth").ravel())
        for well in wells:
            _check("well", well, by_name)
        along = [probabilities[:, by_name[well].traces, np.arange(self.grid.shape[1])] for well in wells]
        return ClassScores.of(np.hstack(along), np.concatenate([by_name[well].values[FACIES] for well in wells]))

    def connectivity(
        self,
        *,
        above: Mapping[str, float] | None = None,
        below: Mapping[str, float] | None = None,
        classes: str | Sequence[str] = (),
        neighbours: str = "faces",
        monitor: Monitor | None = None,
    ) -> Connectivity:
        """The connected bodies of the cells that pass every cut-off and, if any are named, are of one of the classes.

        A cut-off has the unit of its name: ``{"vs": 1400}`` is in m/s, and ``{"ln_vs": 7.24}`` in ln of m/s.
        Neighbours are joined if they share ``faces``, or at least ``edges``, or at least ``corners``.
        """
        rule = BodyRule(above or {}, below or {}, classes, self.variables, self.classes)
        step = max(1, _BLOCK_CELLS // int(np.prod(self.grid.shape)))
        masks = (
            rule.holds(partial(self._read, where=(chain, slice(first, first + step))))
            for chain in range(self.chains)
            for first in range(0, self.draws_per_chain, step)
        )
        wells = {well.name: well.cells for well in self.wells}
        return Connectivity(masks, self.grid.shape, self.realisations, neighbours, wells, monitor)

    def along(self, variable: str, path: Ints) -> list[Marginal]:
        """The posterior of each cell of a path, which has a trace for each sample."""
        found: dict[int, Marginal] = {}
        for trace in np.unique(path):
            samples = np.flatnonzero(path == trace).tolist()
            found.update(zip(samples, self._marginals(variable, int(trace), samples), strict=True))
        return [found[sample] for sample in range(len(path))]

    def _marginals(self, variable: str, trace: int, samples: list[int]) -> list[Marginal]:
        whole, bounds = self._uncut_marginals(variable, trace, samples), self.limits(variable)
        return whole if bounds is None else [CutMarginal.within(own, bounds) for own in whole]

    def _uncut_marginals(self, variable: str, trace: int, samples: list[int]) -> list[Marginal]:
        if variable in self.derived:
            draws = self.part(variable, np.s_[:, :, trace])
            if not self._is_normal(variable):
                return [Marginal.of(draws[..., sample]) for sample in samples]
            centre, spread = self.map(variable)[trace], draws.std(axis=(0, 1), dtype=float)
            return [Marginal.normal(float(centre[sample]), float(spread[sample])) for sample in samples]
        mean, sd = self.map(variable, "uncut_mean"), self.map(variable, "sd")
        if self.closed_form:
            return [Marginal.normal(float(mean[trace, sample]), float(sd[trace, sample])) for sample in samples]
        draws = self._read(variable, np.s_[:, :, trace])
        # A cell that is known exactly has no R-hat, but neither has any cell of a very short run.
        rounding = _FIXED * sd.max() + 2 * np.finfo(np.float32).eps * np.abs(mean[trace])
        fixed = np.isnan(self.map(variable, "rhat")[trace]) & (sd[trace] <= rounding)
        return [Marginal.of(draws[:1, :1, sample] if fixed[sample] else draws[..., sample]) for sample in samples]

    def _read(self, variable: str, where: tuple[int | slice, ...]) -> Floats:
        _check("variable", variable, self.sampled)
        with _opened(self.path) as file:
            return file["posterior"][variable][where]


def open_result(path: str | PathLike[str]) -> Result:
    """Open a result file. It needs none of the files that it was made from."""
    path = Path(path).absolute()
    with _opened(path) as file:
        if file.attrs.get("creator") != layout.CREATOR:
            raise InputError(f"{path} is an HDF5 file, but not a SeisGUI result.")
        if file.attrs["format"] > layout.FORMAT:
            raise InputError(f"{path} has format {file.attrs['format']}, from a newer SeisGUI. Update SeisGUI.")
        posterior, verdict = file["posterior"], file["diagnostics"].attrs
        lateral, vertical = (layout.read_axis(posterior[dimension]) for dimension in layout.SECTION)
        datum = file["window/datum_ms"][()] if "window" in file else None
        grid = Grid(lateral, vertical, file.attrs["line"], datum_ms=datum)
        variables = tuple(json.loads(file.attrs["variables"]))
        wells = list(file["wells"].values())
        return Result(
            path,
            from_text(file.attrs["project"], path.parent),
            grid,
            variables,
            len(posterior["chain"]),
            len(posterior["draw"]),
            Convergence(bool(verdict["converged"]), *(float(verdict[name]) for name in ("share", "rhat", "ess"))),
            bool(verdict["closed_form"]),
            tuple(_read_well(well, grid, (*variables, FACIES)) for well in wells),
            {well.attrs["name"]: well.attrs["use"] for well in wells},
            tuple(name for name in variables if f"truth/{name}" in file),
            float(file.attrs["seconds"]),
            tuple(json.loads(file.attrs["warnings"])),
            tuple(json.loads(file.attrs["notes"])),
            classes=tuple(json.loads(file.attrs.get("classes", "[]"))),
            knows_classes="classes" in file.attrs and f"truth/{FACIES}" in file,
            approximate=bool(verdict.get("approximate", 0)),
            fit=DataFit.read(file[FIT_GROUP]) if FIT_GROUP in file else None,
            bounds={
                name: tuple(own.attrs["bounds"].tolist())
                for name, own in file["summary"].items()
                if "bounds" in own.attrs
            },
        )


def _read_well(group: h5py.Group, grid: Grid, variables: tuple[str, ...]) -> GriddedWell:
    traces = np.array([grid.lateral.nearest(number) for number in group["trace"][()]])
    return GriddedWell(group.attrs["name"], traces, {name: group[name][()] for name in variables if name in group})


def _open(path: Path) -> h5py.File:
    """Without a lock, which network drives may refuse; but as others in this process do, if they have it open."""
    try:
        return h5py.File(path, "r", locking=False, rdcc_nbytes=0)  # A cache would read whole chunks for one draw.
    except OSError:
        return h5py.File(path, "r")


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    with reading(path):
        path.open("rb").close()
    try:
        with _open(path) as file:
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        cause = "it is cut short" if "truncated" in str(error) else "it is damaged, or of another kind"
        raise InputError(f"{path} cannot be read as a SeisGUI result: {cause}.") from None


def _check(what: str, name: str, names: Iterable[str]) -> None:
    if name not in names:
        raise InputError(f"The result has no {what} '{name}'. It has: {', '.join(names) or 'none'}.")


def _check_region(level: float, region: Region) -> None:
    _check("region", region, ("central", "highest-density"))
    _check_level(level)


def _check_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"A probability lies between 0 and 1, and {level:g} does not.")
