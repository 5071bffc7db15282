"""Writing a result file."""

import json
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np

from engine.analysis.classes import class_probabilities
from engine.core.about import VERSION
from engine.core.grid import Axis, Frame
from engine.core.progress import Monitor
from engine.core.variables import FACIES, quantity
from engine.project.data_settings import LinearSettings
from engine.project.file import to_text
from engine.project.problem import Problem
from engine.project.schema import Project
from engine.runs import layout
from engine.runs.check_writer import write_checks
from engine.runs.data_fit import DataFit
from engine.runs.layout import SECTION, add_array, add_group, counting
from engine.runs.origin import write_origin
from engine.sampling.samples import Samples

_CHUNK = 16
"""Draws and traces in a chunk, so that one realisation and one cell's draws are both quick to read."""


@dataclass(frozen=True, eq=False)
class Provenance:
    project: Project
    """With the prior and seed that were used in its [run] table."""
    checksums: dict[Path, str]
    seconds: float
    folder: Path
    """Where the result will lie. The project's paths are stored relative to it."""
    notes: tuple[str, ...] = ()


def write_result(
    path: Path, problem: Problem, samples: Samples, source: Provenance, monitor: Monitor, fit: DataFit | None = None
) -> None:
    grid, names = problem.site.frame.grid, problem.prior.names
    axes = layout.section_axes(grid)
    with h5py.File(path, "w", track_order=True) as file:
        file.attrs.update(
            format=layout.FORMAT,
            creator=layout.CREATOR,
            version=VERSION,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            project=to_text(source.project, source.folder),
            prior=source.project.run.prior,
            seed=source.project.run.seed,
            input_checksums=json.dumps([{"file": f.name, "sha256": sha} for f, sha in source.checksums.items()]),
            variables=json.dumps(names),
            line=grid.title,
            seconds=source.seconds,
            warnings=json.dumps([*samples.warnings, *(fit.warnings if fit else ()), *problem.warnings]),
            notes=json.dumps([*source.notes, *samples.notes, *problem.notes]),
        )
        _write_draws(file, problem, samples, monitor)
        if grid.datum_ms is not None:
            add_array(add_group(file, "window", {"trace": grid.lateral}), "datum_ms", ("trace",), data=grid.datum_ms)
        verdict = asdict(samples.convergence) | {"converged": int(samples.convergence.converged)}
        diagnostics = add_group(file, "diagnostics", {}, closed_form=int(samples.closed_form), **verdict)
        summary = add_group(file, "summary", {})
        for parent, maps in ((summary, layout.SUMMARIES), (diagnostics, layout.DIAGNOSTICS)):
            for index, name in enumerate(_sampled(problem)):
                group = add_group(parent, name, axes)
                for kind in maps:
                    add_array(group, kind, SECTION, data=samples.maps[kind][index])
        if problem.family.classes:
            _write_classes(file, problem.family.classes, samples)
        for name in names:
            if (bounds := quantity(name).bounds) is not None:
                _cut(summary[name], bounds)
        if problem.truth:
            group = add_group(file, "truth", axes)
            for name, values in sorted(problem.truth.items()):
                add_array(group, name, SECTION, data=values)
        _write_seismic(file, problem, source.project)
        write_checks(file, source.project, problem, samples, monitor)
        if isinstance(source.project.data, LinearSettings):
            _write_observed_cells(file, problem)
        _write_wells(file, problem)
        if fit is not None:
            fit.write(file, grid)
        if problem.family.idcs is not None:
            diagnostics.attrs["approximate"] = 1
        write_origin(file, problem)


def _sampled(problem: Problem) -> tuple[str, ...]:
    return (*problem.prior.names, FACIES) if problem.family.classes else problem.prior.names


def _write_classes(file: h5py.File, classes: tuple[str, ...], samples: Samples) -> None:
    """The mode of a class is the most probable one, and not the peak of a smoothed density."""
    file.attrs["classes"] = json.dumps(classes)
    group, probabilities = file["summary"][FACIES], class_probabilities(samples.draws[:, :, -1], len(classes))
    group["mmap"][...] = probabilities.argmax(axis=0)
    layout.add_axis(group, "class", counting("Class", len(classes)))
    add_array(group, "probability", ("class", *SECTION), data=probabilities)


def _cut(summaries: h5py.Group, bounds: tuple[float, float]) -> None:
    """The whole mean is kept too, because a Gaussian posterior's intervals are centred on it."""
    summaries.attrs["bounds"] = bounds
    add_array(summaries, "uncut_mean", SECTION, data=summaries["mean"][()])
    for kind in layout.PREDICTORS:
        summaries[kind][...] = np.clip(summaries[kind][()], *bounds)


def _write_draws(file: h5py.File, problem: Problem, samples: Samples, monitor: Monitor) -> None:
    chains, draws, _, traces, length = samples.draws.shape
    axes = {"chain": counting("Chain", chains), "draw": counting("Draw", draws)}
    group = add_group(file, "posterior", axes | layout.section_axes(problem.site.frame.grid))
    step = min(draws, max(_CHUNK, 16_384 // (traces * length)))
    for index, name in enumerate(_sampled(problem)):
        kind = "f4" if index < len(problem.prior.names) else "i1"
        dataset = add_array(group, name, layout.DRAWS, dtype=kind, chunks=(1, step, min(traces, _CHUNK), length))
        monitor.report("Saving", index / samples.draws.shape[2])
        for chain in range(chains):
            for first in range(0, draws, step):
                monitor.check()
                dataset[chain, first : first + step] = samples.draws[chain, first : first + step, index]


def _write_seismic(file: h5py.File, problem: Problem, project: Project) -> None:
    seismic = problem.site.seismic
    if seismic is None or project.seismic is None:
        return
    angles = Axis("Angle", np.array([stack.angle for stack in project.seismic.stacks]), "°")
    colour = {f"noise_{name}": value for name, value in asdict(problem.noise).items()}
    axes = {"angle": angles, "trace": seismic.grid.lateral, "sample": seismic.axis}
    group = add_group(file, "observed_data", axes, **colour)
    amplitudes = seismic.shown_amplitudes.astype(np.float32)
    add_array(group, "seismic", ("angle", *SECTION), data=amplitudes)
    add_array(group, "noise_sd", ("angle",), data=[stack.noise_sd for stack in problem.stacks])
    add_array(group, "wavelet_scale", ("angle",), data=[stack.scale for stack in problem.stacks])


def _write_observed_cells(file: h5py.File, problem: Problem) -> None:
    """The rows that measure a single cell. A cell that is measured several times gets their mean."""
    rows, grid, names = problem.likelihood.rows, problem.site.frame.grid, problem.prior.names
    if rows is None:
        return
    single = np.flatnonzero(np.diff(rows.operator.indptr) == 1)
    entries, size = rows.operator.indptr[single], rows.operator.shape[1]
    cells, values = rows.operator.indices[entries], rows.values[single] / rows.operator.data[entries]
    counts = np.bincount(cells, minlength=size)
    means = np.bincount(cells, values, size) / np.where(counts, counts, np.nan)
    group = add_group(file, "observed_cells", layout.section_axes(grid))
    for name, own in zip(names, means.reshape(-1, *grid.shape), strict=True):
        add_array(group, name, SECTION, data=own)


def _write_wells(file: h5py.File, problem: Problem) -> None:
    frame = Frame(problem.site.frame.grid)
    parent = add_group(file, "wells", {})
    for number, well in enumerate(problem.site.placed):
        gridded = well.gridded(frame)
        group = add_group(parent, str(number), {"sample": frame.grid.vertical}, name=well.name, use=well.settings.use)
        add_array(group, "trace", ("sample",), data=frame.grid.lateral.values[gridded.traces])
        for name in problem.prior.names:
            if name in gridded.values:
                add_array(group, name, ("sample",), data=gridded.values[name])
        if (classes := problem.family.well_classes.get(well.name)) is not None:
            add_array(group, FACIES, ("sample",), data=np.where(classes < 0, np.nan, classes))
