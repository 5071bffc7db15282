import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine.core.wavelet import Wavelet
from engine.physics.noise import NoiseColour, noise_sd_from_snr

TIMES = 4.0 * np.arange(12)
WAVELET = Wavelet.ricker(30)


def decay(points, range_):
    return np.exp(-np.abs(np.subtract.outer(points, points)) / range_)


def test_white_noise_has_each_stacks_variance_and_no_correlation():
    covariance = NoiseColour().within_trace([0.1, 0.3], [10, 30], [WAVELET] * 2, TIMES)
    assert_allclose(covariance, np.diag(np.repeat([0.01, 0.09], 12)))
    assert NoiseColour().between_traces(5) is None


def test_wavelet_coloured_noise_is_white_noise_convolved_with_the_wavelet():
    wavelet = WAVELET.delayed(6).scaled(40)
    convolution = wavelet.at(TIMES[:, None] - 4.0 * np.arange(-40, 60))
    coloured = convolution @ convolution.T
    covariance = NoiseColour(wavelet_share=0.8).within_trace([2.0], [0], [wavelet], TIMES)
    assert_allclose(covariance, 4 * (0.8 * coloured / coloured[0, 0] + 0.2 * np.eye(12)), atol=1e-9)


def test_ranges_give_a_kronecker_product_over_angle_trace_and_sample():
    colour = NoiseColour(vertical_range=1.5, lateral_range=3, angle_range=20)
    sd, angles = [0.1, 0.2, 0.4], [10, 18, 35]
    expected = np.kron(np.outer(sd, sd) * decay(angles, 20), decay(range(12), 1.5))
    assert_allclose(colour.within_trace(sd, angles, [WAVELET] * 3, TIMES), expected, atol=1e-12)
    assert_allclose(colour.between_traces(4), decay(range(4), 3))


@given(st.floats(0, 0.999), st.floats(0, 50), st.floats(0, 1000), st.floats(8, 70))
def test_stacks_with_different_wavelets_still_have_a_valid_covariance(share, vertical, angle, hertz):
    colour = NoiseColour(share, vertical, 0, angle)
    covariance = colour.within_trace([1, 3], [10, 30], [WAVELET, Wavelet.ricker(hertz)], TIMES)
    assert_allclose(covariance, covariance.T, atol=1e-12)
    assert_allclose(np.diag(covariance), np.repeat([1, 9], 12))
    assert np.linalg.eigvalsh(covariance)[0] > 0


def test_snr_is_signal_variance_over_noise_variance():
    signal, noise = np.random.default_rng(0).standard_normal((2, 100_000))
    assert noise_sd_from_snr(2 * signal + noise, snr=4) == pytest.approx(1, rel=0.01)
