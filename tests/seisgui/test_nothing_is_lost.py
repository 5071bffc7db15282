import errno
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import h5py
import pytest
from PySide6.QtWidgets import QWidget

import engine
from tests.seisgui.driver import driving, wait_until

EDITOR = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from tests.seisgui.driver import driving, wait_until

application, home = QApplication([]), Path(sys.argv[1])
with driving(home) as saved, driving(home) as untitled:
    for user, name, angle in ((saved, sys.argv[2], 14.5), (untitled, sys.argv[3], 17.5)):
        user.window.projects.open(Path(name))
        user.settle()
        user.select("near")
        user.type("Angle", angle)
        wait_until(lambda: any(f"angle = {angle}" in own.read_text() for own in home.glob("sessions/*.json")))
    print("edited", flush=True)
    sys.stdin.read()
"""


@pytest.fixture(scope="module")
def wreck(pristine_example, stored_result, tmp_path_factory):
    """A home and a project, left by a killed process that had edited that project and then an untitled one."""
    root = tmp_path_factory.mktemp("wreck")
    path = shutil.copytree(pristine_example, root / "example") / "project.toml"
    command = [sys.executable, "-c", EDITOR, root / "home", path, stored_result]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as process:
        said = process.stdout.readline()
        process.kill()
    assert said.strip() == b"edited"
    return root / "home", path, path.read_bytes()


@pytest.fixture
def crashed(qtbot, wreck, tmp_path):
    home, path, content = wreck
    path.write_bytes(content)
    return shutil.copytree(home, tmp_path / "home"), path


@contextmanager
def started(home, path=None):
    with driving(home) as user:
        user.window.projects.start(path)
        user.settle()
        yield user


def angle(project):
    return project.data.stacks[0].angle


def come_back(user):
    """From another program."""
    other = QWidget()
    other.show()
    for window in (other, user.window):
        window.activateWindow()
        wait_until(window.isActiveWindow)
    other.close()
    user.settle()


def retype(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_the_edits_of_a_killed_window_come_back_and_the_file_is_untouched_until_saved(crashed):
    home, path = crashed
    before = engine.load_project(path)
    with started(home, path) as user:
        assert user.read("Angle") == "14.5°" and user.window.isWindowModified() and "are back" in user.text()
        assert user.project == before.changed({("data", "stacks", 0, "angle"): 14.5})
        user.click("Undo them")
        assert user.project == before == engine.load_project(path)
        user.press("Ctrl+Y")
        user.menu("Save")
        assert angle(engine.load_project(path)) == 14.5
        assert "an untitled project" in user.text()
        user.click("Discard them")
        assert "unsaved edits" not in user.text()
    assert not list((home / "sessions").iterdir())


def test_each_crashed_window_is_recovered_once_and_a_live_one_never(crashed):
    home, path = crashed
    with started(home) as first:
        assert (first.document.path, angle(first.project)) == (None, 17.5)
        for lock in (home / "sessions").glob("*.lock"):
            os.utime(lock, (0, 0))  # However long it has been open.
        with started(home) as second:
            assert (second.document.path, angle(second.project)) == (path, 14.5)
            first.answers = second.answers = ["Discard"]
            first.click("Bring them back")
            assert "Another window" in first.window.banner.text() and angle(first.project) == 17.5
            with started(home, path) as third:
                assert not third.document.modified and "unsaved" not in third.text()


def test_recovered_edits_do_not_overwrite_what_was_written_since(crashed):
    home, path = crashed
    retype(path, "draws = 20", "draws = 30")
    with started(home, path) as user:
        user.answers = ["Cancel"]
        user.menu("Save")
        assert angle(user.project) == 14.5 and engine.load_project(path).run.draws == 30


def test_edits_come_back_untitled_if_their_project_is_gone_and_wait_if_they_are_of_a_newer_version(crashed):
    home, path = crashed
    path.unlink()
    (newer,) = [own for own in home.glob("sessions/*.json") if "17.5" in own.read_text()]
    retype(newer, "format = 1", "format = 99")
    with started(home) as user:
        assert (user.document.path, angle(user.project)) == (None, 14.5) and "cannot be opened" in user.text()
        user.answers = ["Discard"]
        user.click("Bring them back")
        assert "Update SeisGUI" in user.window.banner.text()
    assert newer.exists()


def test_a_second_window_is_told_and_neither_overwrites_the_other_unasked(user, folder, tmp_path):
    path = folder / "project.toml"
    assert "another window" not in user.text()
    with started(tmp_path / "home", path) as second:
        assert "also open in another window" in second.text()
        second.type("Angle", 15)
        second.menu("Save")
    user.type("Angle", 14)
    user.answers, user.files_to_choose = ["Cancel", "Save as…"], [[folder / "mine.toml"]]
    user.menu("Save")
    assert user.document.modified and "changed by another window" in user.questions[0]
    user.menu("Save")
    assert [angle(engine.load_project(own)) for own in (path, folder / "mine.toml")] == [15, 14]


def test_an_edit_in_a_text_editor_is_noticed_and_can_be_loaded_or_overwritten(user, folder):
    path = folder / "project.toml"
    user.type("Angle", 14)
    mine = user.project
    retype(path, "draws = 20", "draws = 30")
    come_back(user)
    user.click("Load that version")
    assert user.project == engine.load_project(path) and not user.document.modified
    assert "has been changed" not in user.text()
    user.press("Ctrl+Z")
    retype(path, "draws = 30", "draws = [")
    user.answers = ["Overwrite"]
    user.menu("Save")
    assert engine.load_project(path) == mine and len(user.questions) == 1


def test_moved_inputs_and_results_are_found_from_one_in_one_step(user, folder, stored_result, tmp_path):
    user.document.add_result(Path(shutil.copy(stored_result, folder)))
    user.menu("Save")
    before, elsewhere = user.project, tmp_path / "elsewhere"
    elsewhere.mkdir()
    for path in (*before.files(), *before.results):
        path.rename(elsewhere / path.name)
    user.open(folder / "project.toml")
    assert "near.sgy is no longer in" in user.text()
    user.files_to_choose.append([elsewhere / "near.sgy"])
    user.click("Find it…")
    assert {path.parent for path in (*user.project.files(), *user.project.results)} == {elsewhere}
    assert "no longer" not in user.text() and not user.workspace.files.content.faults
    assert user.go("Results").result.path == elsewhere / "stored.h5"
    user.press("Ctrl+Z")
    assert user.project == before and "no longer" in user.text()
    for path in before.files():
        (elsewhere / path.name).rename(path)
    come_back(user)
    assert not user.workspace.files.content.faults and "stored.h5 is no longer" in user.text()
    user.click("Remove from the project")
    assert not user.project.results


@pytest.mark.parametrize(("number", "words"), [(errno.ENOSPC, "the disk is full"), (errno.EACCES, "read-only")])
def test_a_folder_that_refuses_is_named_and_another_is_offered(user, folder, tmp_path, monkeypatch, number, words):
    def refusing(path, *arguments, touch=Path.touch):
        if path.is_relative_to(folder):
            raise OSError(number, os.strerror(number))
        touch(path, *arguments)

    before = (folder / "project.toml").read_bytes()
    monkeypatch.setattr(Path, "touch", refusing)
    user.select("gaussian")
    user.answers = ["Save"]
    assert not user.window.close()
    assert words in user.window.banner.text() and (folder / "project.toml").read_bytes() == before
    user.run()
    user.finish_runs()
    assert words in user.window.banner.text() and "run again" in user.window.banner.text()
    user.files_to_choose.append([tmp_path / "copy.toml"])
    user.click("Save as…")
    user.run()
    user.finish_runs()
    assert not user.window.banner.text() and user.project.results[0].parent == tmp_path / "results"


def test_the_user_is_told_when_edits_cannot_be_kept_against_a_crash(qtbot, folder, tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home" / "sessions").touch()
    with started(tmp_path / "home", folder / "project.toml") as user:
        assert "crash" not in user.text()
        user.type("Angle", 14)
        wait_until(lambda: "would be lost in a crash" in user.text())


def test_files_of_a_newer_version_are_refused_by_name_and_left_alone(user, folder, stored_result):
    project, result = (
        Path(shutil.copy(own, folder / f"new{own.suffix}")) for own in (user.document.path, stored_result)
    )
    retype(project, "format = 1", "format = 99\nnovelty = true")
    with h5py.File(result, "r+") as file:
        file.attrs["format"] = 99
        del file["posterior"]
    before = user.project
    for path in (project, result):
        content = path.read_bytes()
        user.open(path)
        assert path.name in user.window.banner.text() and "Update SeisGUI" in user.window.banner.text()
        assert user.project == before and path.read_bytes() == content
    user.workspace.show_result(result)
    user.settle()
    assert "from a newer SeisGUI" in user.text()


def test_edits_made_while_another_project_is_being_opened_are_asked_about(user, stored_result):
    user.window.projects.open(stored_result)
    user.document.edit("Change the seed", {("run", "seed"): 5})
    user.answers = ["Cancel"]
    user.settle()
    assert user.project.run.seed == 5 and user.questions
