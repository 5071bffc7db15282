"""The editor of facies priors, and the pages of classes."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

import engine
from tests.seisgui.driver import LEFT

SHORT = {("data", "traces"): [205, 228], ("data", "time_ms"): [2100, 2200], ("run", "chains"): 2, ("run", "draws"): 20}


@pytest.fixture
def geologist(newcomer, tmp_path):
    path = engine.write_example("facies", tmp_path / "facies")
    engine.save_project(engine.load_project(path).changed(SHORT), path)
    newcomer.open(path)
    return newcomer


def tick(user, text):
    QTest.mouseClick(user.button(text), LEFT, pos=QPoint(6, 8))
    user.settle()


def test_the_editor_shows_a_realisation_beside_the_image_and_follows_edits(geologist):
    user = geologist
    page = user.go("Prior").arrangement
    assert page.template.titles == ["Template: 9 neighbours"]
    assert (page.image.values.shape, page.section.colour_scale.classes) == ((250, 250), ("shale", "oil sand"))
    assert [row[1] for row in user.rows("Statistics")] == ["Prior", "Image", "Wells"] * 2
    first = page.section.values
    user.click("Another realisation")
    assert not np.array_equal(first, page.section.values)
    user.choose("Made from", "Class proportions")
    user.choose("Class", "oil sand")
    user.type("Proportion", 20)
    assert float(user.rows("Statistics")[3][2].split()[0]) == pytest.approx(20, abs=6)
    user.type("Thickness", 1)
    assert "at least one cell" in user.message_under("Thickness")
    user.type("Vs mean", 1600)
    user.type("Vs SD", 6)
    sand = user.project.priors["mesh"].classes[1]
    assert (sand.mean["ln_vs"], sand.sd["ln_vs"]) == pytest.approx((np.log(1600), 0.06))
    for _ in range(4):
        user.press("Ctrl+Z")
    assert user.read("Made from") == "The Alvheim preset"
    user.tab("Properties")
    assert len(user.panel.properties.views) == 3


def test_a_third_class_can_be_added_forbidden_and_removed(geologist):
    user = geologist
    user.go("Prior")
    user.select("profile")
    user.click("Add a class")
    user.type("Class name", "gas sand")
    assert "no cell of the class 'gas sand'" in user.message_under("Training image")
    user.click("✕")
    user.click("Fit")
    assert "'gas sand' has no logged samples" in user.message_under("Codes")
    user.type("Codes", "4 5, gas sand, GS")
    gas = user.project.priors["profile"].classes[2]
    assert (gas.codes, gas.labels, user.read("Codes")) == ((4, 5), ("gas sand", "GS"), "4, 5, gas sand, GS")
    user.click("Forbidden contacts")
    tick(user, "No oil sand directly above gas sand")
    assert user.panel.preview.statistics["Prior"].down[1, 2] == 0
    tick(user, "No shale directly above gas sand")
    assert "no way down" in user.text()
    user.click("Remove it")
    assert (user.project.priors["profile"].class_names, user.project.priors["profile"].forbidden) == (
        ("shale", "oil sand"),
        (),
    )


def test_cut_offs_are_dragged_on_the_crossplot_and_fitted(geologist):
    user = geologist
    page = user.go("Prior").crossplot
    user.click("✕")
    user.tab("Crossplot")
    user.choose("Class", "oil sand")
    user.click("Draw cut-offs")
    before = user.project.priors["mesh"].classes[1].cutoffs
    middle = np.mean(before["vp"]), np.mean(before["vs"])
    user.drag_plot(page.chart, middle, np.add(middle, (250, 230)))
    after = user.project.priors["mesh"].classes[1].cutoffs
    assert after["vs"][0] == pytest.approx(before["vs"][0] + 230, abs=10)
    user.click("Fit")
    assert "cells of logs, from A" in user.text()
    assert np.exp(user.panel.preview.level(1, 1)) > after["vs"][0]


def test_a_facies_prior_is_made_from_logs_and_lives_beside_selection_priors(user, impatient):
    selection = user.go("Prior")
    user.menu("Facies: Profile Markov field", selection)
    settings = user.project.priors["profile"]
    assert user.panel is not selection and settings.class_names == ("shale", "sand")
    assert [np.exp(user.panel.preview.level(k, 1)) for k in (0, 1)] == pytest.approx([1174, 1553], rel=0.04)
    for step in ("Data", "Tie", "Run"):
        user.go(step)
    assert "2 classes and their Vp" in user.text()
    user.go("Prior")
    user.select("gaussian")
    assert user.panel is selection and selection.isVisible()
    user.tab("Compare")
    assert [own.subject.name for own in selection.pictures.comparison.previews] == ["bimodal", "gaussian"]


def test_a_result_shows_probabilities_and_is_checked_at_the_blind_well(geologist):
    user = geologist
    user.run()
    user.finish_runs()
    panel = user.go("Results")
    page, chances = panel.classes, panel.result.class_probabilities()
    assert np.array_equal(page.main.values, chances.argmax(axis=0))
    assert page.other.titles == ["The truth (inline 100)"]
    user.choose("Class", "shale")
    assert np.array_equal(page.main.values, chances[0])
    user.click_plot(page.main, 220, 2140)
    assert f"oil sand: {100 * chances[1, 15, 10]:.0f} %" in user.text()
    assert np.array_equal(page.profile.profile.lines[0].values, chances[1, 15])
    user.click("Entropy")
    assert np.array_equal(page.main.values == 0, chances.max(axis=0) == 1)
    user.tab("Classes at wells")
    assert user.read("Against") == "B" and "fair test" in user.text()
    assert [row[1:] for row in user.rows("Confusion matrix")] == panel.result.class_scores("B").confusion.astype(
        str
    ).tolist()
    for tab in ("Sections", "Wells", "Connectivity"):
        user.tab(tab)
    assert user.button("oil sand").isChecked()


def test_a_mesh_is_edited_by_its_interactions_and_template_and_undone(geologist):
    user = geologist
    page = user.go("Prior").arrangement
    preset = page.section.values
    user.choose("Made from", "Interactions")
    assert np.array_equal(page.section.values, preset)
    user.click("Add an interaction")
    for across, down in ((3, -2), (-1, 0), (-2, 0), (1, 0)):
        user.click_plot(page.template, across, down)
    page.template.setFocus()
    user.press("Left")
    user.press("Space")
    user.type("Value", -1.5)
    assert "multiplied by 0.22" in user.text()
    assert user.project.priors["mesh"].mesh().interactions[-1] == (1, ((-2, 3, 1), (0, -1, 1)), -1.5)
    assert (user.read("Interaction"), page.template.titles) == ("-1.50 if 2↑ 3→, 1←", ["Template: 10 neighbours"])
    assert page.section.values.mean() < preset.mean()
    user.choose("Template", "Remove 4←")
    assert (len(user.project.priors["mesh"].interactions), page.template.titles) == (22, ["Template: 9 neighbours"])
    user.choose("Interaction", "+3.27 if 1↑")
    user.click("Remove")
    assert 3.27479 not in [own.value for own in user.project.priors["mesh"].interactions]
    for _ in range(9):
        user.press("Ctrl+Z")
    assert user.read("Made from") == "The Alvheim preset"
    assert np.array_equal(page.section.values, preset)


def test_the_editor_warns_of_a_prior_that_freezes(geologist):
    user = geologist
    user.go("Prior")
    user.select("profile")
    assert "freezes" not in user.text()
    user.choose("Made from", "The Alvheim preset")
    assert "all but freezes into 'oil sand'" in user.text()
