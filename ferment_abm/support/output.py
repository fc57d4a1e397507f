"""Writing results: folders that appear whole or not at all, and CSV that is safe in Excel."""

from __future__ import annotations

import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ferment_abm.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

CSV_ROWS = 1_000_000
# What Excel would take for a formula; a signed number is none.
_FORMULA = re.compile(r"(?![-+]\d+(\.\d+)?$)(\s*[=+\-@]|[\t\r])")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with the mark that Excel needs wherever there is more than ASCII."""
    safe, plain = table.rename(columns=_as_text), all(map(str.isascii, table.columns))
    for name in safe.select_dtypes(exclude=["number", "bool"]).columns:
        cells = safe[name].dropna().unique().tolist()
        plain = plain and all(str(cell).isascii() for cell in cells)
        if changed := {cell: text for cell in cells if (text := _as_text(cell)) != cell}:
            safe[name] = safe[name].astype(object).map(lambda cell, to=changed: to.get(cell, cell))
    for name in safe.select_dtypes(include="bool").columns:
        safe[name] = safe[name].map({True: "TRUE", False: "FALSE"})  # as R and Excel spell them
    safe.to_csv(
        path, index=False, encoding="utf-8" if plain else "utf-8-sig", lineterminator="\r\n"
    )


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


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
