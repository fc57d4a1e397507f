"""Writing a table that comes in pieces as Parquet and CSV, with only one piece in memory."""

from __future__ import annotations

import codecs
import itertools
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ferment_abm.support.output import whole_file
from ferment_abm.support.spreadsheet import write_csv

if TYPE_CHECKING:
    import pandas as pd


def write_table(chunks: Iterable[pd.DataFrame], stem: Path) -> None:
    """Write `stem.parquet` and `stem.csv`, each whole or not at all."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    rest = iter(chunks)
    first = next(rest)
    schema = pa.Schema.from_pandas(first, preserve_index=False)
    with (
        whole_file(stem.with_suffix(".csv"), force=True) as csv,
        whole_file(stem.with_suffix(".parquet"), force=True) as parquet,
        parquet.open("wb") as file,
        pq.ParquetWriter(file, schema) as writer,
        tempfile.TemporaryFile(dir=stem.parent) as body,
    ):
        text = _GrowingCsv(csv, body, first)
        for chunk in itertools.chain([first], rest):
            writer.write_table(pa.Table.from_pandas(chunk, schema, False, nthreads=1))
            text.add(chunk)
        text.finish()


class _GrowingCsv:
    """Joins what `write_csv` makes of each piece. Any may call for Excel's byte order mark."""

    def __init__(self, path: Path, body: IO[bytes], like: pd.DataFrame) -> None:
        self._path, self._body, self._marked = path, body, False
        self._header = self._rendered(like.head(0))

    def add(self, chunk: pd.DataFrame) -> None:
        self._body.write(self._rendered(chunk).removeprefix(self._header))

    def finish(self) -> None:
        self._body.seek(0)
        with self._path.open("wb") as file:
            file.write((codecs.BOM_UTF8 if self._marked else b"") + self._header)
            shutil.copyfileobj(self._body, file)

    def _rendered(self, chunk: pd.DataFrame) -> bytes:
        write_csv(chunk, self._path)
        content = self._path.read_bytes()
        self._marked |= content.startswith(codecs.BOM_UTF8)
        return content.removeprefix(codecs.BOM_UTF8)
