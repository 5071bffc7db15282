import numpy as np
from PySide6.QtWidgets import QComboBox

import engine
from tests.seisgui.driver import wait_until


def start_endless_run(user):
    user.go("Run")
    user.click("Chains and limits")
    user.type("Draws a chain", 5000)
    user.run()
    wait_until(lambda: user.workspace.queue.active.progress.seconds_left is not None)


def states(user):
    return [run.state for run in user.workspace.queue.runs]


def test_one_click_on_run_ends_at_the_result(user, folder):
    user.type("Last trace", 212)
    user.run()
    user.finish_runs()
    assert user.window.step == "Results"
    assert user.project.results == (folder / "results" / "bimodal-1.h5",)
    assert user.panel.result.realisations == 40
    assert "Not converged" in user.text()


def test_the_user_chooses_a_quality_and_no_kernel(user):
    user.go("Run")
    user.click("Chains and limits")
    offered = [[box.itemText(k) for k in range(box.count())] for box in user.visible(QComboBox)]
    assert offered == [list(user.project.priors), ["Quick look", "Standard", "Thorough"]]
    user.choose("Quality", "Thorough")
    assert user.project.run.quality == "thorough"


def test_one_click_from_a_time_limits_warning_shows_where_the_chains_disagree(user):
    user.type("Last trace", 212)
    user.go("Run")
    user.click("Chains and limits")
    user.type("Draws a chain", "")
    user.type("Time limit", 0.01)
    user.run()
    user.finish_runs()
    assert "stopped at its time limit" in user.text()
    user.tab("Wells")
    user.click("Show where the chains disagree")
    result, page = user.panel.result, user.panel.sections
    for view, kind, threshold in ((page.main, "rhat", 1.05), (page.other, "ess", 400)):
        assert view.isVisible()
        np.testing.assert_array_equal(view.values, result.map(page.variables.value, kind))
        assert np.isclose(view.colour_scale.low + view.colour_scale.high, 2 * threshold)
    assert page.main.values[page.posterior.cell] == np.nanmax(page.main.values)


def test_runs_wait_their_turn_and_each_can_be_cancelled(user, folder):
    start_endless_run(user)
    assert "left" in user.rows("Queue")[0][2]
    user.choose("Prior", "gaussian")
    user.type("Draws a chain", 5)
    user.click("Add to the queue")
    user.click("Add to the queue")
    assert states(user) == ["running", "waiting", "waiting"]
    user.click("Cancel", user.field("Queue").cellWidget(0, 3))
    user.click("Cancel run")
    user.finish_runs()
    assert states(user) == ["cancelled", "done", "cancelled"]
    assert [path.name for path in (folder / "results").iterdir() if path.suffix != ".resume"] == ["gaussian-1.h5"]


def test_an_edit_during_a_run_does_not_reach_it_and_undo_keeps_the_result(user):
    user.select("gaussian")
    user.window.run_button.click()
    user.document.edit("Change angle", {("data", "stacks", 0, "angle"): 5})
    user.finish_runs()
    assert "edited since" in user.text()
    user.press("Ctrl+Z")
    assert "edited since" not in user.text()
    assert engine.open_result(user.project.results[0]).project.data.stacks[0].angle == 12


def test_closing_during_a_run_asks_first_and_leaves_only_a_checkpoint(user, folder):
    start_endless_run(user)
    user.answers = ["Cancel"]
    assert not user.window.close()
    assert states(user) == ["running"]
    user.answers = ["Yes", "Discard"]
    assert user.window.close()
    assert "still running" in user.questions[0]
    assert {path.name for path in folder.glob("results/*")} <= {"bimodal-1.h5.resume"}


def test_a_run_that_fails_says_why(user, folder):
    (folder / "far.sgy").unlink()
    user.run()
    user.finish_runs()
    assert "far.sgy" in user.window.banner.text()
    assert states(user) == ["failed"]
    assert not user.document.modified
