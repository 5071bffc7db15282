"""The extended Metropolis algorithm: simulate a square anew from the prior, and accept it by its likelihood."""

from collections.abc import Callable

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Monitor
from engine.gaussian.stream import new_stream
from engine.priors.training_image.model import ImagePrior

_TARGET_ACCEPTANCE = 0.3
_TUNED_EVERY = 20
_FIRST_HALF_SIDE = 3.0
_LARGEST_HALF_SIDE = 12.0


class Metropolis:
    """One chain of fields of the image's values."""

    def __init__(
        self,
        prior: ImagePrior,
        log_likelihood: Callable[[Floats], float],
        field: Floats,
        rng: np.random.Generator,
        monitor: Monitor,
    ) -> None:
        self.field, self.half_side = field, _FIRST_HALF_SIDE
        self._prior, self._log_likelihood, self._rng, self._monitor = prior, log_likelihood, rng, monitor
        self._scan, self._stream = prior.scan(), new_stream(rng)
        self._level = log_likelihood(field)
        self._chances: list[float] = []

    def step(self) -> float:
        """Returns the chance with which the proposal was accepted."""
        prior, rng = self._prior, self._rng
        half = int(self.half_side + rng.random())
        square = tuple(slice(max(centre - half, 0), centre + half + 1) for centre in rng.integers(prior.shape))
        proposal = self.field.copy()
        proposal[square] = prior.hard[square]
        cells = rng.permutation(np.flatnonzero(np.isnan(proposal)))
        prior.fill(self._scan, proposal, cells, self._stream, self._monitor)
        level = self._level if np.array_equal(proposal, self.field) else self._log_likelihood(proposal)
        chance = float(np.exp(min(level - self._level, 0.0)))
        if rng.random() < chance:
            self.field, self._level = proposal, level
        return chance

    def tune(self) -> None:
        """A step, after every twentieth of which the square is resized towards the target acceptance."""
        self._chances.append(self.step())
        if len(self._chances) == _TUNED_EVERY:
            factor = np.clip(np.mean(self._chances) / _TARGET_ACCEPTANCE, 0.5, 2)
            self.half_side, self._chances = float(np.clip(self.half_side * factor, 0.1, _LARGEST_HALF_SIDE)), []
