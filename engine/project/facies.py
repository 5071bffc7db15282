"""A facies prior's settings laid on a project's grid and wells."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.errors import InputError, blame
from engine.core.grid import Frame
from engine.gaussian.correlation import range_for
from engine.priors.facies.layering import layered_table
from engine.priors.facies.mesh import ALVHEIM
from engine.priors.facies.model import FREE, FaciesPrior, covariance_root
from engine.priors.facies.patterns import PatternTable
from engine.priors.facies.profile import ALVHEIM_PROFILE, profile_table
from engine.priors.selection.model import SelectionPrior, Variable
from engine.project.class_logs import cell_classes
from engine.project.facies_settings import MESH, FaciesSettings
from engine.project.priors import areal, check_sd, checked_mean
from engine.project.site import Site

CUBE_RANGE = 1.0
"""The lateral range within classes that suits a cube."""
_SEEN_SHAPE = (48, 128)
_FROZEN = 0.88
_CONFLICT, _LEAST_CELLS = 4.0, 15
"""Wells conflict with a prior if a class is this many times commoner in them, and has this many cells."""


def pattern_table(settings: FaciesSettings) -> PatternTable:
    if settings.preset is not None:
        return ALVHEIM.table if settings.kind == MESH else ALVHEIM_PROFILE
    if settings.transitions is not None:
        return profile_table(np.array(settings.transitions))
    return layered_table(settings.layering, settings.kind == MESH)[0] if settings.is_layered else settings.mesh().table


def layering_doubts(settings: FaciesSettings) -> list[str]:
    if not settings.is_layered:
        return []
    asked, made = settings.layering, layered_table(settings.layering, settings.kind == MESH)[1]
    thinner = 1 - max(made.thicknesses) / max(asked.thicknesses)
    message = (
        f"With these thicknesses and this continuity a profile prior would freeze into one class, so its beds are "
        f"{thinner:.0%} thinner and its continuity is {made.continuity:.2f}. A Markov mesh has no such limit."
    )
    return [message] * (made != asked)


def cube_doubts(settings: FaciesSettings, site: Site) -> list[str]:
    along, across = settings.range.lateral, settings.range.between_inlines
    smooth = along * (along if across is None else across) > (1.5 * CUBE_RANGE) ** 2
    message = (
        "In a cube, properties that are this smooth within a class can explain whole layers, and the classes then "
        f"lose them. Under Variation within a class, shorten the lateral ranges to about {CUBE_RANGE:g} trace."
    )
    return [message] * (smooth and settings.kind != MESH and site.frame.grid.part is not None)


def seen_classes(prior: FaciesPrior) -> Ints:
    """One section that is large enough to stand for the prior."""
    return prior.section.simulate(_SEEN_SHAPE, np.random.default_rng(0))


def proportion_doubts(settings: FaciesSettings, site: Site, proportions: Floats) -> Iterator[str]:
    """Of a prior whose realisations have these proportions. A run would converge, and hide the conflict."""
    names, most = settings.class_names, int(proportions.argmax())
    if not settings.is_layered and proportions[most] > _FROZEN:
        yield (
            f"The prior all but freezes into '{names[most]}', which fills {proportions[most]:.0%} of a realisation. "
            "It can overrule the data. Unless that is meant, make it from class proportions, or fit it."
        )
    logged = [cell_classes(settings, well, Frame(site.frame.grid)) for well in site.informing]
    cells = np.array([sum(np.sum(own == index) for own in logged) for index in range(len(names))])
    for name, share, count in zip(names, proportions, cells, strict=True):
        if count >= _LEAST_CELLS and count / cells.sum() > _CONFLICT * share:
            yield (
                f"The wells conflict with the prior: '{name}' fills {count / cells.sum():.0%} of them, "
                f"and {share:.0%} of a realisation. Check the classes' codes and order, or fit the prior."
            )


def build_facies(name: str, settings: FaciesSettings, frame: Frame) -> FaciesPrior:
    """With no class held at wells."""
    if settings.kind == MESH and frame.grid.plan is not None:
        raise InputError(
            f"The prior '{name}' is a Markov mesh, which is 2-D. Choose one inline or crossline, "
            "or a profile Markov prior for the cube.",
            ("priors", name, "kind"),
        )
    means, roots = np.empty((len(settings.classes), len(settings.names), *frame.shape)), []
    for index, own in enumerate(settings.classes):
        for position, variable in enumerate(settings.names):
            with blame("priors", name, "classes", index, "mean", variable):
                means[index, position] = checked_mean(own.mean[variable], frame, variable)
            with blame("priors", name, "classes", index, "sd", variable):
                check_sd(own.sd[variable], variable)
        roots.append(covariance_root(np.array([own.sd[v] for v in settings.names]), settings.correlation_of(index)))
    rocks = means, np.array(roots), np.full(frame.shape, FREE, np.int8)
    spatial = settings.correlation, settings.range.lateral, settings.range.vertical
    plan = areal(frame, settings.range, settings.lateral_correlation)
    return FaciesPrior(pattern_table(settings), settings.class_names, settings.names, *rocks, *spatial, plan)


def held_at_wells(prior: FaciesPrior, settings: FaciesSettings, site: Site) -> tuple[FaciesPrior, dict[str, Ints]]:
    """The prior with the classes of the wells that are conditioned on, and those classes by well."""
    frame, known, held = site.frame, prior.known.copy(), {}
    for well in site.placed:
        if well.settings.use != "condition" or settings.at_wells == "logs":
            continue
        classes = cell_classes(settings, well, frame)
        samples = np.flatnonzero(classes != FREE)
        cells = well.gridded(frame).traces[samples], samples
        with blame("wells", site.wells.index(well), "use"):
            if not len(samples) and settings.at_wells == "classes":
                raise InputError(f"The well '{well.name}' has no class log in the window, and no cut-offs give one.")
            if (clash := samples[(known[cells] != FREE) & (known[cells] != classes[samples])]).size:
                raise InputError(
                    f"The well '{well.name}' shares a cell at {frame.cells[clash[0]]:g} ms with another well, "
                    "which has another class there. Condition on one of them."
                )
            known[cells] = classes[samples]
            _check_contacts(prior, known, well.name, frame)
        if len(samples):
            held[well.name] = classes
    return replace(prior, known=known), held


def _check_contacts(prior: FaciesPrior, known: Ints, well: str, frame: Frame) -> None:
    above = np.pad(known, ((0, 0), (1, 0)))[:, :-1]
    broken = np.argwhere((above != FREE) & (known != FREE) & prior.section.forbidden[above, known])
    if len(broken):
        cell = tuple(broken[0])
        raise InputError(
            f"At {frame.cells[cell[1]]:g} ms the well '{well}' has '{prior.classes[above[cell]]}' directly above "
            f"'{prior.classes[known[cell]]}', which the prior forbids. Allow that contact, correct the well's "
            "classes, or do not hold them."
        )


def gaussian_like(prior: FaciesPrior) -> SelectionPrior:
    """The Gaussian prior with the mean, covariance and vertical correlation that the classes make together."""
    classes = seen_classes(prior)
    shares = np.bincount(classes.ravel(), minlength=len(prior.classes)) / classes.size
    mean = np.tensordot(shares, prior.means, 1)
    offsets = (prior.means - mean).mean(axis=(2, 3))
    within = np.einsum("k,kuf,kvf->uv", shares, prior.roots, prior.roots)
    covariance = within + offsets.T * shares @ offsets
    sd = np.sqrt(np.diag(covariance))
    layers, lag = (offsets / sd)[classes], prior.vertical[0, 1] if prior.shape[1] > 1 else 0.0
    lag = np.mean(layers[:, 1:] * layers[:, :-1]) + lag * np.mean(np.diag(within) / sd**2)
    cross = 0.999 * covariance / np.outer(sd, sd) + 0.001 * np.eye(len(sd))
    variables = tuple(Variable(*own) for own in zip(prior.names, mean, sd.tolist(), strict=True))
    ranges = prior.lateral_range, range_for("exponential", {1: lag})
    return SelectionPrior(variables, cross, "exponential", *ranges, areal=prior.areal)
