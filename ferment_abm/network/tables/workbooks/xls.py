"""Excel workbooks up to 2003, through xlrd."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

from ferment_abm.network.columns import spelt
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.tables.workbooks import RawSheet


def read(file: DataFile) -> Iterator[RawSheet]:
    """One sheet at a time; the format keeps each within 65,536 rows of 256 columns."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=file.data,
        logfile=io.StringIO(),
        encoding_override=file.context.options.encoding,
        on_demand=True,
        ragged_rows=True,
    )

    def text(kind: int, value: Any) -> str:
        if kind == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(value, "#VALUE!"))
        if kind == xlrd.XL_CELL_DATE:
            return spelt(xlrd.xldate_as_datetime(value, book.datemode))
        return spelt(value)

    def rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
        for row in range(sheet.nrows):
            yield row + 1, list(map(text, sheet.row_types(row), sheet.row_values(row)))

    for place in range(book.nsheets):
        sheet = book.sheet_by_index(place)
        yield RawSheet(sheet.name, sheet.visibility != 0, rows(sheet))
        book.unload_sheet(place)
