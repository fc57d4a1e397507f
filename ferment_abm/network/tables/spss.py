"""SPSS data sets (.sav and .zsav), as Tables."""

from __future__ import annotations

import io
import warnings
from dataclasses import replace
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.network.columns import spelt
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.tables.frames import frame_table
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases

_PLAIN, _ZIPPED = b"$FL2", b"$FL3"
_NUMBER_BYTES = 8
_DEFLATE_RATIO = 1032  # the most by which zlib can shrink anything


def is_spss(file: DataFile) -> bool:
    """Whether the file is an SPSS data set."""
    return file.data.startswith((_PLAIN, _ZIPPED))


def coded_spss_table(file: DataFile, gap: str = "") -> Table:
    """The data set with its codes, and `gap` in place of those that it declares as missing."""
    try:
        with warnings.catch_warnings(action="ignore"):
            frame, about = _read(file)
    except InputError:
        raise
    except Exception as error:  # pyreadstat lets through whatever a damaged file trips
        raise InputError(
            f"{file.name} is a damaged or incomplete SPSS file ({error}). Save it again."
        ) from None
    gapped = []
    for name, ranges in about.missing_ranges.items():
        values = frame[name]
        for ends in ranges:
            if (declared := values.between(ends["lo"], ends["hi"])).any():
                frame[name] = frame[name].astype(object).mask(declared, gap)
                gapped.append(f'"{name}"')
    if gapped:
        file.context.note(
            f"Read the values that {file.name} declares as missing, in "
            f"{phrases.listed(list(dict.fromkeys(gapped)))}, as no answer."
        )
    labels = {
        name: {spelt(code): spelt(label) for code, label in known.items() if spelt(label)}
        for name, known in about.variable_value_labels.items()
    }
    return replace(frame_table(file.name, frame, index=False), value_labels=labels)


def _read(file: DataFile) -> tuple[Any, Any]:
    """The rows and their description. Room is made only for what the limits and the size allow."""
    import pyreadstat

    def read(**options: Any) -> tuple[Any, Any]:
        stream, encoding = io.BytesIO(file.data), file.context.options.encoding
        try:
            return tuple(pyreadstat.read_sav(stream, user_missing=True, **options))
        except (pyreadstat.ReadstatError, UnicodeError):
            if encoding is None:
                raise
        stream.seek(0)
        return tuple(pyreadstat.read_sav(stream, user_missing=True, encoding=encoding, **options))

    about = read(metadataonly=True)[1]
    width = max(about.number_columns, 1)
    row_bytes = max(sum(about.variable_storage_width.values()), _NUMBER_BYTES)

    def check(rows: int) -> None:
        limits.check_table(file.name, rows, width)
        limits.check_rows(file.name, rows)
        limits.check_bytes(file.name, rows * row_bytes, unpacked=True)

    # Every cell takes a byte or more before zlib, which bounds a count that is absent or wrong.
    room = len(file.data) * (_DEFLATE_RATIO if file.data.startswith(_ZIPPED) else 1) // width
    check(about.number_rows or 0)
    if (about.number_rows or 0) > room:
        raise ValueError(f"it declares {about.number_rows:,} rows, and is too short for them")
    most = min(limits.MOST_LINES, limits.MOST_CELLS // width, limits.MOST_BYTES // row_bytes)
    frame, about = read(row_limit=min(room, most + 1))
    check(len(frame))
    return frame, about
