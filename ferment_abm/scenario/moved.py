"""A run folder's scenario names its data by full paths. This finds them after a project's move."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any


def moved_along(path: str | os.PathLike[str], folder: Path) -> Iterator[Path]:
    """The files that `path` may have become, if it was moved together with `folder`."""
    parts = PureWindowsPath(path).parts  # which takes either kind of slash
    for start in range(1, len(parts)):  # the longest ending first
        for above in folder.resolve().parents:
            candidate = above.joinpath(*parts[start:])
            if os.path.isfile(candidate):  # noqa: PTH113  (pathlib raises on too long a name)
                yield candidate


def follow_move(settings: dict[str, Any], folder: Path) -> None:
    """If `folder` is a run's, mend the paths of files that are gone. Data must be the very same."""
    for name, key in (("network", "file"), ("network", "attributes"), ("fit", "result")):
        table = settings.get(name)
        if not isinstance(table, dict) or not isinstance(table.get(key), str):
            continue
        if not PureWindowsPath(table[key]).root or os.path.exists(table[key]):  # noqa: PTH110
            continue
        # Where nothing is found, the refusal of the missing file follows as usual.
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            summary = json.loads((folder / "summary.json").read_text("utf-8-sig"))
            for candidate in moved_along(table[key], folder):
                # A fit is checked against the scenario's values wherever it is used.
                if key == "result" or _checksum(candidate) in summary["checksums"].values():
                    table[key] = str(candidate)
                    break


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
