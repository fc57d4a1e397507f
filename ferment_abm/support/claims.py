"""One writer to a place at a time, also among processes that start together."""

from __future__ import annotations

import atexit
import itertools
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ferment_abm.errors import InputError

_HELD: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())
_LOCK_NAME = re.compile(r"\.ferment-[0-9a-f]{8}\.lock")


@contextmanager
def claimed(place: Path) -> Iterator[None]:
    """Keep others from this file or folder, which need not exist. The holder may claim it again.

    The lock lies beside the place, and the system frees it however its holder ends.
    """
    from filelock import FileLock, Timeout

    path = _lock_of(place)
    if path in _HELD.get():
        yield
        return
    with ExitStack() as ending:
        try:
            _make_folder(path.parent, ending)
            path.touch()  # filelock takes some failures to make it for a lock that is held
            lock = FileLock(path)
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another run is writing to {place}. Wait for it to end, or choose another name."
            ) from None
        except (OSError, NotImplementedError):
            # Some network drives have no locks. If nothing can be written, the writer will say so.
            ending.callback(_remove, path)
        else:
            # The lock file must never be deleted once another process holds it. So it is deleted
            # before it is released. Windows deletes no open file, so there it is tried again after.
            if os.name == "nt":
                ending.callback(_remove, path)
            ending.callback(lock.release)
            ending.callback(_remove, path)
        ending.callback(_HELD.reset, _HELD.set(_HELD.get() | {path}))
        yield


def is_claim(path: Path) -> bool:
    """Whether this file is the lock on a place beside it."""
    return _LOCK_NAME.fullmatch(path.name) is not None


def reserve(parent: Path, name: str) -> Path:
    """Make the first of `name`, `name-2`, … that nobody has. If it stays empty, it goes at exit."""
    ending = ExitStack()
    atexit.register(ending.close)
    _make_folder(parent.absolute(), ending)
    for number in itertools.count(1):
        folder = parent / (name if number == 1 else f"{name}-{number}")
        # A claimed folder is absent until its run ends, and for a moment as it is replaced.
        if not _lock_of(folder).exists():
            with suppress(FileExistsError):
                folder.mkdir()
                break
    ending.callback(_remove_if_empty, folder.absolute())
    return folder


def _lock_of(place: Path) -> Path:
    whole = Path(os.path.realpath(place))
    mark = zlib.crc32(os.fsencode(os.path.normcase(whole.name)))
    return whole.parent / f".ferment-{mark:08x}.lock"


def _make_folder(folder: Path, ending: ExitStack) -> None:
    """With its parents. At the `ending`, those that were made in vain are removed."""
    for step in (*reversed(folder.parents), folder):
        if not step.is_dir():
            step.mkdir(exist_ok=True)
            ending.callback(_remove_if_empty, step)


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
