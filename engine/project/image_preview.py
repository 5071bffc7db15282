"""New training-image priors, and what is shown of one while it is edited."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.grid import Frame
from engine.core.progress import Monitor
from engine.priors.training_image.model import Image
from engine.priors.training_image.variogram import measured_variogram
from engine.project.facies_settings import MOST_CLASSES
from engine.project.image_settings import IMAGE, ImageSettings, ScaleSettings
from engine.project.images import build_image_prior, image_values, open_image
from engine.project.priors import build_prior
from engine.project.schema import Project
from engine.project.site import Site
from engine.project.suggestions import new_prior

_REALISATIONS = 2
_CLASS_NEIGHBOURS = 25
_SCATTER = 0.4
"""Of a seismic variable's sd. No image explains all of an elastic log."""


@dataclass(frozen=True, eq=False)
class ImagePreview:
    name: str
    settings: ImageSettings
    site: Site
    image: Image
    file_shape: tuple[int, ...]
    shown: Floats
    """The image as classes, if it has any, and otherwise as its first variable."""
    realisations: tuple[Floats, ...] = ()
    """Likewise, on the project's grid."""
    reproduced: Floats | None = None
    """Their mean variogram."""

    def variograms(self, axis: int) -> dict[str, Floats]:
        """Along traces (0) or samples (1) from lag 0: of the ``image``, its ``model``, and the ``realisations``."""

        def along(table: Floats) -> Floats:
            middle = [size // 2 for size in table.shape]
            return np.take(table, middle[1 - axis], 1 - axis)[middle[axis] :]

        curves = {"image": along(self.image.measured)}
        lags = np.arange(float(len(curves["image"])))
        curves["model"] = 1 - self.image.variogram.correlation(lags * (1 - axis), lags * axis)
        return curves | ({} if self.reproduced is None else {"realisations": along(self.reproduced)})


def preview_image(
    name: str, settings: ImageSettings, site: Site, seed: int, monitor: Monitor
) -> Iterator[ImagePreview]:
    """First the image alone, and then with each realisation more."""
    prior = build_image_prior(name, settings, Frame(site.frame.grid))
    image, variograms = prior.image, []

    def shown(field: Floats) -> Floats:
        return field if settings.classes else image.model(field)[0]

    preview = ImagePreview(name, settings, site, image, open_image(settings.image).shape, shown(image.values))
    preview.variograms(0)  # Fits it here, and not where it is drawn.
    yield preview
    for rng in np.random.default_rng(seed).spawn(_REALISATIONS):
        field = prior.simulate(rng, monitor)
        variograms.append(measured_variogram(image.features(field)))
        fields = (*preview.realisations, shown(field))
        yield (preview := replace(preview, realisations=fields, reproduced=np.mean(variograms, axis=0)))


def _short(value: float) -> float:
    return float(f"{value:.5g}")


def prior_from_image(
    project: Project, site: Site, path: Path, monitor: Monitor, like: ImageSettings | None = None
) -> ImageSettings:
    """A prior whose values have the mean and spread that the wells or the picks suggest.

    It keeps the sampling of ``like``, and its classes if they have the image's codes.
    """
    plain = build_prior("", new_prior(project, site, "Gaussian", monitor), site.frame)
    means = {own.name: float(np.mean(own.mean)) for own in plain.variables}
    signs = np.where(plain.cross_correlation[0] < 0, -1, 1)
    sds = {own.name: own.sd * sign for own, sign in zip(plain.variables, signs, strict=True)}
    table: dict[str, Any] = {"kind": IMAGE, "image": path, "variable": plain.names[0]}
    values = image_values(ImageSettings.model_validate(table))
    if like is not None:
        table |= {key: getattr(like, key) for key in ("method", "polish", "start", "bent_rays", "candidates")}
    codes, first = np.unique(values).tolist(), plain.names[0]
    unknown = site.seismic is None and site.crosshole is None
    in_its_unit = len(means) == 1 and (unknown or abs(values.mean() - means[first]) < 3 * sds[first])
    if like and like.classes and {own.code for own in like.classes} == set(codes):
        table |= {"variable": None, "classes": like.classes, "neighbours": like.neighbours}
    elif 2 <= len(codes) <= MOST_CLASSES:
        scores = (np.array(codes) - values.mean()) / values.std()
        classes = [
            {"name": f"class {code:g}", "code": code}
            | {"mean": {first: code} if in_its_unit else {v: _short(means[v] + score * sds[v]) for v in means}}
            for code, score in zip(codes, scores, strict=True)
        ]
        table |= {"variable": None, "classes": classes, "neighbours": _CLASS_NEIGHBOURS}
    elif not in_its_unit:
        table |= {"variable": None, "properties": {v: {"mean": _short(means[v]), "sd": _short(sds[v])} for v in means}}
    if site.seismic is not None:
        table["scatter"] = {name: _short(_SCATTER * abs(sd)) for name, sd in sds.items()}
    return ImageSettings.model_validate(table)


def first_scatter(preview: ImagePreview) -> dict[str, float]:
    sds = np.linalg.norm(preview.image.loadings, axis=1)
    return {name: float(f"{_SCATTER * sd:.2g}") or 0.01 for name, sd in zip(preview.settings.names, sds, strict=True)}


def as_scaled(settings: ImageSettings, preview: ImagePreview) -> ImageSettings:
    """An image that holds its variable as it is, given instead the mean and sd that it has, so that they can change."""
    scale = ScaleSettings(mean=float(preview.image.mean[0]), sd=float(np.linalg.norm(preview.image.loadings)))
    return settings.model_copy(update={"variable": None, "properties": {settings.names[0]: scale}})
