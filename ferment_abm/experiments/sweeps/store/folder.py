"""The sweep folder: its files, its lock, and `sweep.json`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path

from ferment_abm.errors import InputError, require_known_version
from ferment_abm.experiments.sweeps.design import Cell, Design
from ferment_abm.support.claims import claimed, is_claim
from ferment_abm.support.output import explained, is_leftover, whole_file
from ferment_abm.support.paths import contents

FORMAT_VERSION = 1
MANIFEST, JOURNAL, FIGURE, LOCK = "sweep.json", "journal.jsonl", "sweep.png", ".lock"
# Made from the journal, and so out of date as soon as that grows.
_TABLES = ("runs", "summary", "recruits", "sensitivity")
DERIVED = (*(f"{table}.{kind}" for table in _TABLES for kind in ("csv", "parquet")), FIGURE)


@dataclass(frozen=True)
class Manifest:
    """What `sweep.json` holds. `versions` has an entry for each set of packages that did runs."""

    design: Design
    versions: list[dict[str, str]]
    notes: list[str]
    warnings: list[str]


@contextmanager
def locked(folder: Path, manifest: str = MANIFEST) -> Iterator[None]:
    """Have the folder to oneself. The system frees the lock however its holder ends."""
    from filelock import FileLock, Timeout

    with explained(folder):
        _require_ours(folder, manifest)
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / LOCK)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another sweep is running in {folder}. Wait for it to end, or choose another name."
            ) from None
    try:
        with explained(folder):
            for path in contents(folder):
                if is_leftover(path) and not is_claim(path):
                    path.unlink()
        with claimed(folder):  # against a run or a fit that is on its way to the same place
            yield
    finally:
        lock.release()


def _require_ours(folder: Path, manifest: str) -> None:
    if not folder.exists() or (folder / manifest).is_file():
        return
    if not folder.is_dir() or any(
        path.name not in (LOCK, manifest) and not is_leftover(path) for path in contents(folder)
    ):
        raise InputError(f"{folder} already holds something else. Choose another name.")


def remove(folder: Path, *names: str) -> None:
    """Delete those of the files that exist."""
    for name in names:
        with explained(folder / name):
            (folder / name).unlink(missing_ok=True)


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Replace `sweep.json` in one step."""
    design = {**vars(manifest.design), "cells": [vars(cell) for cell in manifest.design.cells]}
    rest = {name: value for name, value in vars(manifest).items() if name != "design"}
    content = {"format_version": FORMAT_VERSION, **rest, **design}
    with whole_file(folder / MANIFEST, force=True) as scratch:
        scratch.write_text(json.dumps(content, indent=1) + "\n", "utf-8")


def read_manifest(folder: Path) -> Manifest:
    """Raises InputError if there is none, or if it is damaged or too new."""
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(
            f"{folder} is not a sweep folder: it has no {MANIFEST}. `ferment sweep` prints where "
            "it saves one."
        )
    try:
        content = json.loads(path.read_text("utf-8-sig"))
        require_known_version(folder, content["format_version"], FORMAT_VERSION)
        content["cells"] = [Cell(**cell) for cell in content["cells"]]
        content.setdefault("sensitivity", {})
        design = Design(**{field.name: content[field.name] for field in fields(Design)})
        return Manifest(design, content["versions"], content["notes"], content["warnings"])
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({str(error)[:120]}). Copy the folder again, or start the sweep "
            "afresh with --force (in Python, force=True)."
        ) from None
