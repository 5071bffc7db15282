"""Sampling a section, which is one part, and writing its result."""

from collections.abc import Callable
from functools import partial
from typing import Any

import h5py

from engine.core.arrays import Floats
from engine.core.errors import InputError, blame
from engine.core.progress import Monitor
from engine.gaussian.likelihood import Likelihood
from engine.project.problems.problem import Problem
from engine.runs.data_fit import DataFit
from engine.runs.final_states import read_state, write_states
from engine.runs.image_runs import run_idcs
from engine.runs.running import Running
from engine.runs.writer import write_result
from engine.sampling.chains import Part, sample_part
from engine.sampling.standing import Saver


def run_section(problem: Problem, run: Running) -> None:
    family, likelihood, survey, monitor = problem.family, problem.likelihood, problem.site.crosshole, run.monitor
    key, settings = "wells" if run.project.wells else "data", run.project.run
    if survey is not None and survey.is_bent and not family.bends_rays:
        with blame(key):
            likelihood = survey.linearised(problem.prior, monitor)
    part = Part(
        partial(conditioned, family.idcs or family.condition, likelihood, key),
        settings.seed,
        problem.site.frame.window,
        draws=settings.draws,
        state=read_state(run.output) if run.earlier else None,
        earlier=partial(_read_draws, problem, run) if run.earlier else None,
    )
    saver = Saver(run.checkpoint, "part-0")
    with saver.guarding():
        if family.idcs is not None:
            samples, made = run_idcs(part, problem, run)
        else:
            samples, made = sample_part(part, run.target, run.workers, monitor, saver), []
        fit = DataFit.of(problem, samples, made, monitor) if survey or family.bends_rays else None
        write_result(run.scratch, problem, samples, run.provenance(), monitor, fit)
        write_states(run.scratch, [samples.state], run.target.chains)


def conditioned(
    condition: Callable[[Likelihood, Monitor], Any], likelihood: Likelihood, key: str, monitor: Monitor
) -> Any:
    with blame(key):
        return condition(likelihood, monitor)


def _read_draws(problem: Problem, run: Running, draws: Floats) -> None:
    names = problem.sampled
    try:
        with h5py.File(run.output, "r") as file:
            for index, name in enumerate(names):
                for chain, own in enumerate(draws):
                    run.monitor.report("Reading the earlier draws", index / len(names))
                    own[:, index] = file["posterior"][name][chain]
    except (OSError, KeyError, ValueError, IndexError):
        raise InputError(f"{run.output} cannot be extended, because its draws are damaged. Run it again.") from None
