"""XML read as a stream, with line numbers, a limit on nesting, and no entities."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import IO
from xml.parsers import expat

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.places import line_error

_ROOT = re.compile(rb"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")


class MarkupReader:
    """Calls `start` and `end` for each element, by its name without a prefix."""

    def __init__(self, file: DataFile) -> None:
        self.file = file
        self.path: list[str] = []  # the elements around the current one
        self._text: list[str] = []
        self._starts: list[int] = []  # where in `_text` each open element begins
        self._blank_lines = 0
        self._parser = xml_parser(file.name, "utf-8")  # whatever it declares, it is decoded by now

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def end(self, tag: str, text: str) -> None:
        """An element closes; `text` is what it held outside its children."""

    @property
    def line(self) -> int:
        """The line being read."""
        return self._parser.CurrentLineNumber + self._blank_lines

    def error(self, message: str) -> InputError:
        """An error about the line being read."""
        return line_error(self.file.name, self.line, message)

    def required(self, attributes: dict[str, str], name: str, tag: str) -> str:
        """An attribute that the format demands."""
        if not attributes.get(name, "").strip():
            raise self.error(f'this <{tag}> has no "{name}". Add it, or export the file again.')
        return attributes[name].strip()

    def require_ids(self, tag: str, attributes: dict[str, str]) -> None:
        """Demand, and trim, the id of a <node> or the two ends of an <edge>."""
        for name in ("id",) if tag == "node" else ("source", "target"):
            attributes[name] = self.required(attributes, name, tag)

    def parse(self) -> None:
        """Read the whole text."""
        whole = self.file.text
        text = whole.lstrip()
        self._blank_lines = whole.count(b"\n", 0, len(whole) - len(text))
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._opened
        self._parser.EndElementHandler = self._closed
        self._parser.CharacterDataHandler = self._text.append
        try:
            self._parser.Parse(text, True)
        except expat.ExpatError as error:
            raise self.error(
                f"the XML is malformed or cut short ({expat.ErrorString(error.code)}). Mend this "
                "line (& is written &amp;), or export the file again."
            ) from None

    def _opened(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if len(self.path) >= limits.MOST_NESTING:
            limits.check_nesting(f"{self.file.name}, line {self.line}", len(self.path) + 1)
        self._starts.append(len(self._text))
        self.start(tag, attributes)
        self.path.append(tag)

    def _closed(self, _: str) -> None:
        start = self._starts.pop()
        self.end(self.path.pop(), "".join(self._text[start:]).strip())
        del self._text[start:]


def root_of(file: DataFile) -> str | None:
    """The name of the outermost element, if the text is XML."""
    opening = re.sub(rb"(?s)<!--.*?(-->|$)", b"", file.opening).lstrip()
    root = _ROOT.search(opening) if opening.startswith(b"<") else None
    return root[1].decode().lower() if root else None


def refuse_entities(name: str, stream: IO[bytes]) -> None:
    """Read up to the first element of what may be XML, where any entity has been declared."""

    def stop(*_: object) -> None:
        raise StopIteration

    parser = xml_parser(name, None)
    parser.StartElementHandler = stop
    with suppress(StopIteration, expat.ExpatError):
        parser.ParseFile(stream)


def xml_parser(name: str, encoding: str | None) -> expat.XMLParserType:
    """A parser that refuses entities."""
    parser = expat.ParserCreate(encoding)

    def refuse(entity: str, *_: object) -> None:
        raise line_error(
            name,
            parser.CurrentLineNumber,
            f'the file uses the XML entity "{entity}", and entities are not expanded. Write out '
            "its text, and remove the <!DOCTYPE>.",
        )

    parser.EntityDeclHandler = refuse
    parser.SkippedEntityHandler = refuse
    return parser
