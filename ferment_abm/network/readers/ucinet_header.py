"""The header of a UCINET DL file: everything before `data:`."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import two_mode
from ferment_abm.network.ids import canonical_text
from ferment_abm.network.places import excerpt, line_error
from ferment_abm.network.readers.numbered import CUT_SHORT, declared_count

_FORMATS = {
    "fullmatrix": "fullmatrix", "fm": "fullmatrix", "full": "fullmatrix",
    "upperhalf": "upperhalf", "uh": "upperhalf", "lowerhalf": "lowerhalf", "lh": "lowerhalf",
    "edgelist1": "edgelist", "el1": "edgelist", "edgelist": "edgelist",
    "nodelist1": "nodelist", "nl1": "nodelist", "nodelist": "nodelist",
    "nodelist1b": "nodelist1b",
    "edgelist2": "edgelist2", "el2": "edgelist2", "nodelist2": "nodelist2", "nl2": "nodelist2",
}  # fmt: skip
_DATA = re.compile(rb"(?i)\bdata[ \t]*:")
_PHRASE = re.compile(
    r"""(?ix) (?<![^\s,]) (?:
        (?P<count>n|nr|nc|nm) (?: \s*=\s* | \s+(?=\d) ) (?P<number>[^\s,]*)
      | format \s*=?\s* (?P<format>\w+)
      | diagonal \s*=?\s* (?P<diagonal>present|absent)
      | (?: (?P<side>row|col|column|matrix|level) \s* )?
        labels? \s* (?: =?\s*(?P<embedded>embedded):? | : )
      | (?P<embedded_too>embedded)
    )"""
)
_LABEL = re.compile(r'"([^"]*)"|([^\s,=]+)')


@dataclass
class Header:
    """What the header declares. `labels` and `embedded` go by side: row, col or matrix."""

    data: bytes
    data_line: int
    size: int = 0
    width: int = 0  # differs from `size` only in two-mode data
    matrices: int = 1
    format: str = "fullmatrix"
    diagonal: bool = True
    labels: dict[str, list[str]] = field(default_factory=dict)
    embedded: set[str] = field(default_factory=set)


def read_header(file: DataFile) -> Header:
    """The phrases of the header, in any order and any letter case."""
    start = _DATA.search(file.text)
    if start is None:
        line = file.text.rstrip().count(b"\n") + 1
        raise line_error(file.name, line, f'the file ends before "data:". {CUT_SHORT}')
    text = file.text[: start.start()].decode()
    header = Header(file.text[start.end() :], text.count("\n") + 1)
    counts: dict[str, int] = {}
    # What is in quotes is a label, whatever it says.
    masked = re.sub(r'"[^"]*"', lambda quoted: "_" * len(quoted[0]), text)
    phrases = list(_PHRASE.finditer(masked))
    for phrase, end in zip(phrases, [p.start() for p in phrases[1:]] + [len(text)], strict=False):
        line = text.count("\n", 0, phrase.start()) + 1
        if phrase["count"]:
            counts[phrase["count"].lower()] = declared_count(phrase["number"], file.name, line)
        elif phrase["format"]:
            header.format = _format(phrase["format"].lower(), file.name, line)
        elif phrase["diagonal"]:
            header.diagonal = phrase["diagonal"].lower() == "present"
        elif phrase["embedded"] or phrase["embedded_too"]:
            header.embedded.update(_sides(phrase["side"]))
        else:
            header.labels |= dict.fromkeys(
                _sides(phrase["side"]), _labels(text[phrase.end() : end])
            )
    header.size, header.width = _shape(counts, file.name)
    header.matrices = max(counts.get("nm", 1), 1)
    if not file.context.options.project:
        _refuse_two_mode(header, file.name)
    return header


def _format(word: str, name: str, line: int) -> str:
    if word not in _FORMATS:
        raise line_error(
            name,
            line,
            f"the DL format {excerpt(word)} cannot be read. Export as fullmatrix, upperhalf, "
            "lowerhalf, edgelist1 or nodelist1.",
        )
    return _FORMATS[word]


def _sides(word: str | None) -> list[str]:
    sides = {"": ["row", "col"], "row": ["row"], "col": ["col"], "column": ["col"]}
    return sides.get((word or "").lower(), ["matrix"])


def _labels(text: str) -> list[str]:
    return [canonical_text(quoted.strip() or plain) for quoted, plain in _LABEL.findall(text)]


def _shape(counts: dict[str, int], name: str) -> tuple[int, int]:
    rows, columns = (counts.get(key, counts.get("n")) for key in ("nr", "nc"))
    if not rows or not columns:
        raise line_error(name, 1, 'the header lacks the number of people, as in "DL N=18". Add it.')
    return rows, columns


def _refuse_two_mode(header: Header, name: str) -> None:
    if header.format.endswith("2"):
        raise two_mode(f"{name}, line 1", f"the format is {header.format}")
    if header.size != header.width:
        shape = f"{header.size:,} rows and {header.width:,} columns"
        raise two_mode(f"{name}, line 1", f"the header declares {shape}")
