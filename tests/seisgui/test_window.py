import threading

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import engine
from seisgui.document.workspace import STEPS
from seisgui.jobs.latest import Latest
from seisgui.views.plot import Canvas, QuantityAxis
from seisgui.widgets.editors import Editor
from tests.seisgui.driver import driving, pause


def test_a_saved_project_reopens_with_its_edits_and_results(user, tmp_path):
    user.select("gaussian")
    user.type("Spread", 9.5)
    user.run()
    user.finish_runs()
    saved = user.project
    user.files_to_choose.append([tmp_path / "copy"])
    user.press("Ctrl+Shift+S")
    assert not user.window.isWindowModified()
    user.press("Ctrl+N")
    assert not user.project.priors
    user.open(user.window.projects.recent[0])
    assert user.document.path == tmp_path / "copy.toml"
    assert user.project == saved
    assert user.go("Results").result.closed_form


def test_leaving_unsaved_edits_asks_first(user, folder):
    user.type("Angle", 14)
    user.answers = ["Cancel", "Save"]
    user.menu("New project")
    assert user.read("Angle") == "14°"
    user.menu("New project")
    assert user.project.data is None
    assert engine.load_project(folder / "project.toml").data.stacks[0].angle == 14


def test_a_file_that_cannot_be_opened_or_saved_leaves_the_project_as_it_was(user, folder):
    before = user.project
    (folder / "broken.toml").write_text("format = 1\n[data")
    for name, words in (("broken.toml", "not a valid project"), ("absent.toml", "not found")):
        user.drop(folder / name)
        assert words in user.window.banner.text()
    user.files_to_choose.append([folder / "near.sgy" / "project.toml"])
    user.menu("Save as…")
    assert "somewhere else" in user.window.banner.text()
    assert (user.project, user.document.path) == (before, folder / "project.toml")


def test_the_example_is_written_on_first_use(newcomer, tmp_path):
    newcomer.open_example("Bimodal")
    assert newcomer.document.path.is_relative_to(tmp_path / "home")
    assert all("✓" in newcomer.button(step).text() for step in ("Data", "Tie", "Prior"))


def test_every_step_fits_a_small_screen_with_readable_axes_and_explained_fields(newcomer, stored_result):
    newcomer.open(stored_result)
    for step in STEPS:
        inspector = newcomer.go(step).inspector
        assert newcomer.window.size().toTuple() == (1366, 740)
        assert inspector.widget().width() <= inspector.viewport().width(), step
        fields = [editor for editor in newcomer.visible(Editor, inspector) if editor.accessibleName()]
        assert all(field.toolTip() for field in fields), step
        items = [item for canvas in newcomer.visible(Canvas) for item in canvas.scene().items()]
        axes = [item for item in items if isinstance(item, QuantityAxis) and item.isVisible()]
        assert axes
        for axis in axes:
            size = max(axis.width(), axis.height())
            assert len(axis.tickValues(*axis.range, size)[0][1]) >= 2, (step, axis.labelText)


def test_the_dark_theme_reaches_the_pictures_and_is_remembered(qtbot, tmp_path, folder):
    with driving(tmp_path) as user:
        user.open(folder / "project.toml")
        user.menu("Dark")
        assert user.panel.section.backgroundBrush().color().lightness() < 60
    with driving(tmp_path) as user:
        assert QApplication.palette().base().color().lightness() < 60
        assert user.window.projects.recent == [folder / "project.toml"]


def test_the_driver_fails_on_an_exception_in_a_slot(qtbot, tmp_path):
    with pytest.raises(AssertionError, match="ZeroDivisionError"), driving(tmp_path):
        QTimer.singleShot(0, lambda: 1 / 0)
        pause(5)


def test_a_fault_in_a_job_is_logged_and_told_in_words(qtbot, tmp_path):
    errors = []
    with pytest.raises(AssertionError, match="A job failed"), driving(tmp_path) as user:
        worker = Latest(user.workspace.jobs, user.window)
        worker.failed.connect(errors.append)
        worker.request(lambda _: 1 / 0)
        user.settle()
    assert "seisgui.log" in str(errors[0])


def test_the_driver_fails_on_a_leaked_thread(qtbot, tmp_path):
    release = threading.Event()
    thread = threading.Thread(target=release.wait)
    try:
        with pytest.raises(AssertionError, match="outlived"), driving(tmp_path):
            thread.start()
    finally:
        release.set()
        thread.join()
