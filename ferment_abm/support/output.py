"""Writing results: folders and files that appear whole or not at all, and are never lost."""

from __future__ import annotations

import errno
import os
import re
import shutil
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from ferment_abm.errors import InputError
from ferment_abm.support.claims import claimed, is_claim, reserve
from ferment_abm.support.paths import contents, user_path

# Seconds between tries at a rename. A virus scanner or an indexer holds a new file for a moment.
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_SCRATCH_FILE = re.compile(r"\.[0-9a-f]{8}\.part(\.[^.]*)?")
_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")

_NO_ROOM = "Make room on that disk, or write to another."
_NO_RIGHT = "Check that you may write there, and that no program has one of its files open."
_OPEN_FILES = "Use fewer --workers, or raise the limit on open files (ulimit -n)."
_NO_FOLDER = "A part of that path is missing, or is not a folder. Choose another name."
_CURES = {
    errno.ENOSPC: _NO_ROOM,
    errno.EDQUOT: _NO_ROOM,
    errno.EFBIG: "Write to a disk that takes larger files, or raise the limit (ulimit -f).",
    errno.EACCES: _NO_RIGHT,
    errno.EPERM: _NO_RIGHT,
    errno.EBUSY: _NO_RIGHT,
    errno.EROFS: "Write to another disk.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
    errno.ENOENT: _NO_FOLDER,
    errno.ENOTDIR: _NO_FOLDER,
    errno.EEXIST: _NO_FOLDER,
    errno.EISDIR: "Choose another name.",
    errno.EIO: "Check that the drive is still connected.",
}
# What the process ran out of. These are no fault of the place that it was writing to.
_SHORTAGES = {
    errno.EMFILE: _OPEN_FILES,
    errno.ENFILE: "Use fewer --workers, or close other programs.",
    errno.ENOMEM: "Use fewer --workers, or close other programs.",
    errno.EAGAIN: "Use fewer --workers, or raise the limit on processes (ulimit -u).",
}


def require_free(folder: Path, force: bool, ours: Callable[[Path], bool]) -> None:
    """Refuse a place that holds something, unless that is an earlier result and `force` is set."""
    with explained(folder):
        if folder.is_dir() and Path.cwd().is_relative_to(folder.resolve()):
            raise InputError(
                f"{folder} is, or holds, the current folder. Name a new one inside it."
            )
        if _is_vacant(folder):
            return
        if not (folder.is_dir() and ours(folder)):
            raise InputError(f"{folder} already holds something else. Choose another name.")
    if not force:
        raise InputError(
            f"{folder} already holds results. Choose another name, or replace them with --force "
            "(in Python, force=True)."
        )


@contextmanager
def whole_folder(folder: Path, outdated: Callable[[str], bool]) -> Iterator[Path]:
    """Yield a scratch folder that takes the place of `folder` once the block has ended well.

    Whatever the old folder holds is carried over, but for the files that are `outdated`. That is
    asked of each file's path within the folder, such as `figures/held.png`.
    """
    folder = folder.resolve()
    scratch = folder.with_name(f".{folder.name[:40]}.{uuid.uuid4().hex[:8]}.part")
    with explained(folder), claimed(folder), ExitStack() as unfinished:
        was_vacant = _is_vacant(folder)
        unfinished.callback(shutil.rmtree, scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        yield scratch
        with _uninterrupted():
            unfinished.pop_all()
            if was_vacant and not _is_vacant(folder):
                raise _kept(scratch, folder, "something else was put there meanwhile")
            _swap(scratch, folder, outdated)


@contextmanager
def whole_file(path: Path, force: bool) -> Iterator[Path]:
    """Yield a scratch name, with the same suffix, that becomes `path` if the block ends well."""
    path = user_path(path)
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}.part{path.suffix}")
    with explained(path), ExitStack() as unfinished:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Choose another name.")
        if path.exists() and not force:
            raise InputError(f"{path} exists. Choose another name, or replace it with --force.")
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished.callback(scratch.unlink, missing_ok=True)
        yield scratch
        if path.exists() and not force:
            unfinished.pop_all()
            raise _kept(scratch, path, "something else was put there meanwhile")
        try:
            _with_retries(lambda: scratch.replace(path))
        except OSError as error:
            unfinished.pop_all()
            raise _kept(scratch, path, _cause(error)) from None


def is_leftover(path: Path) -> bool:
    """Whether this is a file that `whole_file` was writing, or a lock, and so no result."""
    return _SCRATCH_FILE.fullmatch(path.name) is not None or is_claim(path)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to write at this path into a message."""
    try:
        yield
    except OSError as error:
        raise failure(error, f"Cannot write {path}") from None


def failure(error: OSError, what: str) -> InputError:
    """`what` could not be done, with the system's cause and the cure for that cause."""
    number = error.errno or 0
    if number in _SHORTAGES:
        return InputError(f"The system refused to go on: {_cause(error)}. {_SHORTAGES[number]}")
    return InputError(f"{what}: {_cause(error)}. {_CURES.get(number, '')}".rstrip())


def fresh_folder(parent: Path, title: str) -> Path:
    """A new, empty folder under `parent`: `karate`, then `karate-2`, and so on."""
    name = re.sub(r"\W+", "-", title.lower()).strip("-")[:50] or "scenario"
    with explained(parent):
        return reserve(parent, user_path(name).name)


def _is_vacant(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not contents(folder))


def _swap(scratch: Path, folder: Path, outdated: Callable[[str], bool]) -> None:
    old = scratch.with_suffix(".old")
    try:
        if folder.exists():
            _with_retries(lambda: folder.rename(old))
        _with_retries(lambda: scratch.rename(folder))
    except OSError as error:
        if old.exists():
            with suppress(OSError):
                _with_retries(lambda: old.rename(folder))
        earlier = f" What {folder.name} held before is in {old}." if old.exists() else ""
        raise InputError(f"{_kept(scratch, folder, _cause(error))}{earlier}") from None
    if not old.exists():
        return
    try:
        _carry_over(old, folder, outdated, "")
    except OSError as error:
        raise InputError(
            f"The results are saved in {folder}, but not all of your own files there could be "
            f"moved back: {_cause(error)}. The rest are in {old}."
        ) from None
    shutil.rmtree(old, ignore_errors=True)


def _carry_over(old: Path, new: Path, outdated: Callable[[str], bool], within: str) -> None:
    """Move all that is not outdated. A folder of nothing but outdated files is left behind."""
    for path in list(old.iterdir()):
        name = within + path.name
        if outdated(name) and not path.is_dir():
            continue
        if _holds_outdated(path, name, outdated):
            _carry_over(path, new / path.name, outdated, f"{name}/")
            continue
        target = new / path.name
        while os.path.lexists(target):  # the user's own file has the name of a new result
            target = target.with_stem(f"{target.stem}-kept")
        new.mkdir(parents=True, exist_ok=True)
        _with_retries(partial(path.rename, target))


def _holds_outdated(path: Path, name: str, outdated: Callable[[str], bool]) -> bool:
    if path.is_symlink() or not path.is_dir():
        return False
    return any(
        outdated(f"{name}/{inner.relative_to(path).as_posix()}") for inner in path.rglob("*")
    )


def _with_retries(rename: Callable[[], object]) -> None:
    for pause in _PAUSES:
        with suppress(OSError):
            rename()
            return
        time.sleep(pause)
    rename()


def _kept(scratch: Path, place: Path, cause: str) -> InputError:
    return InputError(
        f"The result is finished, but cannot be named {place}: {cause}. It is kept as {scratch}, "
        "which a file manager may hide. Close any program that has either open, and rename it."
    )


def _cause(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno else str(error)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl+C and its like: between two renames, the user's files lie in a hidden folder."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    try:
        with ExitStack() as handlers:
            for number in (getattr(signal, name) for name in _STOPPING if hasattr(signal, name)):
                if signal.getsignal(number) is not None:  # None: one that Python cannot put back
                    usual = signal.signal(number, lambda got, _: received.append(got))
                    handlers.callback(signal.signal, number, usual)
            yield
    finally:
        for number in received[:1]:
            signal.raise_signal(number)
