"""Pajek networks (.net) and projects (.paj): sections that each begin with a starred word."""

from __future__ import annotations

import html
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ferment_abm.errors import InputError
from ferment_abm.network.columns import Cells, array_of, typed
from ferment_abm.network.context import Context
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Direction, Draft, Ties, two_mode
from ferment_abm.network.ids import canonical_text, ids_and_labels, serial_ids
from ferment_abm.network.places import line_error
from ferment_abm.network.readers import numbered
from ferment_abm.network.tables.rows import SPACES, Rows, split_rows

_START = re.compile(rb"(?im)^[ \t]*\*(vertices|network)\b")
_HEADING = re.compile(rb"\*([A-Za-z]+)(.*)")
_RELATION = re.compile(r'\s*:\s*(\d+)\s*"?([^"]*)')
_TIES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_COLUMNS = ("partition", "vector")
_IGNORED = ("permutation", "cluster", "hierarchy", "description")
_DRAWING = r"(?i)^(w|c|p|s|a|ap|l|lp|lr|lphi|lc|la|fos|font|[hak][12]|\[.*)$"


@dataclass(frozen=True)
class _Section:
    kind: str
    rest: str  # of the heading
    body: bytes
    file_name: str
    line: int

    def rows(self) -> Rows:
        body = re.sub(rb"(?m)^[ \t]*%.*", b"", self.body) if b"%" in self.body else self.body
        return split_rows(self.file_name, body, SPACES, self.line)

    def error(self, message: str) -> InputError:
        return line_error(self.file_name, self.line, message)


@dataclass
class _Layer:
    """One relation of one network."""

    vertices: _Section
    title: str
    parts: list[tuple[str, Rows, int]] = field(default_factory=list)  # kind, rows and line


def recognises(file: DataFile) -> bool:
    """Whether a line near the top begins with *Vertices or *Network."""
    return bool(_START.search(file.opening))


def read(file: DataFile) -> Draft:
    """One relation of one network, with the project's partitions and vectors as columns."""
    sections = _sections(file)
    layers = _layers(sections)
    layer = layers[file.context.choose_layer([layer.title for layer in layers])]
    ids, labels = _vertices(layer.vertices)
    rows = _first_mode(layer.vertices, len(ids), file.context)
    parts = [part for part in layer.parts if len(part[1])] or layer.parts
    kinds = [kind for kind, _, _ in parts]
    edges = [kind.startswith("edges") for kind in kinds]
    ties = Ties.joined([_ties(*part, len(ids), rows) for part in parts], edges)
    direction = Direction.MATRIX if kinds == ["matrix"] else Direction.of(np.array(edges))
    columns = _columns(sections, layer.vertices, file.context)
    draft = Draft("Pajek", ids, ties, direction, labels, columns)
    return draft.between(np.arange(len(ids)) < rows) if rows else draft


def _sections(file: DataFile) -> list[_Section]:
    text = file.text
    headings = [
        match
        for match in _HEADING.finditer(text)
        if not text[text.rfind(b"\n", 0, match.start()) + 1 : match.start()].strip()
    ]
    ends = [match.start() for match in headings[1:]] + [len(text)]
    sections, line, counted = [], 1, 0
    for match, end in zip(headings, ends, strict=True):
        line, counted = line + text.count(b"\n", counted, match.start()), match.start()
        kind, rest = match[1].decode().lower(), match[2].decode().strip()
        sections.append(_Section(kind, rest, text[match.end() : end], file.name, line))
    return sections


def _layers(sections: list[_Section]) -> list[_Layer]:
    layers: dict[tuple[int, str], _Layer] = {}
    network, vertices, previous = "", None, ""
    for section in sections:
        if section.kind == "network":
            network, vertices = section.rest, None
        elif section.kind == "vertices":
            vertices = vertices if previous in _COLUMNS + _IGNORED else section
        elif section.kind in _TIES:
            if vertices is None:
                raise section.error("ties come before *Vertices. Declare the people first.")
            for relation, title, rows in _relations(section):
                title = " ".join(filter(None, (network, title))) or f"network {len(layers) + 1}"
                layer = layers.setdefault((vertices.line, relation), _Layer(vertices, title))
                layer.parts.append((section.kind, rows, section.line))
        elif section.kind not in _COLUMNS + _IGNORED:
            raise section.error(f"Pajek has no section *{section.kind}. {numbered.CUT_SHORT}")
        previous = section.kind
    if not layers:
        raise sections[-1].error(f"no *Arcs, *Edges or *Matrix follows. {numbered.CUT_SHORT}")
    filled = [layer for layer in layers.values() if any(len(part[1]) for part in layer.parts)]
    return filled or list(layers.values())[:1]


def _relations(section: _Section) -> list[tuple[str, str, Rows]]:
    """Number, name and rows of each relation: from `*Arcs :2 "advice"`, or from `2:` on a line."""
    rows, named = section.rows(), _RELATION.match(section.rest)
    if b":" not in section.body or not array_of(pc.ends_with(rows.column(0), ":")).all():
        return [(named[1], named[2].strip() or named[1], rows) if named else ("", "", rows)]
    numbers = pc.utf8_rtrim(rows.column(0), ":")
    return [
        (number, number, rows.after_first()[array_of(pc.equal(numbers, number))])
        for number in pc.unique(numbers).to_pylist()
    ]


def _counts(vertices: _Section) -> list[str]:
    return vertices.rest.partition("%")[0].split() or [""]


def _first_mode(vertices: _Section, size: int, context: Context) -> int:
    """How many of the vertices are the rows of two-mode data; 0 in an ordinary network."""
    counts = _counts(vertices)
    if len(counts) < 2 or counts[1] in ("0", counts[0]):
        return 0
    rows = numbered.declared_count(counts[1], vertices.file_name, vertices.line)
    if rows > size:
        raise vertices.error(f"a first mode of {rows:,} is more than all {size:,}. Correct it.")
    if not context.options.project:
        place = f"{vertices.file_name}, line {vertices.line}"
        raise two_mode(place, f"*Vertices puts {rows:,} of its {size:,} in a first mode")
    return rows


def _vertices(section: _Section) -> tuple[list[str], list[str] | None]:
    size = numbered.declared_count(_counts(section)[0], section.file_name, section.line)
    rows = section.rows()
    if not len(rows):
        return serial_ids(size), None
    labels = [""] * size
    people = numbered.indices(rows.column(0), size, rows.places)
    for person, label in zip(people.tolist(), rows.column(1).to_pylist(), strict=True):
        labels[person] = canonical_text(html.unescape(label) if "&#" in label else label)
    return ids_and_labels(serial_ids(size), labels)


def _ties(kind: str, rows: Rows, line: int, size: int, first_mode: int) -> Ties:
    if kind == "matrix":
        height, width = first_mode or size, size - first_mode
        numbered.check_cell_count(rows, height * width, line)
        sources, targets = np.divmod(np.arange(height * width), width)
        places = rows.places[rows.owners]
        return numbered.matrix_ties(rows.cells, places, sources, targets + first_mode)
    if kind.endswith("list"):
        people = numbered.indices(rows.cells, size, rows.places[rows.owners])
        return numbered.listed_ties(rows, people)
    sources, targets = (numbered.indices(rows.column(k), size, rows.places) for k in (0, 1))
    third = rows.column(2)
    third = pc.if_else(pc.match_substring_regex(third, _DRAWING), "", third)
    return Ties(sources, targets, rows.places, numbered.optional_weights(third, rows.places))


def _columns(
    sections: list[_Section], chosen: _Section, context: Context
) -> dict[str, NDArray[Any]]:
    """The partitions and vectors of the chosen network.

    The format does not say whose each is. One that follows another network of its size is taken
    only if that network has the same people, and never in place of the chosen network's own.
    """
    people, owner = _vertices(chosen), chosen
    own: list[tuple[str, Cells]] = []
    others: list[tuple[str, Cells]] = []
    for heading, values in pairwise([sections[0], *sections]):
        if heading.kind in _COLUMNS and len(cells := values.rows().cells) == len(people[0]):
            name = re.sub(r"(?i)\.(clu|vec)$", "", heading.rest.strip('"')) or heading.kind
            if owner is chosen or _counts(owner)[0] != _counts(chosen)[0]:
                own.append((name, cells))
            elif _vertices(owner) == people:
                others.append((name, cells))
            else:
                context.note(f'Left out "{name}", which follows a network of other people.')
        elif values.kind == "vertices" and heading.kind not in _COLUMNS + _IGNORED:
            owner = values
    columns: dict[str, NDArray[Any]] = {}
    for name, cells in own + [column for column in others if column[0] not in dict(own)]:
        if name in columns:
            later = f"{name} {len(columns) + 1}"
            context.warn(f'{context.name} has two columns "{name}": the later is "{later}".')
            name = later
        columns[name] = typed(cells)
    return columns
