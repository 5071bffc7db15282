import numpy as np
import pytest


def test_the_search_recovers_a_shift_and_a_reversed_polarity(user):
    user.go("Tie")
    for stack in ("near", "mid", "far"):
        user.choose("Stack", stack)
        user.choose("Polarity", "Reversed")
    user.type("Bulk shift", 20)
    assert "✓" not in user.button("Tie").text()
    user.click("Find shift and polarity")
    assert (user.read("Bulk shift"), user.read("Polarity")) == ("0 ms", "Normal")
    assert "✓" in user.button("Tie").text()
    assert not user.document.modified


def test_dragging_the_marker_shifts_the_well_in_one_step(user):
    panel = user.go("Tie")
    before = panel.tracks.titles
    user.drag_plot(panel.lags, (0, -0.9), (12, -0.9))
    assert user.project.wells[0].shift_ms == pytest.approx(12, abs=1)
    assert panel.report.well.matches[0].correlation < 0
    user.press("Ctrl+Z")
    assert not user.document.modified
    assert panel.tracks.titles == before


def test_scaling_at_the_wells_finds_the_true_height_of_each_kind_of_wavelet(user, folder):
    panel = user.go("Tie")
    user.choose("Scaling", "At the wells")
    assert panel.report.stacks[0].scale == pytest.approx(1, abs=0.15)
    times = np.arange(-60, 61, 2.0)
    np.savetxt(folder / "wavelet.txt", np.column_stack([times, panel.report.stacks[0].wavelet.at(times) / 10]))
    user.choose("Source", "Statistical")
    assert user.read("Length") == "120 ms"
    assert panel.report.well.matches[0].correlation > 0.8
    user.files_to_choose.append([folder / "wavelet.txt"])
    user.choose("Source", "From a file…")
    assert panel.report.stacks[0].scale == pytest.approx(10, rel=0.02)


def test_a_wavelet_too_sharp_for_the_sampling_can_be_mended_where_it_was_typed(user):
    panel = user.go("Tie")
    user.type("Frequency", 200)
    assert "below 125 Hz" in user.message_under("Source")
    user.type("Frequency", 25)
    assert not user.message_under("Source")
    assert panel.tracks.isVisible()
