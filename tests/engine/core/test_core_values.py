import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine.core.axis import Axis
from engine.core.errors import InputError, blame, key_text
from engine.core.files import replacing, until_changed
from engine.core.grid import Frame, Grid
from engine.core.memory import require_memory
from engine.core.progress import Cancelled, Monitor
from engine.core.wavelet import Wavelet

TIMES = np.linspace(-90, 90, 241)


@given(st.floats(5, 120))
def test_a_ricker_wavelet_follows_its_formula_between_its_samples(hertz):
    square = (np.pi * hertz * TIMES / 1000) ** 2
    assert_allclose(Wavelet.ricker(hertz).at(TIMES), (1 - 2 * square) * np.exp(-square), atol=1e-8)


def test_a_delay_moves_a_wavelet_later():
    assert TIMES[Wavelet.ricker(30).delayed(6).at(TIMES).argmax()] == pytest.approx(6)


@pytest.mark.parametrize("degrees", [-90, 35, 150])
def test_a_rotation_adds_its_angle_to_the_phase_and_keeps_the_amplitude(degrees):
    hertz, amplitude, phase = Wavelet.ricker(30).rotated(degrees).spectrum()
    band = (hertz > 15) & (hertz < 55)
    assert_allclose(phase[band], degrees, atol=0.1)
    assert_allclose(amplitude[band], np.interp(hertz[band], *Wavelet.ricker(30).spectrum()[:2]), rtol=0.01)


def test_a_frame_continues_its_grid_above_and_below():
    frame = Frame(Grid(Axis("CDP", np.arange(2.0)), Axis("TWT", np.array([100.0, 104.0]))), above=2, below=1)
    assert frame.cells.tolist() == [92, 96, 100, 104, 108]
    assert frame.cells[frame.window].tolist() == [100, 104]


def test_the_innermost_setting_is_blamed_and_is_counted_from_one():
    with pytest.raises(InputError) as caught, blame("data"), blame("data", "stacks", 0, "file"):
        raise InputError("Wrong.")
    assert key_text(caught.value.key) == "data.stacks[1].file"


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    with pytest.raises(Cancelled), replacing(path) as scratch:
        scratch.write_text("half")
        raise Cancelled
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_file_is_read_again_only_after_it_changes(tmp_path):
    path, read = tmp_path / "file", until_changed(lambda path: [path.read_text()])
    path.write_text("one")
    assert read(path) is read(path)
    path.write_text("three")
    assert read(path) == ["three"]


def test_a_cancelled_monitor_stops_the_work_at_its_next_report():
    seen = []
    monitor = Monitor(seen.append)
    monitor.report("First")
    monitor.cancel()
    with pytest.raises(Cancelled):
        monitor.report("Second")
    assert [progress.stage for progress in seen] == ["First"]


def test_work_that_cannot_fit_in_memory_is_refused_with_a_remedy():
    with pytest.raises(InputError, match=r"The grid would need .* Shrink it"):
        require_memory(1e16, "The grid", "Shrink it.")
