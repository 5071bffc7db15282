"""Running IDCS: how many realisations, on how many threads, and in how many passes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.core.grid import Grid
from engine.core.memory import require_memory, usable_bytes
from engine.core.progress import Monitor
from engine.priors.training_image.sampler import ImageSampler, Realisation
from engine.project.problem import Problem
from engine.project.schema import Project, RunSettings
from engine.sampling.chains import Samples, usable_cores
from engine.sampling.independent import as_samples, realise
from engine.sampling.stopping import QUALITIES, Target

_REALISATIONS = {"quick": 16, "standard": 100, "thorough": 400}
_FIRST_PASS = 8


@dataclass(frozen=True, eq=False)
class Arrival:
    """Published as each realisation is finished."""

    realisation: Realisation
    """Cut to the grid."""
    grid: Grid
    variable: str
    """The first of the model."""
    classes: tuple[str, ...]


def realisation_count(run: RunSettings) -> int:
    """They are stored as chains of draws, like any other result's."""
    chains = run.chains or QUALITIES[run.quality].chains
    return chains * (run.draws or math.ceil(_REALISATIONS[run.quality] / chains))


def run_idcs(
    sampler: ImageSampler, problem: Problem, project: Project, target: Target, threads: int | None, monitor: Monitor
) -> tuple[Samples, list[Realisation]]:
    run, window = project.run, problem.site.frame.window
    count = realisation_count(run)
    size = count * (20.0 * (len(problem.prior.names) + 1) * sampler.prior.hard.size + 3000)
    require_memory(size, f"{count:,} realisations", "Keep fewer draws.")
    threads = max(1, min(threads or usable_cores(), int(usable_bytes() / 2 / sampler.working_bytes)))
    first, second = np.random.default_rng(run.seed).spawn(2)
    if sampler.relinearises and project.setting(("priors", str(run.prior), "bent_rays")) == "second-pass":
        trials = realise(sampler.realise, first.spawn(_FIRST_PASS), threads, monitor, stage="First pass:")
        sampler.fix_about([own.model for own in trials])

    def make(rng: np.random.Generator) -> Realisation:
        own = sampler.realise(rng)
        return replace(own, model=own.model.astype(np.float32))

    def publish(own: Realisation) -> None:
        cut = replace(own, model=own.model[..., window])
        monitor.publish(Arrival(cut, problem.site.frame.grid, problem.prior.names[0], problem.family.classes))

    made = realise(
        make,
        second.spawn(count),
        threads,
        monitor,
        time_limit_s=np.inf if run.draws else run.time_limit_s or np.inf,
        together=target.chains,
        arrived=publish,
    )
    stopped = (f"The run stopped at its time limit, with {len(made)} of {count} realisations.",) * (len(made) < count)
    return as_samples(np.array([own.model for own in made]), window, target.chains, stopped, monitor), made
