"""Excel workbooks since 2007, through openpyxl."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from ferment_abm.network.columns import UNSAVED, spelt
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.tables.workbooks import RawSheet

# The end of a formula, with no value after it. Whether that is so of a cell, openpyxl then says.
_BARE_FORMULA = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)(?!\s*<(?:\w+:)?v>[^<])")
_PIECE = 2**24


def read(file: DataFile) -> Iterator[RawSheet]:
    """Values as last saved. A formula without one, as scripts write them, is marked."""
    values = _worksheets(file, data_only=True)
    formulas = _worksheets(file, data_only=False) if _has_bare_formula(file) else None
    for place, sheet in enumerate(values):
        rows = _rows(sheet) if formulas is None else _marked_rows(sheet, formulas[place])
        yield RawSheet(sheet.title, sheet.sheet_state != "visible", enumerate(rows, 1))


def _worksheets(file: DataFile, *, data_only: bool) -> list[Any]:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(file.data), read_only=True, data_only=data_only, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare too few rows, others a million empty ones
    return list(book.worksheets)


def _has_bare_formula(file: DataFile) -> bool:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        for part in (name for name in archive.namelist() if "worksheets/" in name):
            with archive.open(part) as stream:
                tail = b""
                while piece := stream.read(_PIECE):
                    if _BARE_FORMULA.search(tail + piece):
                        return True
                    tail = piece[-200:]
    return False


def _rows(sheet: Any) -> Iterator[list[str]]:
    return (list(map(_text, values)) for values in sheet.iter_rows(values_only=True))


def _marked_rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    def text(saved: Any, written: Any) -> str:
        # A formula whose result is the empty text is saved with the type "str".
        bare = written.data_type == "f" and saved.value is None and saved.data_type != "str"
        return UNSAVED if bare else _text(saved.value)

    for saved, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield list(map(text, saved, written))


def _text(value: object) -> str:
    return spelt(int(value) if isinstance(value, bool) else value)
