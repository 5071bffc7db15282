import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from engine.calibration.gridding import cell_averages, model_logs
from engine.calibration.statistics import LogStatistics, nearest_correlation
from engine.calibration.tie import Match, reflectivity, synthetic
from engine.calibration.wavelets import dominant_hz, statistical_wavelet
from engine.core.wavelet import Wavelet
from engine.core.well import WellLogs
from engine.physics.avo import ELASTIC, avo_operator, echoes

CELLS = 100 + 4.0 * np.arange(30)
FINE = 98 + 0.25 * (np.arange(480) + 0.5)
"""Sixteen log samples in each cell."""


def test_a_cell_holds_the_mean_of_the_log_over_its_time():
    log = np.random.default_rng(0).standard_normal(len(FINE))
    assert_allclose(cell_averages(FINE, log, CELLS, 4), log.reshape(30, 16).mean(axis=1), atol=1e-12)


def test_log_samples_are_weighted_by_the_time_that_they_stand_for():
    times = np.concatenate([np.arange(98.05, 100, 0.1), np.arange(100.1, 102, 0.2)])
    assert cell_averages(times, 1.0 * (times > 100), CELLS[:1], 4) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("as_nulls", [True, False], ids=["nulls", "missing rows"])
def test_cells_in_a_gap_of_the_log_have_no_value(as_nulls):
    gap = (FINE > 122) & (FINE < 142)
    times, log = (FINE, np.where(gap, np.nan, 7.0)) if as_nulls else (FINE[~gap], np.full((~gap).sum(), 7.0))
    values = cell_averages(times, log, CELLS, 4)
    assert CELLS[np.isnan(values)].tolist() == [124, 128, 132, 136, 140]
    assert_allclose(values[np.isfinite(values)], 7)


def test_logs_give_the_variables_that_they_can():
    logs = model_logs(WellLogs("A", np.arange(2.0), {"vp": np.array([3000, np.nan]), "rho": np.full(2, 2200.0)}))
    assert set(logs) == {"ln_vp", "ln_rho", "ln_ip"}
    assert_allclose(logs["ln_ip"], [np.log(6.6e6), np.nan])


def test_a_wells_synthetic_is_what_the_inversions_operator_predicts():
    logs, wavelet = np.random.default_rng(1).standard_normal((3, 30)), Wavelet.ricker(25).rotated(40)
    coefficients = reflectivity(dict(zip(ELASTIC, logs, strict=True)), 28, 0.45)
    made = synthetic(coefficients, echoes(wavelet, CELLS[5:20], CELLS), slice(5, 20))
    assert_allclose(made, avo_operator(ELASTIC, [28], [wavelet], 0.45, CELLS[5:20], CELLS) @ logs.ravel(), atol=1e-12)


def test_a_missing_density_follows_gardners_relation():
    assert reflectivity({"ln_vp": np.array([8.0, 8.1])}, 0, 0.5) == pytest.approx(0.1 * 1.25 / 2)


def test_a_match_finds_scale_noise_and_polarity_where_the_well_has_logs():
    made, noise = np.random.default_rng(2).standard_normal((2, 20_000))
    match = Match(np.where(np.arange(20_000) < 500, np.nan, made), -4 * made + 3 * noise)
    assert (match.scale, match.correlation) == pytest.approx((-4, -0.8), rel=0.02)
    assert np.nanstd(match.recorded - match.scaled(match.scale).synthetic) == pytest.approx(3, rel=0.02)


def test_a_few_samples_or_a_dead_trace_give_no_match():
    assert not Match(np.ones(5), np.ones(5)).usable
    assert np.isnan(Match(np.ones(50), np.zeros(50)).correlation)


def test_white_reflectivity_gives_back_its_wavelet():
    times, true = 4.0 * np.arange(200), Wavelet.ricker(28)
    traces = np.random.default_rng(3).standard_normal((200, 200)) @ true.at(times[:, None] - times)
    found = statistical_wavelet(traces, 4, 160)
    assert_allclose(found.amplitudes, true.at(found.times_ms), atol=0.04)
    assert dominant_hz(traces, 4) == pytest.approx(28, rel=0.03)


def test_statistics_recover_trend_spread_correlation_and_range():
    rng, samples = np.random.default_rng(4), np.arange(300)
    along = np.linalg.cholesky(np.exp(-np.abs(samples[:, None] - samples) / 3))
    logs = np.linalg.cholesky([[1, -0.6], [-0.6, 1]]) @ rng.standard_normal((40, 2, 300)) @ along.T
    trend = np.array([8 + 0.001 * samples, np.full(300, 7.0)])
    found = LogStatistics.of(trend + logs * [[0.05], [0.1]])
    assert_allclose(found.trend, trend, atol=0.01)
    assert np.ptp(found.trend[1]) == 0
    assert_allclose([*found.sd, found.cross_correlation[0, 1], found.vertical_range], [0.05, 0.1, -0.6, 3], rtol=0.07)


@given(arrays(float, (4, 4), elements=st.floats(-1.5, 1.5) | st.just(np.nan)))
def test_any_symmetric_matrix_becomes_a_valid_correlation(values):
    matrix = nearest_correlation((values + values.T) / 2)
    assert np.all(np.diag(matrix) == 1)
    assert np.linalg.eigvalsh(matrix)[0] > 0
