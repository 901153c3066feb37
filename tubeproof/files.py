"""Writing a set of files so that a reader finds all the old ones or all the new ones.

No file system renames several files at once. So for a moment each name is a link that leads
through one switch, which is turned from the old set to the new in a single step. If the process
is killed then, the links still lead to one whole set, and the next write tidies them away.
"""

import io
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from study.errors import InputError

_STAGE = ".tubeproof-writing-"
writing = threading.Lock()  # held while a stage exists


def _refusal(folder: Path, error: OSError) -> InputError:
    cause = f"results cannot be written there ({error.strerror or error})"
    return InputError(
        str(folder), "", cause, "Name a folder that you may write to, with free space."
    )


def check_folder(folder: Path) -> None:
    """Refuse before long work, if `folder` cannot be made or written to. Leaves nothing behind."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise _refusal(folder, error) from None


def write_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Replace these files as one. None removes a file. Other files in the folder are left alone."""
    for name in files:
        if (folder / name).is_dir():
            raise InputError(str(folder / name), "", "it is a folder", "Move it out of the way.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with writing, _locked(folder):
            for leftover in folder.glob(f"{_STAGE}*"):
                _settle(folder, leftover)
            stage = folder / f"{_STAGE}{os.getpid()}"
            try:
                _prepare(folder, stage, files)
                _switch(folder, stage, list(files))
            finally:
                _settle(folder, stage)
    except OSError as error:
        raise _refusal(folder, error) from None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _prepare(folder: Path, stage: Path, files: Mapping[str, bytes | None]) -> None:
    for generation in ("old", "new"):
        (stage / generation).mkdir(parents=True)
    for name, content in files.items():
        if (folder / name).exists():
            with (folder / name).open("rb") as old:
                _write(stage / "old" / name, old)
            shutil.copystat(folder / name, stage / "old" / name)
        if content is not None:
            _write(stage / "new" / name, io.BytesIO(content))


def _write(path: Path, content: BinaryIO) -> None:
    with path.open("wb") as file:
        shutil.copyfileobj(content, file)
        file.flush()
        os.fsync(file.fileno())


def _link(path: Path, target: Path, stage: Path) -> None:
    (stage / "link").symlink_to(target)
    (stage / "link").replace(path)


def _switch(folder: Path, stage: Path, names: list[str]) -> None:
    try:
        (stage / "switch").symlink_to("old", target_is_directory=True)
    except (PermissionError, NotImplementedError):
        _replace_in_turn(folder, stage, names)
        return
    except OSError:
        if sys.platform != "win32":
            raise
        _replace_in_turn(folder, stage, names)
        return
    for name in names:
        _link(folder / name, Path(stage.name, "switch", name), stage)
    _link(stage / "switch", Path("new"), stage)


def _replace_in_turn(folder: Path, stage: Path, names: list[str]) -> None:
    """Without links, the old files leave before the first new one comes, so they never mix."""
    for name in names:
        (folder / name).unlink(missing_ok=True)
    for name in names:
        if (stage / "new" / name).exists():
            (stage / "new" / name).replace(folder / name)


def _settle(folder: Path, stage: Path) -> None:
    """Turn the links through a stage into the files that they lead to, and remove it."""
    for path in list(folder.iterdir()):
        target = Path(stage.name, "switch", path.name)
        if path.is_symlink() and path.readlink() == target:
            if path.exists():
                (folder / target).replace(path)
            else:
                path.unlink()
    shutil.rmtree(stage, ignore_errors=True)
