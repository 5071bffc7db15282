import numpy as np
import pytest

from engine.calibration.noise import fit_noise, lateral_range, wavelet_share
from engine.core.wavelet import Wavelet
from engine.physics.noise import NoiseColour

ANGLES = [30, 10, 20]
LIVE = np.ones(9, bool)


def root(points, range_):
    return np.linalg.cholesky(np.exp(-np.abs(np.subtract.outer(points, points)) / range_))


def survey(lateral, angle):
    """Noisy stacks of a flat earth, and a well in their middle."""
    rng = np.random.default_rng(0)
    signal = np.tile(2 * rng.standard_normal(4000), (3, 1))
    noise = np.tensordot(root(ANGLES, angle), root(range(9), lateral) @ rng.standard_normal((3, 9, 4000)), 1)
    gains = np.array([[1], [50], [3000]])
    synthetics = np.where(np.arange(4000) < 100, np.nan, gains * signal)
    return gains[..., None] * (signal[:, None] + noise), [(4, synthetics)]


def test_a_wells_misfit_gives_the_range_of_the_noise_and_not_of_the_signal():
    amplitudes, wells = survey(lateral=4, angle=15)
    assert lateral_range(amplitudes, LIVE, wells) == pytest.approx(4, rel=0.1)


def test_independent_noise_is_found_to_be_so():
    amplitudes, wells = survey(lateral=0.01, angle=0.01)
    assert lateral_range(amplitudes, LIVE, wells) < 0.3


@pytest.mark.parametrize(("share", "angle"), [(0, 0), (0.4, 15), (0.85, 6)])
def test_the_most_likely_level_and_colour_are_those_that_made_the_misfit(share, angle):
    levels, wavelets = np.array([1, 50, 3000]), [Wavelet.ricker(hz) for hz in (20, 30, 25)]
    covariance = NoiseColour(share, angle_range=angle).within_trace(levels, ANGLES, wavelets, 4.0 * np.arange(150))
    misfits = (np.linalg.cholesky(covariance) @ np.random.default_rng(0).standard_normal((450, 20))).T
    misfits = misfits.reshape(20, 3, 150)
    misfits[:5, :, 60:80] = np.nan
    fit = fit_noise(list(misfits), wavelets, ANGLES, 4.0)
    assert fit.sd == pytest.approx(levels, rel=0.08)
    assert fit.wavelet_share == pytest.approx(share, abs=0.06)
    assert fit.angle_range == pytest.approx(angle, rel=0.15, abs=0 if angle else 3.5)


def test_a_dead_neighbour_is_left_out():
    amplitudes, wells = survey(lateral=4, angle=15)
    amplitudes[:, 5] = 0
    assert lateral_range(amplitudes, np.arange(9) != 5, wells) == pytest.approx(4, rel=0.15)


def test_without_a_well_the_noise_is_as_continuous_as_the_seismic():
    amplitudes = root(range(9), 6) @ np.random.default_rng(1).standard_normal((2, 9, 2000))
    assert lateral_range(amplitudes, LIVE, []) == pytest.approx(6, rel=0.1)
    assert lateral_range(amplitudes[:, :1], LIVE[:1], []) == 0


@pytest.mark.parametrize(("white_sd", "share"), [(0.5, 0), (0.35, 0.5), (0, 0.9)])
def test_only_the_floor_of_the_spectrum_counts_as_white_noise(white_sd, share):
    rng, times = np.random.default_rng(2), 4.0 * np.arange(100)
    traces = rng.standard_normal((2000, 100)) @ Wavelet.ricker(25).at(times[:, None] - times)
    assert wavelet_share(traces + white_sd * rng.standard_normal(traces.shape), 0.5) == pytest.approx(share, abs=0.07)
