import numpy as np
import pytest

from engine import InputError
from engine.calibration.timing import Sonic
from engine.core.well import TimeDepth

MD = np.arange(1000, 1400.5, 0.5)
VP = np.where(MD < 1100, 2000.0, 4000.0)
SONIC = Sonic.integrated(MD, MD, VP)


def table(*rows):
    return TimeDepth(*np.array(rows, float).T)


def test_an_anchored_sonic_passes_through_its_anchor_at_the_logs_velocities():
    times = SONIC.anchored(1100, 900).time_at(np.array([999, 1000, 1100, 1400]))
    assert times == pytest.approx([np.nan, 800, 900, 1050], abs=0.2, nan_ok=True)


def test_a_slanted_hole_gains_time_by_vertical_depth_and_a_gap_is_bridged():
    vp = np.where((MD > 1200) & (MD < 1300), np.nan, 4000)
    assert Sonic.integrated(MD, MD * np.cos(np.radians(60)), vp).twt_ms[-1] == pytest.approx(100)


def test_the_corrected_sonic_meets_each_checkshot_and_keeps_the_logs_detail_between():
    shots = table((0, 0), (1050, 850), (1300, 1015), (2000, 1500))  # The sonic takes 150 ms between the middle two.
    corrected = SONIC.corrected(shots)
    assert corrected.time_at(shots.depth_m) == pytest.approx(shots.twt_ms)
    assert corrected.time_at(np.array([1000, 1100, 1400])) == pytest.approx([800, 905, 1065], abs=0.2)
    assert SONIC.drift(shots)[1] == pytest.approx([0, 15], abs=0.2)


def test_checkshots_on_either_side_of_the_log_fix_its_ends():
    assert SONIC.corrected(table((0, 0), (2000, 1600))).time_at(MD[[0, -1]]) == pytest.approx([800, 1120])


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: SONIC.anchored(900, 800), "outside the sonic log, which runs from 1000.0 to 1400.0 m"),
        (lambda: SONIC.corrected(table((0, 0), (500, 450))), "does not reach the sonic log"),
        (lambda: Sonic.integrated(MD, MD, None), "no sonic"),
        (lambda: Sonic.integrated(MD, MD, VP * np.nan), "no sonic"),
    ],
)
def test_what_cannot_be_timed_is_refused_with_its_cause(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()
