"""GEXF, Gephi's format. Nested nodes are flattened, and times are ignored."""

from __future__ import annotations

from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.markup import MarkupReader, root_of
from ferment_abm.network.records import Records

_DIRECTED = {"directed": True, "undirected": False, "mutual": False}


def recognises(file: DataFile) -> bool:
    """Whether the outermost element is <gexf>."""
    return root_of(file) == "gexf"


def read(file: DataFile) -> Draft:
    """The graph, with its <attvalue> as columns."""
    reader = _Gexf(file)
    reader.parse()
    return reader.graph.draft("GEXF", file.context)


class _Gexf(MarkupReader):
    def __init__(self, file: DataFile) -> None:
        super().__init__(file)
        self.graph = Records(undirected_by_default=True)
        self._titles: dict[tuple[str, str], str] = {}  # by class and id
        self._class = self._title = ""  # of the <attribute> being read
        self._open: list[tuple[str, dict[str, str], dict[str, str], int]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "attvalue" and self._open:
            kind, _, values, _ = self._open[-1]
            key = attributes.get("for") or self.required(attributes, "id", tag)
            values[self._titles.get((kind, key), key)] = attributes.get("value", "").strip()
        elif tag in ("node", "edge"):
            self.require_ids(tag, attributes)
            kept = ("label",) if tag == "node" else ("weight", "kind")
            values = {name: attributes[name].strip() for name in kept if name in attributes}
            self._open.append((tag, attributes, values, self.line))
        elif tag == "attributes":
            self._class = attributes.get("class", "node")
        elif tag == "attribute":
            key = self.required(attributes, "id", tag)
            self._title = self._titles[self._class, key] = attributes.get("title", key)
        elif tag == "graph":
            self.graph.directed = _DIRECTED.get(attributes.get("defaultedgetype", "").lower())
            if attributes.get("mode") == "dynamic":
                self.file.context.warn(
                    "The graph changes over time: every tie that ever exists was kept, and each "
                    "attribute has its last value."
                )

    def end(self, tag: str, text: str) -> None:
        if tag == "node":
            _, attributes, values, line = self._open.pop()
            self.graph.add_person(attributes["id"], values, line)
        elif tag == "edge":
            _, attributes, values, line = self._open.pop()
            directed = _DIRECTED.get(attributes.get("type", "").lower())
            self.graph.add_tie((attributes["source"], attributes["target"]), directed, values, line)
        elif tag == "default" and text and self.path[-1:] == ["attribute"]:
            owner = self.graph.ties if self._class == "edge" else self.graph.people
            owner.defaults[self._title] = text
