import numpy as np
import pytest
from PySide6.QtCore import QPoint


def vs(user):
    return user.project.priors[user.document.prior].variables["ln_vs"]


def has_a_trough(preview):
    return np.interp(preview.centre, preview.values, preview.density) < 0.3 * preview.density.max()


def test_the_marginal_and_the_realisation_follow_gamma(user):
    panel = user.go("Prior")
    assert has_a_trough(panel.preview.variables["ln_vs"])
    before = panel.pictures.shape.section.values
    user.type("Coupling γ", 0)
    assert panel.is_current
    assert not has_a_trough(panel.preview.variables["ln_vs"])
    assert not np.allclose(panel.pictures.shape.section.values, before)


def test_each_drag_of_a_selection_edge_is_one_step(user):
    panel, old = user.go("Prior"), vs(user)
    for start, end in ((0.8, 0.4), (0.4, 0.7)):
        user.drag_plot(panel.pictures.shape.marginal, (old.mean + start * old.sd, 0.5), (old.mean + end * old.sd, 0.5))
        assert vs(user).selection == ((-np.inf, -0.8), (pytest.approx(end, abs=0.05), np.inf))
    assert panel.is_current
    assert user.document.undo_stack.count() == 2
    user.press("Ctrl+Z")
    user.press("Ctrl+Z")
    assert user.read("Selection set") == "-inf to -0.8; 0.8 to inf"


@pytest.mark.parametrize("start", [0.85, 0.5], ids=["on the handle", "on the groove"])
def test_a_drag_of_a_slider_is_one_step(user, start):
    user.go("Prior")
    slider = user.field("Coupling γ").slider
    shares = (start, 0.45, 0.4, 0.3)
    user.drag(slider, [QPoint(round(share * (slider.width() - 14)) + 7, slider.height() // 2) for share in shares])
    assert vs(user).gamma < 0.97
    assert user.document.undo_stack.count() == 1


def test_undo_and_redo_work_while_a_field_has_the_focus(user):
    user.go("Prior")
    for title, typed, before in (("Spread", "12", "8.6 %"), ("Selection set", "0 to inf", "-inf to -0.8; 0.8 to inf")):
        user.type(title, typed)
        edited = user.project
        user.press("Ctrl+Z")
        assert user.read(title) == before
        assert user.project != edited
        user.press("Ctrl+Shift+Z")
        assert user.project == edited


def test_impossible_values_are_refused_under_their_field(user):
    user.go("Prior")
    user.click("Correlation between variables")
    for title, typed, words in (
        ("Selection set", "", "is empty"),
        ("Selection set", "2 to 1", "interval"),
        ("Selection set", "sand", "two numbers"),
        ("Coupling γ", 1, "between"),
        ("Coupling γ", -1.5, "between"),
        ("Vp – Vs", -0.9, "correlation"),
        ("Spread", 0, "greater than 0"),
        ("Mean at top", -5, "above 0"),
        ("Name", "gaussian", "already"),
    ):
        before = user.read(title)
        user.type(title, typed)
        assert words in user.message_under(title)
        assert user.read(title) == before
        assert not user.document.modified


def test_a_new_prior_has_the_mean_and_spread_of_the_wells(user):
    panel = user.go("Prior")
    user.menu("Skewed low", user.button("New"))
    assert user.document.prior == "skewed low"
    for own in panel.preview.variables.values():
        assert own.mean == pytest.approx(own.wells.mean(), abs=0.25 * own.sd)
        assert own.sd == pytest.approx(own.wells.std(), rel=0.25)


def test_a_prior_that_freezes_into_one_mode_says_so(user):
    user.go("Prior")
    user.type("Selection set", "-inf to -0.8; 1.8 to inf")
    assert "Vs has frozen into one mode" in user.text()
