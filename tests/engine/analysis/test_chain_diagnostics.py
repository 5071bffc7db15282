import numpy as np
import pytest
from arviz_stats.base import array_stats
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from engine.analysis.convergence import rhat_and_ess

CHANGES = {
    "agreeing": lambda draws: draws,
    "one chain apart": lambda draws: draws + 3 * (np.arange(4) == 0)[:, None],
    "one chain wider": lambda draws: draws * (1 + 4 * (np.arange(4) == 0))[:, None],
    "tied": np.round,
    "heavy-tailed": np.sinh,
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("memory", "count"), [(0, 200), (0.9, 301), (-0.6, 100), (0.5, 12)])
def test_rhat_and_effective_size_equal_arvizs(change, memory, count):
    draws = CHANGES[change](lfilter([1], [1, -memory], np.random.default_rng(0).standard_normal((6, 4, count))))
    rhat, ess = rhat_and_ess(draws)
    assert_allclose(rhat, array_stats.rhat(draws), rtol=1e-9)
    assert_allclose(ess, array_stats.ess(draws, method="bulk"), rtol=1e-9)


@pytest.mark.parametrize("draws", [np.ones((1, 4, 50)), np.arange(12.0).reshape(1, 4, 3)], ids=["constant", "short"])
def test_there_are_no_figures_where_there_is_nothing_to_judge(draws):
    assert np.isnan(rhat_and_ess(draws)).all()
