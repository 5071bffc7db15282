import errno
import os
import stat
from pathlib import Path

import pytest

from engine.core import files
from engine.core.files import WriteError, replacing

posix = pytest.mark.skipif(os.name != "posix", reason="Needs the permissions and links of POSIX.")


def write(path, text="new"):
    with replacing(path) as scratch:
        scratch.write_text(text)


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_has_its_permissions_from_the_first_byte(saved, mode):
    path = saved("old")
    path.chmod(mode)
    with replacing(path) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == mode
        scratch.write_text("new")
    assert (stat.S_IMODE(path.stat().st_mode), path.read_text()) == (mode, "new")


@posix
def test_a_link_stays_a_link_to_the_new_content(saved, tmp_path):
    real, link = saved("old"), tmp_path / "links" / "link.txt"
    link.parent.mkdir()
    link.symlink_to(real)
    write(link)
    assert link.is_symlink() and real.read_text() == "new"


@posix
def test_the_content_reaches_the_disk_before_the_name_and_then_the_folder_does(saved, monkeypatch):
    path, synced = saved("old"), []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((stat.S_ISDIR(os.fstat(fd).st_mode), path.read_text())))
    write(path)
    assert synced == [(False, "old"), (True, "new")]


@posix
def test_a_pipe_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(WriteError, match="not an ordinary file"):
        write(tmp_path / "pipe")
    assert (tmp_path / "pipe").is_fifo()


@posix
def test_the_longest_name_can_be_written(tmp_path):
    write(tmp_path / ("å" * 127))


def test_a_read_only_file_is_left_alone(saved, monkeypatch):
    path = saved("old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # Permissions do not bind an administrator.
    with pytest.raises(WriteError, match="the file is read-only"):
        write(path)
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    "error",
    [OSError(errno.ENOSPC, "No space"), RuntimeError(f"Can't close (file write failed, errno = {errno.ENOSPC}, ...)")],
)
def test_a_full_disk_is_named_and_leaves_the_old_file_and_no_litter(saved, tmp_path, error):
    path = saved("old")
    with pytest.raises(WriteError, match="the disk is full"), replacing(path) as scratch:
        scratch.write_text("ne")
        raise error
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_windows_is_asked_again_for_a_while(saved, monkeypatch):
    path, replace, refusals = saved("old"), Path.replace, [3]

    def reluctant(source, target):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(files, "_WINDOWS", True)
    monkeypatch.setattr(files.time, "sleep", lambda _: None)
    monkeypatch.setattr(Path, "replace", reluctant)
    write(path)
    refusals[0] = 100
    with pytest.raises(WriteError, match="another program has the file open"):
        write(path, "newer")
    assert path.read_text() == "new"
