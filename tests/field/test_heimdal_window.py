"""The main job, by clicking: from an empty project to a result on a real line."""

import numpy as np
import pytest

from tests.seisgui.driver import driving


@pytest.fixture
def user(shared_data, qtbot, tmp_path):
    with driving(tmp_path) as user:
        yield user


def test_inline_1376_is_inverted_from_an_empty_project(user, shared_data):
    folder = shared_data / "heimdal"
    user.files_to_choose.append([folder / "3d_nearstack.sgy", folder / "3d_farstack.sgy"])
    user.click("Add stacks…")
    assert (user.read("Start time"), user.read("Inline byte"), user.read("Crossline byte")) == ("1500 ms", "41", "21")
    for title, value in (("Angle", 8), ("Inline", 1376), ("Top", 1940), ("Base", 2220)):
        user.type(title, value)
    user.click("Add")
    user.type("Angle", 28)
    user.click("Add")

    user.files_to_choose.append([folder / "qsiwell2.csv"])
    user.click("Add wells…")
    user.browse("Time-depth", folder / "well_2_time_depth_derived.txt")
    user.type("Well inline", 1376)
    user.type("Well crossline", 1776)
    user.click("Add")

    user.go("Tie")
    user.click("Tie automatically")
    assert "Weak tie" in user.text()
    assert "distant traces 0.49" in user.text()
    user.click("Keep values")
    assert -8 <= user.project.wells[0].shift_ms <= 0
    assert [(stack.angle, stack.polarity) for stack in user.project.data.stacks] == [(8, "reversed"), (28, "reversed")]

    user.go("Prior")
    user.click("Skewed high prior")
    user.go("Run")
    user.choose("Quality", "Quick look")
    user.run()
    user.finish_runs()

    assert user.window.step == "Results"
    result, page = user.panel.result, user.panel.sections
    assert result.variables == ("ln_vp", "ln_vs", "ln_rho")
    assert not result.closed_form
    assert result.grid.shape == page.main.values.shape == (251, 71)
    assert result.grid.vertical.values[[0, -1]].tolist() == [1940, 2220]
    user.click("Vp")
    user.click("Mean")
    assert page.main.titles == ["Vp, posterior mean (inline 1376)"]
    assert 1800 < np.exp(page.main.values).min() < np.exp(page.main.values).max() < 4000
    user.click_plot(page.main, 1776, 2048)
    assert page.posterior.cell == (138, 27)

    user.tab("Wells")
    rows = user.rows("Coverage")
    assert [row[1:3] for row in rows] == [["Calibration", name] for name in ("Vp", "Vs", "Density")]
    for row in rows:
        assert 60 <= float(row[-1].split()[0]) <= 95
    # The tie is weak, so a much smaller error would mean that the well had leaked into the result.
    assert 3 < float(rows[0][4].split()[0]) < 8
