"""The sheets of a workbook, as Tables. Each kind of workbook is a module of `workbooks`."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.markup import refuse_entities
from ferment_abm.network.tables.rows import Rows
from ferment_abm.network.tables.table import Table
from ferment_abm.network.tables.workbooks import RawSheet, Size, ods, xls, xlsx

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Reader = Callable[[DataFile], Iterator[RawSheet]]


@dataclass(frozen=True)
class Sheet:
    """A sheet that holds something, and the `program` whose format its workbook has."""

    title: str
    table: Table
    hidden: bool
    program: str = "Excel"


def is_workbook(file: DataFile) -> bool:
    """Whether the file is a zip archive or a compound document, as every workbook is."""
    return file.data.startswith((_ZIP, _COMPOUND))


def read_sheets(file: DataFile) -> list[Sheet]:
    """The sheets that are not empty, with each formula as the value last saved for it."""
    size = Size(file.name)
    try:
        program, read = _kind(file)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that are dropped
            sheets = [
                Sheet(raw.title, _table(file.name, raw, size), raw.hidden, program)
                for raw in read(file)
            ]
    except InputError:
        raise
    except Exception as error:  # the libraries let through whatever a damaged file trips
        raise InputError(
            f"{file.name} is a damaged, incomplete or password-protected workbook ({error}). Open "
            "it in a spreadsheet program. Save it as .xlsx, without a password."
        ) from None
    sheets = [sheet for sheet in sheets if len(sheet.table)]
    if not sheets:
        raise InputError(f"Every sheet of {file.name} is empty. Export it again.")
    return sheets


def _kind(file: DataFile) -> tuple[str, Reader]:
    if file.data.startswith(_COMPOUND):
        return "Excel", xls.read
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        parts = archive.infolist()
        # zipfile never unpacks more than a part declares.
        limits.check_bytes(file.name, sum(part.file_size for part in parts), unpacked=True)
        is_excel = any(part.filename.endswith("workbook.xml") for part in parts)
        if not is_excel and ods.CONTENT not in archive.namelist():
            raise InputError(
                f"{file.name} is a zip archive, but no workbook. Unzip it and name the file "
                "inside; from another spreadsheet program, save as .xlsx or CSV."
            )
        for part in parts:
            with archive.open(part) as stream:
                refuse_entities(file.name, stream)
    return ("Excel", xlsx.read) if is_excel else ("OpenDocument", ods.read)


def _table(file_name: str, sheet: RawSheet, size: Size) -> Table:
    def rows() -> Iterator[tuple[int, list[str]]]:
        size.next_sheet()
        for number, cells in sheet.rows:
            size.add(1, len(cells), sum(map(len, cells)))
            if any(cells):
                yield number, cells

    table = Rows.of(rows(), f'{file_name}, sheet "{sheet.title}"', "row").table().trimmed()
    return replace(table, counts=None)
