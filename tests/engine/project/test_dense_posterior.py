"""Whole projects, from their files to their results, against dense algebra that uses nothing of the engine."""

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from engine import invert, load_project

TRACES, DEAD, WELL = 5, 3, 1
TIMES = 1000 + 4.0 * np.arange(36)
NAMES = ("ln_vp", "ln_vs", "ln_rho")
ANGLES, HERTZ, NOISE_SD = np.array([10, 30]), (30, 25), np.array([0.02, 0.03])
MEAN, SD = np.array([8.0, 7.3, 7.7]), np.array([0.06, 0.1, 0.03])
CROSS = np.array([[1, 0.7, 0.3], [0.7, 1, 0.1], [0.3, 0.1, 1]])
SEISMIC = 0.05 * np.random.default_rng(0).standard_normal((2, TRACES, len(TIMES))).astype(np.float32)
LOGS = MEAN[:, None] + SD[:, None] * np.random.default_rng(1).standard_normal((3, len(TIMES)))
LOGGED = slice(14, 20)
PRIOR = f"""
[priors.gaussian]
kind = "selection"
range = {{ lateral = 2.0, vertical = 1.5 }}
cross_correlation = {CROSS.tolist()}
""" + "".join(f"variables.{n} = {{ mean = {m}, sd = {s} }}\n" for n, m, s in zip(NAMES, MEAN, SD, strict=True))


def ricker(ms, hertz):
    square = (np.pi * hertz * ms / 1000) ** 2
    return (1 - 2 * square) * np.exp(-square)


def decay(points, range_):
    return np.exp(-np.abs(np.subtract.outer(points, points)) / range_)


def write_survey(folder, data="", well=None):
    """A near stack with a dead trace, a far stack of reversed polarity whose wavelet is late, and a well."""
    near = SEISMIC[0] * (np.arange(TRACES) != DEAD)[:, None]
    for name, amplitudes in (("near", near), ("far", -SEISMIC[1])):
        segyio.tools.from_array2D(str(folder / f"{name}.sgy"), amplitudes, format=5, dt=4000, delrt=1000)
    lags = np.arange(-70, 90.0, 2)
    np.savetxt(folder / "far.txt", np.column_stack([lags, ricker(lags - 6, HERTZ[1]) / 2]))
    times = (TIMES[LOGGED, None] + [-1.5, -0.5, 0.5, 1.5]).ravel()
    rows = np.column_stack([1.5 * (times - 8), *np.exp(LOGS[:, LOGGED]).repeat(4, axis=1)])
    np.savetxt(folder / "well.csv", rows, "%.8f", ",", header="MD (m),Vp (m/s),Vs (m/s),RHO (kg/m3)", comments="")
    (folder / "table.txt").write_text("MD_m TWT_ms\n1200 800\n1800 1200\n")
    wells = "" if well is None else f'[[wells]]\nfile = "well.csv"\ntime_depth = "table.txt"\nshift_ms = 8\n{well}'
    (folder / "project.toml").write_text(f"""
        format = 1
        [data]
        kind = "avo"
        {data}
        [[data.stacks]]
        file = "near.sgy"
        angle = 10
        wavelet = {{ ricker_hz = 30 }}
        noise_sd = 0.02
        [[data.stacks]]
        file = "far.sgy"
        angle = 30
        polarity = "reversed"
        wavelet = {{ file = "far.txt", scale = 2 }}
        noise_sd = 0.03
        {wells}
        {PRIOR}""")
    return load_project(folder / "project.toml")


def conditioned(mean, covariance, operator, values, noise):
    gain = np.linalg.solve(operator @ covariance @ operator.T + noise, operator @ covariance).T
    return mean + gain @ (values - operator @ mean), np.sqrt(np.diag(covariance - gain @ operator @ covariance).clip(0))


def dense_avo(window=slice(None), well_sd=None, correlated=False):
    """Mean and sd in the window, for a model that spans the whole file."""
    count, times = len(TIMES), TIMES[window]
    live = np.flatnonzero(np.arange(TRACES) != DEAD)
    k, rows = np.exp(MEAN[1] - MEAN[0]), []
    for angle, hertz, delay in zip(np.radians(ANGLES), HERTZ, (0, 6), strict=True):
        shear = 4 * k**2 * np.sin(angle) ** 2
        weights = [(1 + np.tan(angle) ** 2) / 2, -shear, (1 - shear) / 2]
        convolution = ricker(times[:, None] - (TIMES[:-1] + 2) - delay, hertz) @ np.diff(np.eye(count), axis=0)
        rows.append(np.kron(weights, np.kron(np.eye(TRACES)[live], convolution)))
    values = SEISMIC[:, live][..., window].ravel()
    ranges = (25, 3, 0.8) if correlated else (1e-9,) * 3
    between = np.outer(NOISE_SD, NOISE_SD) * decay(ANGLES, ranges[0])
    noise = np.kron(between, np.kron(decay(live, ranges[1]), decay(range(len(times)), ranges[2])))
    if well_sd is not None:
        rows.append(np.kron(np.eye(3), np.kron(np.eye(TRACES)[WELL], np.eye(count)[LOGGED])))
        values = np.append(values, LOGS[:, LOGGED])
        noise = block_diag(noise, np.diag(np.repeat(np.square(well_sd), 6)))
    covariance = np.kron(np.outer(SD, SD) * CROSS, np.kron(decay(range(TRACES), 2), decay(range(count), 1.5)))
    moments = conditioned(MEAN.repeat(TRACES * count), covariance, np.vstack(rows), values, noise)
    return np.reshape(moments, (2, 3, TRACES, count))[..., window]


def moments(result):
    return np.array([[result.map(name, kind) for name in result.variables] for kind in ("mean", "sd")])


@pytest.mark.parametrize("correlated", [False, True], ids=["white", "correlated"])
@pytest.mark.parametrize(
    ("well", "well_sd"),
    [
        ('use = "calibrate"', None),
        ('use = "condition"', [0, 0, 0]),
        ('use = "condition"\nnoise_sd = { ln_rho = 0.02, ln_vp = 0.01, ln_vs = 0 }', [0.01, 0, 0.02]),
    ],
    ids=["free", "exact", "noisy"],
)
def test_an_avo_project_has_the_dense_posterior(tmp_path, well, well_sd, correlated):
    noise = "noise = { angle_range = 25, lateral_range = 3, vertical_range = 0.8 }" if correlated else ""
    result = invert(write_survey(tmp_path, noise, f"trace = {WELL + 1}\n{well}"), tmp_path / "result.h5")
    assert_allclose(moments(result), dense_avo(well_sd=well_sd, correlated=correlated), atol=2e-6)
    assert any("1 of 5 traces" in warning for warning in result.warnings)


@pytest.mark.parametrize(("first", "last"), [(13, 22), (2, 12)])
def test_reflectors_outside_a_window_still_reach_it(tmp_path, first, last):
    result = invert(write_survey(tmp_path, f"time_ms = [{TIMES[first]}, {TIMES[last]}]"), tmp_path / "result.h5")
    assert_allclose(result.grid.vertical.values, TIMES[first : last + 1])
    assert_allclose(moments(result), dense_avo(slice(first, last + 1)), atol=2e-4)


def test_realisations_have_the_posteriors_moments_and_pass_through_an_exact_well(tmp_path):
    result = invert(write_survey(tmp_path, well=f'trace = {WELL + 1}\nuse = "condition"'), tmp_path / "result.h5")
    draws, (mean, sd) = result.draws("ln_vs"), dense_avo(well_sd=[0, 0, 0])[:, 1]
    assert np.abs(draws[:, :, WELL, LOGGED] - LOGS[1, LOGGED]).max() < 1e-5
    assert np.all(np.abs(draws.mean(axis=(0, 1), dtype=float) - mean) < 4.5 * sd / result.realisations**0.5 + 1e-5)
    assert_allclose(draws.std(axis=(0, 1), dtype=float), sd, rtol=0.12, atol=1e-5)


@pytest.mark.parametrize("noise", [0.3, np.array([0, 0.1, 0.2, 0.3, 0, 0.5, 0.6])], ids=["one sd", "an sd a row"])
def test_a_users_matrix_acts_on_variable_trace_and_sample_in_c_order(tmp_path, noise):
    rng = np.random.default_rng(2)
    operator, mean = 5 * rng.standard_normal((7, 3 * 3 * 4)), MEAN.repeat(12)
    values = operator @ mean + rng.standard_normal(7)
    for name, array in (("H", operator), ("d", values), ("sd", noise)):
        np.save(tmp_path / f"{name}.npy", array)
    (tmp_path / "project.toml").write_text(
        f"""
        format = 1
        [grid]
        shape = [3, 4]                    # traces, samples
        [data]
        kind = "linear"
        operator = "H.npy"                # rows × (variable, trace, sample) in C order
        values = "d.npy"
        noise_sd = {'"sd.npy"' if np.ndim(noise) else noise}
        {PRIOR}""",
        encoding="utf-8",
    )
    covariance = np.kron(np.outer(SD, SD) * CROSS, np.kron(decay(range(3), 2), decay(range(4), 1.5)))
    expected = conditioned(mean, covariance, operator, values, np.eye(7) * noise**2)
    result = invert(load_project(tmp_path / "project.toml"), tmp_path / "result.h5")
    assert_allclose(moments(result), np.reshape(expected, (2, 3, 3, 4)), atol=1e-9)


def test_without_data_a_run_gives_the_prior_with_its_trends(tmp_path):
    field = np.arange(12.0).reshape(3, 4)
    np.save(tmp_path / "mean.npy", field)
    (tmp_path / "project.toml").write_text("""
        format = 1
        grid = { shape = [3, 4], start_ms = 100, dt_ms = 2 }
        [priors.only]
        kind = "selection"
        range = { lateral = 1, vertical = 1 }
        variables.x = { mean = { file = "mean.npy" }, sd = 2 }
        variables.y = { mean = { at = [102, 106], values = [1, 3] }, sd = 2 }""")
    mean, sd = moments(invert(load_project(tmp_path / "project.toml"), tmp_path / "result.h5"))
    assert_allclose(mean, [field, [[1, 1, 2, 3]] * 3])
    assert_allclose(sd, 2)
