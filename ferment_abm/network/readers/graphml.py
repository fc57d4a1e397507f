"""GraphML. Nested graphs are flattened, and graphs side by side are layers."""

from __future__ import annotations

from dataclasses import dataclass

from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.markup import MarkupReader, root_of
from ferment_abm.network.records import Records, draft_of

_DIRECTED = {
    "directed": True,
    "true": True,
    "1": True,
    "undirected": False,
    "false": False,
    "0": False,
}


def recognises(file: DataFile) -> bool:
    """Whether the outermost element is <graphml>."""
    return root_of(file) == "graphml"


def read(file: DataFile) -> Draft:
    """The graph, with its <data> as columns and weights."""
    reader = _GraphML(file)
    reader.parse()
    if not reader.graphs:
        raise reader.error("the file has no <graph>. Export it again.")
    return draft_of(reader.graphs, "GraphML", file.context)


@dataclass
class _Key:
    name: str
    domain: str
    default: str = ""


@dataclass
class _Item:
    """A node or an edge that is still open."""

    attributes: dict[str, str]
    line: int
    values: dict[str, str]


class _GraphML(MarkupReader):
    def __init__(self, file: DataFile) -> None:
        super().__init__(file)
        self.graphs: list[Records] = []
        self._keys: dict[str, _Key] = {}
        self._key = _Key("", "")  # that of the <key> or <data> being read
        self._open: list[_Item] = []
        self._edge_defaults: list[bool | None] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if "data" in self.path:  # a drawing program's own markup
            if tag == "Label":
                self._name(attributes.get("Text", "").strip())
            return
        if tag == "data":
            key = self.required(attributes, "key", tag)
            self._key = self._keys.get(key) or _Key(key, "all")
        elif tag in ("node", "edge"):
            if not self._edge_defaults:
                raise self.error(f"this <{tag}> is outside any <graph>. Export the file again.")
            self.require_ids(tag, attributes)
            self._open.append(_Item(attributes, self.line, {}))
        elif tag == "key":
            key = self.required(attributes, "id", tag)
            self._key = _Key(attributes.get("attr.name", key), attributes.get("for", "all"))
            self._keys[key] = self._key
        elif tag == "graph":
            self._start_graph(attributes)
        elif tag == "hyperedge":
            raise self.error("a <hyperedge> joins more than two nodes. List ties between pairs.")

    def end(self, tag: str, text: str) -> None:
        if "data" in self.path:
            if tag in ("NodeLabel", "Label.Text"):
                self._name(text)
        elif tag == "data":
            if text and self.path[-1] in ("node", "edge"):
                self._open[-1].values[self._key.name] = text
        elif tag == "node":
            node = self._open.pop()
            self.graphs[-1].add_person(node.attributes["id"], node.values, node.line)
        elif tag == "edge":
            edge = self._open.pop()
            own = edge.attributes.get("directed", "").lower()
            ends = edge.attributes["source"], edge.attributes["target"]
            directed = _DIRECTED.get(own, self._edge_defaults[-1])
            self.graphs[-1].add_tie(ends, directed, edge.values, edge.line)
        elif tag == "default":
            self._key.default = text
        elif tag == "graph":
            self._edge_defaults.pop()

    def _name(self, text: str) -> None:
        """yEd keeps a person's name only in the drawing of their node."""
        if text and self.path[self.path.index("data") - 1] == "node":
            self._open[-1].values.setdefault("label", text)

    def _start_graph(self, attributes: dict[str, str]) -> None:
        directed = _DIRECTED.get(attributes.get("edgedefault", "").strip().lower())
        if not self._edge_defaults:
            graph = Records(attributes.get("id", ""), directed)
            for key in (key for key in self._keys.values() if key.default):
                if key.domain in ("node", "all"):
                    graph.people.defaults[key.name] = key.default
                if key.domain in ("edge", "all"):
                    graph.ties.defaults[key.name] = key.default
            self.graphs.append(graph)
        self._edge_defaults.append(directed)
