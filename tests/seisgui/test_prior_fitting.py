import numpy as np
import pytest
from PySide6.QtTest import QTest

from tests.seisgui.driver import LEFT

pytestmark = pytest.mark.usefixtures("impatient")


def prior(user):
    return user.project.priors[user.document.prior]


def test_the_first_prior_is_fitted_to_the_wells_in_one_step_and_reported(user):
    user.go("Prior")
    for _ in range(2):
        user.click("Delete")
    user.click("Fit a prior to the wells")
    assert len(prior(user).variables["ln_vs"].selection) == 2
    assert "The fitted prior is bimodal in Vs." in user.text()
    assert user.rows("Scores of the shapes")[0][0] == "Bimodal"
    mean = next(row for row in user.rows("Estimates") if row[0] == "Vs mean")
    assert mean[1].endswith("m/s")
    assert mean[2].startswith("±")
    user.press("Ctrl+Z")
    assert not user.project.priors


def test_a_fit_leaves_what_is_locked_and_its_report_says_when_it_is_out_of_date(user):
    user.select("gaussian")
    user.click("Vs")
    before = prior(user)
    for title in ("Spread", "Lateral range"):
        QTest.mouseClick(user.field(f"Lock {title}"), LEFT)
    user.click("How to fit")
    user.choose("Shape", "Gaussian")
    user.click("Fit to the wells")
    after = prior(user)
    assert (after.variables["ln_vs"].sd, after.range.lateral) == (before.variables["ln_vs"].sd, before.range.lateral)
    assert after.range.vertical != before.range.vertical
    assert "changed since this fit" not in user.text()
    user.press("Ctrl+Z")
    assert prior(user).variables == before.variables
    assert "changed since this fit" in user.text()
    user.click("Vp")
    assert not user.field("Lock Spread").isChecked()


def test_a_fit_that_is_cancelled_or_overtaken_by_an_edit_changes_nothing(user):
    user.go("Prior")
    QTest.mouseClick(user.button("Fit to the wells"), LEFT)
    user.click("Cancel")
    assert not user.document.modified
    user.click("How to fit")
    user.choose("Shape", "Gaussian")
    QTest.mouseClick(user.button("Fit to the wells"), LEFT)
    user.type("Spread", 12)
    assert "nothing was applied" in user.text()
    assert (prior(user).variables["ln_vs"].sd, prior(user).variables["ln_vs"].gamma) == (0.12, 0.93)


def test_a_training_image_is_asked_for_beside_its_field_and_then_fitted(user, folder):
    np.save(folder / "image.npy", np.random.default_rng(0).normal(7.0, 0.05, (24, 24)))
    user.go("Prior")
    user.click("How to fit")
    user.choose("Fit to", "A training image")
    user.choose("Shape", "Gaussian")
    user.click("Fit to the image")
    assert "Choose a training image" in user.message_under("Vs image")
    user.browse("Vs image", folder / "image.npy")
    user.click("Fit to the image")
    assert prior(user).variables["ln_vs"].mean == pytest.approx(7.0, abs=0.01)


def test_modes_and_beds_are_described_and_solved_for_in_physical_units(user):
    user.select("gaussian")
    user.click("Vs")
    user.click("Describe it as geology")
    assert float(user.read("Value of mode 1")) == pytest.approx(1350, rel=0.02)
    user.click("Add a mode")
    assert [user.read("Share of mode 1"), user.read("Share of mode 2")] == ["50", "50"]
    for title, number in (("Value of mode 2", 1400), ("Width of mode 2", 8), ("Bed thickness", 24)):
        user.type(title, number)
    steps = user.document.undo_stack.count()
    user.click("Solve")
    assert "closer together than their width" in user.text()
    QTest.mouseClick(user.field("Remove mode 1"), LEFT)
    user.click("Solve")
    assert user.document.undo_stack.count() == steps + 1
    own = prior(user).variables["ln_vs"]
    assert (np.exp(own.mean), own.sd) == pytest.approx((1400, 0.08), rel=0.02)
    assert float(user.read("Bed thickness").removesuffix(" ms")) == pytest.approx(24, rel=0.15)
    assert "Solved." in user.text()


def test_a_ranking_puts_the_better_prior_first_and_goes_when_a_prior_changes(user):
    user.go("Prior")
    user.click("Delete")
    user.click("Copy")
    user.type("Spread", 40)
    user.tab("Compare")
    user.click("Rank by the data")
    assert "1.  gaussian:" in user.text()
    assert "clearly worse" in user.text()
    user.type("Spread", 20)
    assert "clearly worse" not in user.text()
