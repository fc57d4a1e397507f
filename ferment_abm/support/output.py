"""Writing results: folders and files that appear whole or not at all."""

from __future__ import annotations

import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ferment_abm.errors import InputError


def require_free(folder: Path, force: bool, ours: Callable[[Path], bool]) -> None:
    """Refuse a place that holds something, unless that is an earlier result and `force` is set."""
    with explained(folder):
        if folder.is_dir() and Path.cwd().is_relative_to(folder.resolve()):
            raise InputError(
                f"{folder} is, or holds, the current folder. Name a new one inside it."
            )
        if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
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

    Whatever the old folder holds is carried over, but for the names that are `outdated`.
    """
    folder = folder.resolve()
    scratch = folder.with_name(f".{folder.name[:40]}.{uuid.uuid4().hex[:8]}.part")
    old = scratch.with_suffix(".old")
    with explained(folder):
        try:
            scratch.mkdir(parents=True)
            yield scratch
            if folder.exists():
                folder.rename(old)
            try:
                scratch.rename(folder)
            except BaseException:
                if old.exists():
                    old.rename(folder)
                raise
            for path in list(old.iterdir()) if old.exists() else ():
                if not outdated(path.name) and not (folder / path.name).exists():
                    path.rename(folder / path.name)
            shutil.rmtree(old, ignore_errors=True)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def whole_file(path: Path, force: bool) -> Iterator[Path]:
    """Yield a scratch name, with the same suffix, that becomes `path` if the block ends well."""
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}.part{path.suffix}")
    with explained(path):
        if path.exists() and not force:
            raise InputError(f"{path} exists. Choose another name, or replace it with --force.")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to write at this path into a message."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"Cannot write {path}: {cause}. Check that the disk has room, that you may write "
            "there, and that no program has one of its files open."
        ) from None


def fresh_folder(parent: Path, title: str) -> Path:
    """A name under `parent` that is not taken: `karate`, then `karate-2`, and so on."""
    name = re.sub(r"\W+", "-", title.lower()).strip("-")[:50] or "scenario"
    folder, number = parent / name, 1
    while folder.exists():
        number += 1
        folder = parent / f"{name}-{number}"
    return folder
