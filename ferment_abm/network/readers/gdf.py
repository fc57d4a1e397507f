"""GDF, from GUESS and Gephi: a table of people under `nodedef>`, and of ties under `edgedef>`."""

from __future__ import annotations

import re

from ferment_abm.network import limits
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.places import line_error
from ferment_abm.network.records import Attributes, Records

_START = re.compile(rb"(?i)(#.*\s+)*(node|edge)def\s*>")
_HEADING = re.compile(r"(?i)\s*(node|edge)def\s*>(.*)")
_COLUMN = re.compile(
    r"(?i)(.*?)(?:\s+(?:varchar|string|text|boolean|bool|double|float|integer|int|tinyint|bigint|"
    r"long|date|datetime)\b)?(?:\s+default\s+(.*))?"
)
# A quote closes a cell only before a comma, since names such as O'Neil are written unescaped.
_CELL = re.compile(r"""\s*(?:(["'])((?:\1\1|\\\1|.)*?)\1\s*|([^,]*))(?:,|$)""")
_DIRECTED = {"true": True, "1": True, "false": False, "0": False}


def recognises(file: DataFile) -> bool:
    """Whether the text begins with one of the two headings."""
    return bool(_START.match(file.opening))


def read(file: DataFile) -> Draft:
    """The graph; a column `directed` says of each tie whether it has a direction."""
    graph, section = Records(), ""
    names: list[str] = []
    for number, line in enumerate(file.text.decode().split("\n"), 1):
        if heading := _HEADING.match(line):
            section = heading[1].lower()
            owner = graph.people if section == "node" else graph.ties
            names = _column_names(heading[2], owner, f"{file.name}, line {number}")
            continue
        if not section or not line.strip(", \t") or line.startswith("# "):
            continue
        cells, keys = _cells(line, len(names)), 1 if section == "node" else 2
        if len(cells) < keys or not all(cells[:keys]) or any(cells[len(names) :]):
            raise line_error(
                file.name,
                number,
                f"this {section} does not fit the {len(names)} columns of its heading. Put text "
                "with a comma in quotes; if the file is cut short, export it again.",
            )
        values = {k: cell for k, cell in zip(names[keys:], cells[keys:], strict=False) if cell}
        if section == "node":
            graph.add_person(cells[0], values, number)
        else:
            directed = values.pop("directed", graph.ties.defaults.get("directed", ""))
            graph.add_tie((cells[0], cells[1]), _DIRECTED.get(directed.lower()), values, number)
    graph.declare_the_rest(file.context)
    return graph.draft("GDF", file.context)


def _column_names(heading: str, owner: Attributes, place: str) -> list[str]:
    """The names without their types. Defaults go to the `owner`."""
    limits.check_table(place, 0, heading.count(",") + 1)
    names = []
    for column in re.sub(r"\([\d, ]*\)", "", heading).split(","):
        found = _COLUMN.fullmatch(" ".join(column.split()))
        assert found is not None
        name = found[1].strip("\"'")
        names.append("directed" if name.lower() == "directed" else name)
        if found[2]:
            owner.defaults[names[-1]] = found[2].strip("\"'")
    return names


def _cells(line: str, width: int) -> list[str]:
    """Up to one cell more than the heading has, which holds whatever is left over."""
    if "'" not in line and '"' not in line:
        return [cell.strip(", \t") for cell in line.split(",", width)]
    cells: list[str] = []
    for found in _CELL.finditer(line):
        quote = found[1]
        text = (
            found[2].replace(quote * 2, quote).replace("\\" + quote, quote) if quote else found[3]
        )
        cells.append(text.strip())
        if len(cells) > width:
            break
    return cells
