"""A synthetic oil field: sands and shale beds under a folded seal, with a flat oil-water contact."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.wavelet import Wavelet
from engine.examples.survey_files import DT_MS, START_MS
from engine.gaussian.correlation import correlation_matrix
from engine.gaussian.likelihood import by_trace, by_variable
from engine.physics.avo import ELASTIC, avo_operator
from engine.physics.rock_physics import RESERVOIR, RockModel

TRACES, SAMPLES, CELLS_PER_SAMPLE = 93, 56, 2
ANGLES = (10.0, 18.0, 27.0, 35.0)
RICKER_HZ, SNR, VS_VP = 35.0, 5.0, 0.5
CONTACT_MS = 2101.0
_SCATTER_SD = np.array([0.012, 0.02, 0.005])
_SCATTER_CORRELATION = np.array([[1, 0.65, 0.3], [0.65, 1, 0.4], [0.3, 0.4, 1]])
ROCK = RockModel(
    RESERVOIR,
    np.array([8.2, 7.75, 7.86]),
    np.array([[-1.2, 0.16, -0.35], [-1.6, -0.02, -0.65], [-0.75, 0.05, 0.02]]),
    np.outer(_SCATTER_SD, _SCATTER_SD) * _SCATTER_CORRELATION,
    2.0,
)
_BASE_MS = 62.0
"""Of the sand, below its top."""
_BEDS = ((13.0, 7.0, 74, 20), (38.0, 7.0, 30, 32))
"""Each shale lens: its time below the top, its greatest thickness, its middle trace and its half length."""


@dataclass(frozen=True, eq=False)
class FoldedEarth:
    top_ms: Floats
    """Of the reservoir, at each trace."""
    fields: dict[str, Floats]
    """The fractions and the elastic properties, ``[trace, cell]``."""
    seismic: Floats
    """``[angle, trace, sample]``."""


def folded_earth(seed: int) -> FoldedEarth:
    rng, traces = np.random.default_rng(seed), np.arange(TRACES)
    cells = START_MS + DT_MS / CELLS_PER_SAMPLE * np.arange((SAMPLES - 1) * CELLS_PER_SAMPLE + 1)
    top = 2112 - 42 * np.exp(-(((traces - 25) / 17) ** 2)) - 36 * np.exp(-(((traces - 69) / 15) ** 2))
    below = cells - top[:, None]

    def layered(count: int, lateral: float, vertical_ms: float) -> Floats:
        """Standard normal fields that follow the top."""
        levels = np.arange(below.min(), below.max() + 1)
        along = np.linalg.cholesky(correlation_matrix("exponential", TRACES, lateral))
        down = np.linalg.cholesky(correlation_matrix("exponential", levels, vertical_ms))
        flat = along @ rng.standard_normal((count, TRACES, len(levels))) @ down.T
        return flat[:, traces[:, None], np.rint(below - levels[0]).astype(int)]

    sand = (below >= 0) & (below < _BASE_MS)
    for level, thickness, middle, reach in _BEDS:
        sand &= np.abs(below - level) >= thickness / 2 * (1 - ((traces[:, None] - middle) / reach) ** 2)
    oil, texture = sand & (cells < CONTACT_MS), layered(3, 6.0, 3.0)
    clay = np.where(sand, 0.12, 0.5) + 0.04 * texture[0]
    porosity = np.where(sand, 0.27, 0.2) + 0.025 * texture[1] - 0.008 * texture[0]
    sw = np.where(oil, 0.2 + 0.06 * texture[2], 0.95 + 0.04 * texture[2])
    fractions = np.clip([porosity, sw, clay], 0, 1)
    scatter = np.tensordot(np.linalg.cholesky(ROCK.covariance), layered(3, 0.5, ROCK.range_ms), 1)
    elastic = ROCK.predict(fractions) + scatter
    wavelets = [Wavelet.ricker(RICKER_HZ)] * len(ANGLES)
    operator = avo_operator(ELASTIC, ANGLES, wavelets, VS_VP, cells[::CELLS_PER_SAMPLE], cells)
    signal = by_variable(by_trace(elastic) @ operator.T, len(ANGLES))
    noise = signal.std(axis=(1, 2), keepdims=True) / np.sqrt(SNR) * rng.standard_normal(signal.shape)
    return FoldedEarth(top, dict(zip(RESERVOIR + ELASTIC, [*fractions, *elastic], strict=True)), signal + noise)
