"""The file formats. Each is a module that knows its files by their content, and reads them."""

from __future__ import annotations

import re
from typing import Protocol

from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.markup import root_of
from ferment_abm.network.places import line_error
from ferment_abm.network.readers import (
    data_set,
    gdf,
    gexf,
    gml,
    graphml,
    matrix_market,
    node_link,
    pajek,
    plain,
    sif,
    ucinet,
    vna,
    workbook,
)


class Reader(Protocol):
    """What the module of a format provides."""

    def recognises(self, file: DataFile) -> bool:
        """Whether the file is in this format."""

    def read(self, file: DataFile) -> Draft:
        """The people and ties as the file lists them."""


# Binary formats come first, since the others ask for the file's text.
READERS: tuple[Reader, ...] = (
    workbook,
    data_set,
    graphml,
    gexf,
    node_link,
    gdf,
    vna,
    matrix_market,
    pajek,
    ucinet,
    gml,
    sif,
)

# With these extensions, a file that no reader knows is damaged: it is not a plain table.
_BEGINNINGS = {
    ".graphml": "<graphml>",
    ".gexf": "<gexf>",
    ".gml": "graph [",
    ".paj": "*Network",
    ".gdf": "nodedef>",
    ".vna": "*Node data",
}
_LIST_OR_DOT = re.compile(rb'\[\s*"|\{\s*[{\[]|(strict\s+)?(di)?graph\b[^\n,]*\{')


def read_any_format(file: DataFile) -> Draft:
    """Read a file in whichever format it has; what has no other is a plain table."""
    for reader in READERS:
        if reader.recognises(file):
            return reader.read(file)
    if file.suffix in _BEGINNINGS:
        fault = f'a {file.suffix} file begins with "{_BEGINNINGS[file.suffix]}", and this does not'
    elif root_of(file) and re.match(rb"<[?!]|<html|<\w+[^>]*>\s*<", file.opening, re.I):
        fault = "this is a web page, or XML other than GraphML and GEXF"
    elif _LIST_OR_DOT.match(file.opening):
        fault = "this is Graphviz, or JSON without nodes and links, which cannot be read"
    else:
        return plain.read(file)
    raise line_error(file.name, 1, f"{fault}. Export the network again, as CSV or GraphML.")
