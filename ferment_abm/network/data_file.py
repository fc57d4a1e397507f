"""A file about to be read: unpacked, and decoded when a reader asks for its text."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import choice
from ferment_abm.network.files import read_bytes, unpacked
from ferment_abm.network.text import decode

_OTHER_FORMATS = {
    b"RDX": "an R workspace. In R, save the table with write.csv",
    b"X\n\x00\x00": "an R object. In R, save the table with write.csv",
    b"%PDF": "a PDF. Export the data as CSV from the program that made it",
    b"{\\rtf": "rich text. Save it as plain text",
}
_CODE_PAGES = [
    choice(f"{script} ({code_page})", encoding=code_page)
    for code_page, script in (
        ("cp1252", "Western"),
        ("cp1250", "Central European"),
        ("cp1251", "Cyrillic"),
        ("cp1253", "Greek"),
        ("cp1254", "Turkish"),
        ("mac_roman", "Western, from a Mac"),
        ("gbk", "Chinese"),
        ("cp932", "Japanese"),
    )
]


@dataclass
class DataFile:
    """The content of the file `name`. `encoding` is known once `text` has been asked for."""

    name: str
    data: bytes
    context: Context
    encoding: str | None = None

    @classmethod
    def open(cls, path: Path, context: Context) -> DataFile:
        """Load a file, and record its checksum."""
        stored = read_bytes(path)
        checksum = hashlib.sha256(stored).hexdigest()
        taken = context.checksums.get(path.name, checksum) != checksum
        context.checksums[f"{path.parent.name}/{path.name}" if taken else path.name] = checksum
        data = unpacked(path.name, stored)
        for magic, what in _OTHER_FORMATS.items():
            if data.startswith(magic):
                raise InputError(f"{path.name} is {what}.")
        return cls(path.name, data, context)

    @property
    def suffix(self) -> str:
        """The extension in lower case, looking past that of the compression."""
        path = Path(self.name.lower())
        return (path.with_suffix("") if path.suffix in (".gz", ".bz2", ".xz") else path).suffix

    @cached_property
    def text(self) -> bytes:
        """The content as UTF-8, every line end a newline."""
        text = decode(self.name, self.data, self.context.options.encoding)
        if not text.utf8 or text.utf8.isspace():
            raise InputError(f"{self.name} is empty. Export it again.")
        limits.check_lines(self.name, text.utf8)
        if text.doubt:
            self.context.warn(text.doubt, *_CODE_PAGES)
        self.encoding = text.encoding
        return text.utf8

    @property
    def opening(self) -> bytes:
        """Enough of the text to know its format by."""
        return self.text[:65536].lstrip()
