"""Scenario files as people type them."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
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
