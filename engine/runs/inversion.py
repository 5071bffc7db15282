"""From a project to a result file."""

import hashlib
import time
from dataclasses import replace
from os import PathLike
from pathlib import Path

from engine.core.compiled import serial_blas
from engine.core.errors import InputError, blame
from engine.core.files import reading, replacing
from engine.core.progress import Monitor
from engine.priors.training_image.sampler import ImageSampler
from engine.project.problem import Problem, build_problem
from engine.project.schema import Project
from engine.runs.data_fit import DataFit
from engine.runs.image_runs import run_idcs
from engine.runs.result import Result, open_result
from engine.runs.writer import Provenance, write_result
from engine.sampling.chains import Samples, sample
from engine.sampling.stopping import QUALITIES, Target


def invert(
    project: Project,
    output: str | PathLike[str],
    *,
    prior: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Result:
    """Sample the project's posterior and store it in ``output``, which is replaced only by a whole result.

    ``prior`` and ``seed`` override the project's [run] table. ``threads`` changes the speed, never the draws.
    """
    began, output, monitor = time.monotonic(), Path(output), monitor or Monitor()
    name = project.prior_name(prior)
    _check_output(output, project)
    project = project.changed({("run", "prior"): name, ("run", "seed"): project.run.seed if seed is None else seed})
    project = project.for_prior(name).model_copy(update={"title": project.title, "run": project.run})
    run = project.run
    target = QUALITIES[run.quality]
    target = replace(target, chains=run.chains or target.chains, time_limit_s=run.time_limit_s or target.time_limit_s)
    with serial_blas():
        monitor.report("Reading the data")
        problem = build_problem(project, name)
        checksums = {path: _checksum(path, monitor) for path in project.files()}
        with replacing(output) as scratch:
            scratch.touch()  # A folder that cannot be written to is found now, not after the run.
            monitor.report("Factorising")
            samples, fit = _sampled(problem, project, target, threads, monitor)
            write_result(
                scratch, problem, samples, Provenance(project, checksums, time.monotonic() - began), monitor, fit
            )
    return open_result(output)


def _sampled(
    problem: Problem, project: Project, target: Target, threads: int | None, monitor: Monitor
) -> tuple[Samples, DataFit | None]:
    run, family, likelihood, survey = project.run, problem.family, problem.likelihood, problem.site.crosshole
    with blame("wells" if project.wells else "data"):
        if survey is not None and survey.is_bent and not family.bends_rays:
            likelihood = survey.linearised(problem.prior, monitor)
        sampler = (family.idcs or family.condition)(likelihood, monitor)
    if isinstance(sampler, ImageSampler):
        samples, made = run_idcs(sampler, problem, project, target, threads, monitor)
    else:
        window, made = problem.site.frame.window, []
        samples = sample(sampler, target, run.seed, draws=run.draws, window=window, threads=threads, monitor=monitor)
    return samples, DataFit.of(problem, samples, made, monitor) if survey or family.bends_rays else None


def _check_output(output: Path, project: Project) -> None:
    if output.is_dir():
        raise InputError(f"{output} is a folder. Name a file for the result, such as result.h5.")
    is_input = output.exists() and any(path.exists() and path.samefile(output) for path in project.files())
    if is_input or output.suffix.lower() == ".toml":
        raise InputError(f"The result cannot go in {output}, which is a project or its input. Name an .h5 file.")


def _checksum(path: Path, monitor: Monitor) -> str:
    digest = hashlib.sha256()
    with reading(path), path.open("rb") as file:
        while block := file.read(1 << 22):
            monitor.check()
            digest.update(block)
    return digest.hexdigest()
