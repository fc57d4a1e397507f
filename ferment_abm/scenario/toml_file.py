"""Reading a scenario file as people save it, and finding its data after a move."""

from __future__ import annotations

import hashlib
import json
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.network.text import read_text

MOST_BYTES = 5_000_000

# In TOML "data\ties.csv" holds a tab. In a path that is never meant.
_QUOTED_PATH = re.compile(r'((?:\bfile|\battributes|\bopinions)"?\s*=\s*)"([^"\n]*\\[^"\n]*)"')
_SLIPS = (
    (r"[“”„‘’]", 'It has curly quotes, as a word processor makes them. Type straight ones: ".'),
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point and no thousands separator: 0.7."),
    (r"[−–—]\s*\d", "Type a plain hyphen for a minus sign."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*-?\.\d", "Put a zero before the decimal point: 0.5."),
    (r"=\s*\[?\s*(?!true|false)[^\W\d]", 'Put text in quotes: "like this".'),
    (r"\\", "Write a path with forward slashes, or in single quotes."),
    (r"^\s*[\w.]+\s*:", "Write key = value, with an equals sign."),
)


def read_settings(path: Path) -> dict[str, Any]:
    """The tables of a scenario file."""
    if path.is_file() and path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"{path} is larger than a scenario may be ({MOST_BYTES // 10**6} MB). Keep data in "
            "files of its own, and name them in network.file and network.attributes."
        )
    text = _QUOTED_PATH.sub(_forward_slashes, read_text(path))
    # Spaces from a web page or a word processor, around a key or a value.
    text = re.sub(r"(?m)^[ \xa0]+|[ \xa0]+$|\xa0+(?==)|(?<==)\xa0+", _plain_spaces, text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a scenario.") from None
    except ValueError as error:
        raise InputError(_explain(path, text, str(error))) from None


def _forward_slashes(found: re.Match[str]) -> str:
    path = found[2].replace("\\\\", "/") if "\\" not in found[2].replace("\\\\", "") else found[2]
    return found[1] + '"' + path.replace("\\", "/") + '"'


def _plain_spaces(found: re.Match[str]) -> str:
    return " " * len(found[0])


def _explain(path: Path, text: str, complaint: str) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r" \(at line (\d+).*", complaint)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()
    if re.match("Cannot (overwrite|declare)", complaint):
        cure = "That is set a second time. Keep one of the two."
    else:
        general = f"{complaint.split(' (at')[0]}. A line is key = value, [section] or a # comment."
        cure = next((cure for slip, cure in _SLIPS if re.search(slip, line)), general)
    return f"{path}, line {number}, cannot be read: `{line[:80]}`. {cure}"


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
