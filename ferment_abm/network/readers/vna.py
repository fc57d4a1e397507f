"""VNA, NetDraw's format: tables under `*Node data` and `*Tie data`. Its drawing is ignored."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ferment_abm.network import limits
from ferment_abm.network.columns import is_number
from ferment_abm.network.context import Context
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.places import line_error
from ferment_abm.network.records import Records
from ferment_abm.network.tables import vocabulary

_START = re.compile(rb'(?i)"?\*\s*(node|tie)\s+(data|properties)')
_HEADING = re.compile(r'(?i)[\s"]*\*\s*(node|tie)\s+(data|properties)')
_CELL = re.compile(r'"([^"]*)"|([^\s,]+)')


def recognises(file: DataFile) -> bool:
    """Whether the text begins with one of the starred headings."""
    return bool(_START.match(file.opening))


def read(file: DataFile) -> Draft:
    """Ties from the first person to the second. Each further column of numbers is a relation."""
    graph = Records(directed=True)
    drawn: dict[str, int] = {}
    relations: dict[str, bool] = {}  # whether all its values are numbers
    for section, keys, values, line in _rows(file):
        if section == "node data":
            graph.add_person(keys[0], values, line)
        elif section == "node properties":
            drawn[keys[0]] = line
        elif section == "tie data":
            graph.add_tie((keys[0], keys[1]), None, values, line)
            for name, value in values.items():
                relations[name] = relations.get(name, True) and is_number(value)
    graph.declare(drawn)
    graph.declare_the_rest(file.context)
    numeric = [name for name, numbers in relations.items() if numbers]
    return graph.draft("VNA", _with_relation(numeric, file.context))


def _rows(file: DataFile) -> Iterator[tuple[str, list[str], dict[str, str], int]]:
    """Each row's section, the one or two people it is about, its other values, and its line."""
    section = ""
    names: list[str] = []
    for number, line in enumerate(file.text.decode().split("\n"), 1):
        if heading := _HEADING.match(line):
            section, names = f"{heading[1]} {heading[2]}".lower(), []
        elif not line.strip(", \t") or section == "tie properties":
            continue
        elif not names:
            names = _cells(line, limits.MOST_COLUMNS, tabbed=False)
            limits.check_table(f"{file.name}, line {number}", 0, len(names))
        else:
            cells, keys = _cells(line, len(names)), 1 if section.startswith("node") else 2
            too_many = section.endswith("data") and any(cells[len(names) :])
            if len(cells) < keys or not all(cells[:keys]) or too_many:
                raise line_error(
                    file.name,
                    number,
                    f"this row does not fit the {len(names)} columns of *{section}. Put text with "
                    "spaces in double quotes; if the file is cut short, export it again.",
                )
            values = zip(names[keys:], cells[keys:], strict=False)
            yield section, cells[:keys], {name: cell for name, cell in values if cell}, number


def _cells(line: str, width: int, *, tabbed: bool = True) -> list[str]:
    """Spaces, commas and tabs all separate; but a row pasted from a sheet may have empty cells."""
    if tabbed and width > 1 and line.count("\t") == width - 1:
        return [cell.strip('" ,') for cell in line.split("\t")]
    found = zip(range(width + 1), _CELL.finditer(line), strict=False)
    return [(cell[1] or cell[2] or "").strip() for _, cell in found]


def _with_relation(relations: list[str], context: Context) -> Context:
    """Make the chosen relation the weights, unless a key or a column's name settles those."""
    options, weights = context.options, vocabulary.WEIGHT | vocabulary.WEIGHT_LIKE
    relations = [name for name in relations if vocabulary.folded(name) not in vocabulary.TIME]
    relations = [name for name in relations if name.casefold() != str(options.time).casefold()]
    named = options.layer is None and not weights.isdisjoint(map(vocabulary.folded, relations))
    if options.weight is not None or not relations or named:
        return context
    return context.setting("weight", relations[context.choose_layer(relations)]).without("layer")
