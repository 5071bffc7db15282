import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from engine.analysis.similarity import outliers, ssim


def test_ssim_is_the_mean_of_its_formula_over_windows():
    reference, noise = np.random.default_rng(0).random((2, 9, 12))
    reference = (reference - reference.min()) / np.ptp(reference)
    field, scores = 0.7 * reference + 0.2 * noise, []
    for u, v in zip(*(sliding_window_view(own, (7, 7)).reshape(-1, 49) for own in (field, reference)), strict=True):
        level = (2 * u.mean() * v.mean() + 1e-4) / (u.mean() ** 2 + v.mean() ** 2 + 1e-4)
        scores.append(level * (2 * np.cov(u, v, ddof=0)[0, 1] + 9e-4) / (u.var() + v.var() + 9e-4))
    assert ssim(5 + 3 * field, 5 + 3 * reference) == pytest.approx(np.mean(scores))
    assert ssim(reference[:1], reference[:1]) == pytest.approx(1)


def test_only_fits_that_are_far_worse_are_outliers():
    assert np.flatnonzero(outliers(np.array([1.0, 1.01, 0.5, 1.01, 2.7, 1.0, 1.08, 1.02, 1.01]))).tolist() == [4]
