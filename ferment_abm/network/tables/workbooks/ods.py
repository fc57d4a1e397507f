"""OpenDocument spreadsheets, as LibreOffice saves them.

The format stores a run of equal cells or rows once, so a few bytes can stand for a billion cells.
The libraries for it unfold runs as they meet them. Here they are measured first.
"""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field

from ferment_abm.network import limits
from ferment_abm.network.columns import UNSAVED, spelt
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.markup import xml_parser
from ferment_abm.network.tables.workbooks import RawSheet, Size

CONTENT = "content.xml"
_CELLS = ("table-cell", "covered-table-cell")
_NOT_THE_VALUE = {"annotation", "frame", "custom-shape", "shapes"}  # comments and drawings
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n", "p": "\n"}

Runs = list[tuple[str, int]]  # a text, and how many cells in a row hold it


def read(file: DataFile) -> Iterator[RawSheet]:
    """The sheets, once all of them are known to be within the limits."""
    content, parser = _Content(Size(file.name)), xml_parser(file.name, None)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler = content.characters
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive, archive.open(CONTENT) as stream:
        parser.ParseFile(stream)
    for sheet in content.sheets:
        yield RawSheet(sheet.title, sheet.style in content.hidden_styles, sheet.unfolded())


@dataclass
class _Sheet:
    title: str
    style: str
    length: int = 0
    rows: list[tuple[int, int, Runs]] = field(default_factory=list)  # first number, count, cells

    def unfolded(self) -> Iterator[tuple[int, list[str]]]:
        for first, count, runs in self.rows:
            cells = [text for text, repeats in runs for _ in range(repeats)]
            yield from ((number, cells) for number in range(first, first + count))


@dataclass
class _Content:
    size: Size
    sheets: list[_Sheet] = field(default_factory=list)
    hidden_styles: set[str] = field(default_factory=set)
    _open: list[tuple[str, dict[str, str]]] = field(default_factory=list)
    _ignored: int = 0  # how many of the open elements are no part of a cell's value
    _paragraphs: int = 0
    _runs: Runs = field(default_factory=list)
    _text: list[str] = field(default_factory=list)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self._open.append((tag, attributes))
        limits.check_nesting(self.size.name, len(self._open))
        self._ignored += tag in _NOT_THE_VALUE
        if self._ignored:
            return
        if tag in _SPACING:
            self._text.append(_SPACING[tag])
            self._paragraphs += tag == "p"
        elif tag in _CELLS:
            self._text.clear()
        elif tag == "table":
            self.size.next_sheet()
            title, style = (attributes.get(f"table:{key}", "") for key in ("name", "style-name"))
            self.sheets.append(_Sheet(title, style))
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self.hidden_styles.add(self._open[-2][1].get("style:name", ""))

    def characters(self, text: str) -> None:
        if self._paragraphs and not self._ignored:
            self._text.append(text)

    def end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        if self._ignored:
            self._ignored -= tag in _NOT_THE_VALUE
        elif tag == "p":
            self._paragraphs -= 1
        elif tag in _CELLS:
            text = _value(attributes, "".join(self._text))
            self._runs.append((text, _repeats(attributes, "columns")))
        elif tag == "table-row":
            self._end_row(_repeats(attributes, "rows"))

    def _end_row(self, count: int) -> None:
        runs, self._runs, sheet = self._runs, [], self.sheets[-1]
        while runs and not runs[-1][0]:
            runs.pop()
        if runs:
            width = sum(repeats for _, repeats in runs)
            self.size.add(count, width, sum(len(text) * repeats for text, repeats in runs))
            sheet.rows.append((sheet.length + 1, count, runs))
        sheet.length += count


def _repeats(attributes: dict[str, str], of: str) -> int:
    return max(int(attributes.get(f"table:number-{of}-repeated", 1)), 1)


def _value(attributes: dict[str, str], shown: str) -> str:
    """The value behind what a cell shows, which may be rounded or in the language's notation."""
    kind = attributes.get("office:value-type")
    if "table:formula" in attributes and kind is None and not shown:
        return UNSAVED
    if attributes.get("calcext:value-type") == "error" or shown.strip().startswith("Err:"):
        return shown.strip()
    if "office:value" in attributes:
        return spelt(float(attributes["office:value"]))
    if kind == "boolean":
        return str(int(attributes.get("office:boolean-value", "").lower() in ("true", "1")))
    if kind == "date":
        return attributes.get("office:date-value", shown).strip().replace("T", " ")
    return (attributes.get("office:string-value") or shown).strip()
