import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine.core.errors import InputError
from engine.core.wavelet import Wavelet
from engine.physics.avo import ELASTIC, avo_operator, contrast_convolution, reflectivity_weights

TIMES = 1000 + 4.0 * np.arange(40)
STEP = (TIMES > 1078).astype(float)
"""A unit increase downwards, between the cells at 1076 and 1080 ms."""


def ricker(ms, hertz=30):
    square = (np.pi * hertz * ms / 1000) ** 2
    return (1 - 2 * square) * np.exp(-square)


def zoeppritz(upper, lower, angle_deg):
    """The exact P-P reflection coefficient between two (Vp, Vs, density)."""
    (a1, b1, r1), (a2, b2, r2) = upper, lower
    i1, i2, j1, j2 = np.arcsin(np.sin(np.radians(angle_deg)) / a1 * np.array([a1, a2, b1, b2]))
    sin, cos, shear = np.sin, np.cos, r2 * b2 / (r1 * b1)
    system = [
        [-sin(i1), -cos(j1), sin(i2), cos(j2)],
        [cos(i1), -sin(j1), cos(i2), -sin(j2)],
        [sin(2 * i1), a1 / b1 * cos(2 * j1), shear * b2 * a1 / (b1 * a2) * sin(2 * i2), shear * a1 / b1 * cos(2 * j2)],
        [-cos(2 * j1), b1 / a1 * sin(2 * j1), r2 * a2 / (r1 * a1) * cos(2 * j2), -r2 * b2 / (r1 * a1) * sin(2 * j2)],
    ]
    return np.linalg.solve(system, [sin(i1), cos(i1), sin(2 * i1), cos(2 * j1)])[0]


@given(st.floats(0, 50), st.floats(0.3, 0.65))
def test_the_weights_are_the_slopes_of_the_zoeppritz_equations(angle, vs_vp):
    upper = np.array([3000, 3000 * vs_vp, 2300])
    slopes = [zoeppritz(upper, upper * np.exp(1e-6 * unit), angle) / 1e-6 for unit in np.eye(3)]
    assert_allclose(reflectivity_weights(ELASTIC, angle, vs_vp), slopes, atol=1e-4)


def test_weights_follow_the_order_of_the_variables():
    vp, _, rho = reflectivity_weights(ELASTIC, 25, 0.5)
    assert reflectivity_weights(("ln_rho", "ln_vp"), 25, 0.5).tolist() == [rho, vp]


def test_an_impedance_increase_gives_a_peak_midway_between_two_cells():
    operator = avo_operator(["ln_ip"], [0], [Wavelet.ricker(30)], 0.5, TIMES, TIMES)
    assert_allclose(operator @ (0.2 * STEP), 0.1 * ricker(TIMES - 1078), atol=1e-9)


def test_post_stack_data_sees_only_the_product_of_vp_and_density():
    vp, vs, rho = np.random.default_rng(0).standard_normal((3, len(TIMES)))
    elastic, impedance = (avo_operator(v, [0], [Wavelet.ricker(30)], 0.5, TIMES, TIMES) for v in (ELASTIC, ["ln_ip"]))
    assert_allclose(elastic @ np.concatenate([vp, vs, rho]), impedance @ (vp + rho), atol=1e-12)


def test_the_reflector_lies_at_the_wavelets_time_zero_and_not_at_its_peak():
    late = Wavelet(ricker(np.arange(-50, 80.0, 2) - 14), -50, 2)
    assert_allclose(contrast_convolution(late, TIMES, TIMES) @ STEP, ricker(TIMES - 1078 - 14), atol=1e-8)


def test_a_model_may_be_finer_than_the_seismic():
    cells = np.arange(1000, 1160.0)
    trace = contrast_convolution(Wavelet.ricker(30), TIMES, cells) @ (cells > 1077.5)
    assert_allclose(trace, ricker(TIMES - 1077.5), atol=1e-8)


def test_each_angle_has_its_own_wavelet_and_a_constant_earth_is_silent():
    operator = avo_operator(["ln_vp"], [0, 45], [Wavelet.ricker(30), Wavelet.ricker(20)], 0.5, TIMES, TIMES)
    assert_allclose(operator @ STEP, np.concatenate([ricker(TIMES - 1078) / 2, ricker(TIMES - 1078, 20)]), atol=1e-8)
    assert_allclose(operator.sum(axis=1), 0, atol=1e-12)


@pytest.mark.parametrize(("variables", "cause"), [(["ln_ip"], "only post-stack"), (["ln_vp", "vs"], "variable 'vs'")])
def test_variables_that_an_angle_stack_cannot_see_are_refused(variables, cause):
    with pytest.raises(InputError, match=cause):
        reflectivity_weights(variables, 20, 0.5)
