"""Comments in delimited text, told apart from names that begin with # or %."""

from __future__ import annotations

import io
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.rows import SPACES
from ferment_abm.network.tables.separator import cells_in

_MARKED_LINE = re.compile(rb"^ *(?:[#%]|```|// ).*", re.M)
_PLAIN_COMMENT = re.compile(rb" *([#%]([ #%].*)?|```\w*|// .*)")
_COLUMN_NAME = re.compile(r"\s*[^\W\d][\w.]*\s*")
_TRAILING_COMMENT = re.compile(rb"[ \t]#.*")


@dataclass(frozen=True)
class Uncommented:
    """Text with its comments blanked, so that its lines keep their numbers."""

    text: bytes
    above: list[str]
    among_rows: int


def data_lines(text: bytes) -> list[str]:
    """The first lines that hold data."""
    filled = (line.rstrip(b"\n") for line in io.BytesIO(text) if not line.isspace())
    lines = list(islice((line for line in filled if not _PLAIN_COMMENT.fullmatch(line)), 50))
    unmarked = [line for line in lines if not _MARKED_LINE.match(line)]
    return [line[:100_000].decode(errors="ignore") for line in unmarked or lines]


@dataclass(frozen=True)
class Pattern:
    """What the rows of a file look like, by a `sample` of them."""

    sample: list[str]
    separator: str

    @cached_property
    def numeric(self) -> bool:
        """Whether the rows, but for a header, begin with numbers."""
        return all(line.lstrip()[:1].isdigit() for line in self.sample[1:] or self.sample)

    def uncommented(self, text: bytes) -> Uncommented:
        """Blank the comments, but keep one that holds the column names."""
        last = max(text.rfind(mark) for mark in (b"#", b"%", b"`", b"/"))
        above: list[str] = []
        pieces: list[bytes | memoryview] = []
        done, among_rows, begun = 0, 0, False
        for match in _MARKED_LINE.finditer(text, 0, text.find(b"\n", last + 1) + 1 or len(text)):
            before = text[done : match.start()]
            begun, done = begun or bool(before.strip()), match.end()
            line, kept = match[0].decode(), ""
            if self._is_row(line, begun):
                kept, begun = line, True
            elif begun:
                among_rows += 1
            elif self._is_header(line.lstrip("#% ")):
                kept = line.lstrip("#% ")
            else:
                above.append(line.strip())
            pieces += before, kept.encode()
        text = b"".join([*pieces, memoryview(text)[done:]]) if pieces else text
        if self.separator == SPACES and self.numeric and b"#" in text and b'"' not in text:
            text = _TRAILING_COMMENT.sub(b"", text)
        return Uncommented(text, above, among_rows)

    @cached_property
    def _widths(self) -> set[int]:
        return {len(self._cut(line)) for line in self.sample} - {1}

    def _is_row(self, line: str, begun: bool) -> bool:
        """`#metoo,Ben` is a row, unless ids are numbers; `# a note, of sorts` is not."""
        cells = self._cut(line)
        if len(cells) not in self._widths:
            return False
        if _PLAIN_COMMENT.fullmatch(line.encode()):
            prose = self.separator == SPACES or cells[1].startswith(" ")
            return begun and not prose and not self.numeric
        return not self.numeric or cells[0] == "#"

    def _is_header(self, line: str) -> bool:
        names = self._cut(line)
        if len(names) not in self._widths or vocabulary.named_ends(self._cut(self.sample[0])):
            return False
        first = vocabulary.folded(names[0])
        if first in ("id", "index") or (self.separator != SPACES and first in vocabulary.PERSON):
            return True
        # Single words, one for each column, above rows that have no header of their own.
        single = all(_COLUMN_NAME.fullmatch(name) for name in names)
        if single and self.separator != SPACES and self.sample[0].lstrip()[:1].isdigit():
            return True
        return vocabulary.named_ends(names) == (0, 1)

    def _cut(self, line: str) -> list[str]:
        if self.separator != SPACES and '"' in line:
            return cells_in(line, self.separator)
        return line.split(None if self.separator == SPACES else self.separator)
