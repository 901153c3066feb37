"""A write that is cut off at any step leaves one whole set of files."""

import errno
import itertools
import os
import shutil

import pytest

from tubeproof import InputError, files

OLD = {"a": b"old a", "b": b"old b", "gone": b"old", "mine": b"the user's"}
CHANGE = {"a": b"new a", "b": b"new b", "c": b"new c", "gone": None}
NEW = {name: content for name, content in (OLD | CHANGE).items() if content}
STEPS = ("mkdir", "fsync", "symlink", "replace", "unlink", "rmdir")


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def filled(folder):
    folder.mkdir()
    for name, content in OLD.items():
        (folder / name).write_bytes(content)
    return folder


def before_each_step(patch, action):
    def wrapped(step):
        def run(*arguments, **options):
            action()
            return step(*arguments, **options)

        return run

    for name in STEPS:
        patch.setattr(os, name, wrapped(getattr(os, name)))


def test_a_kill_at_any_step(tmp_path, monkeypatch):
    folder, snapshots, busy = filled(tmp_path / "out"), [], []

    def snapshot():
        if not busy:
            busy.append(True)
            snapshots.append(shutil.copytree(folder, tmp_path / str(len(snapshots)), symlinks=True))
            busy.clear()

    with monkeypatch.context() as patch:
        before_each_step(patch, snapshot)
        files.write_files(folder, CHANGE)
    states = [visible(each) for each in snapshots]
    assert [state for state, _ in itertools.groupby(states)] == [OLD, NEW]
    for each, state in zip(snapshots, states, strict=True):
        files.write_files(each, {})
        assert {
            path.name: path.read_bytes() for path in each.iterdir() if not path.is_symlink()
        } == state
    assert sorted(path.name for path in folder.iterdir()) == sorted(NEW)


@pytest.mark.parametrize(
    "fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()]
)
def test_a_full_disk_or_ctrl_c_at_any_step(tmp_path, monkeypatch, fault):
    stopped = 0
    for failing in range(1, 30):
        folder, count = filled(tmp_path / str(failing)), itertools.count()

        def fail(count=count, failing=failing):
            if next(count) == failing:
                raise fault

        with monkeypatch.context() as patch:
            before_each_step(patch, fail)
            try:
                files.write_files(folder, CHANGE)
                assert visible(folder) == NEW
            except (InputError, KeyboardInterrupt):
                stopped += 1
        assert visible(folder) in (OLD, NEW)
    assert stopped > 15


def test_a_file_system_without_links(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "symlink", refuse)
    files.write_files(filled(tmp_path / "out"), CHANGE)
    assert visible(tmp_path / "out") == NEW
