"""Changing the files of a folder all together or not at all."""

from __future__ import annotations

import errno
import os
import shutil
import signal
import stat
import sys
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from batchfw.host import NO_SPACE
from batchfw.sdk import InputError, Mistake


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Try the folder without creating it."""
    with as_input_error(folder):
        existing = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not existing.is_dir():
            raise OSError(errno.ENOTDIR, f"{existing} is not a folder")
        _new_staging(existing).rmdir()
        _refuse_folders(folder, names)


def replace_files(folder: Path, files: Mapping[str, bytes], remove: Iterable[str] = ()) -> None:
    """Write `files` and delete `remove`. On any failure the folder stays as it was."""
    with as_input_error(folder):
        folder.mkdir(parents=True, exist_ok=True)
        _refuse_folders(folder, files)
        staging = _new_staging(folder)
        new, old = staging / "new", staging / "old"
        try:
            new.mkdir()
            old.mkdir()
            for name, content in files.items():
                with (new / name).open("wb") as file:
                    _copy_access(folder / name, new / name)
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            # Every old file leaves before a new one comes, so not even a crash mixes two runs.
            leaving = [n for n in dict.fromkeys([*remove, *files]) if os.path.lexists(folder / n)]
            moves = [(folder / name, old / name) for name in leaving]
            with _signals_deferred():
                _move_all(moves + [(new / name, folder / name) for name in files])
                shutil.rmtree(staging, ignore_errors=True)
        finally:
            shutil.rmtree(new, ignore_errors=True)
            for emptied in (old, staging):  # what could not be moved back is not thrown away
                with suppress(OSError):
                    emptied.rmdir()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make two runs that write to one folder take turns, where the file system can."""
    with as_input_error(folder):
        folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        yield
        return
    import fcntl

    with as_input_error(folder):
        handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def _new_staging(folder: Path) -> Path:
    """Not by `tempfile`: on Windows it spins in a denied folder, and makes files owner-only."""
    staging = folder / f".batchfw-{uuid.uuid4().hex[:12]}"
    staging.mkdir()
    return staging


def _copy_access(old: Path, new: Path) -> None:
    """A file that was private stays so."""
    with suppress(OSError):  # there is no old file, or the file system has no modes
        before = old.stat()
        new.chmod(stat.S_IMODE(before.st_mode))
        if sys.platform != "win32":
            os.chown(new, -1, before.st_gid)


def _refuse_folders(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).is_dir():
            raise OSError(errno.EISDIR, f"{name} is a folder")


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            os.replace(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.replace(target, source)
        raise


@contextmanager
def _signals_deferred() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    previous = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def as_input_error(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "close any program that has its files open, or give another folder to --out"
        if error.errno in (errno.ENOTDIR, errno.EISDIR, errno.EROFS):
            remedy = "give another folder to --out"
        elif error.errno in NO_SPACE:
            remedy = "free some space, or give another folder to --out"
        message = f"cannot be written ({error.strerror}); {remedy}"
        raise InputError(Mistake(message, str(folder))) from None
