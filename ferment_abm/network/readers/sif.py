"""SIF, from Cytoscape: on each line a person, a kind of tie, and all to whom they have it."""

from __future__ import annotations

from ferment_abm.network import limits
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.places import line_error
from ferment_abm.network.records import Records


def recognises(file: DataFile) -> bool:
    """Only by its extension, since nothing in the text marks the format."""
    return file.suffix == ".sif"


def read(file: DataFile) -> Draft:
    """The ties, whose kinds are layers. A name alone on its line is a person without ties."""
    text, graph = file.text.decode(), Records()
    separator = "\t" if "\t" in text else None  # with tabs, names may hold spaces
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip() for cell in line.split(separator, limits.MOST_COLUMNS)]
        limits.check_table(f"{file.name}, line {number}", 1, len(cells))
        cells = [cell for cell in cells if cell]
        if len(cells) == 2:
            raise line_error(
                file.name,
                number,
                "a line of SIF has a person, a kind of tie and at least one more person. Complete "
                "it; if the file lists plain pairs, rename it to end in .txt.",
            )
        graph.declare(dict.fromkeys(cells[:1] + cells[2:], number))
        for other in cells[2:]:
            graph.add_tie((cells[0], other), None, {"type": cells[1]}, number)
    return graph.draft("SIF", file.context)
