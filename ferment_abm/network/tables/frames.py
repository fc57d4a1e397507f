"""pandas DataFrames and Stata files, as Tables."""

from __future__ import annotations

import io
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ferment_abm.errors import InputError
from ferment_abm.network.columns import Cells, cells_of, joined
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.places import Places
from ferment_abm.network.tables.table import Table, with_labels

# Since Stata 13 a tag; before, the version, the byte order and the file type.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")


def frame_table(name: str, frame: Any, *, index: bool) -> Table:
    """The frame under a row of its column names, with its index as a first column if asked."""
    parts = list(frame.items())
    if index:
        parts.insert(0, (frame.index.name, frame.index.to_series()))
    columns = [joined([cells_of([title]), _cells(values)]) for title, values in parts]
    table = Table(columns, Places(name, np.arange(len(frame) + 1), "row"), headed=True).trimmed()
    if len(table) < 2:
        raise InputError(f"There are no rows in {name}.")
    return table


def is_stata(file: DataFile) -> bool:
    """Whether the file is a Stata data set."""
    return bool(_STATA.match(file.data))


def stata_table(file: DataFile) -> Table:
    """The data set with its codes; the labels of a coded column `x` are the column `x_label`."""
    return with_label_columns(coded_stata_table(file))


def coded_stata_table(file: DataFile) -> Table:
    """The data set with its codes, and with their labels in `value_labels`."""
    import pandas as pd

    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_stata(io.BytesIO(file.data), convert_categoricals=False)
            labelled = _with_labels(file, frame)
    except Exception as error:  # pandas lets through whatever a damaged file trips
        raise InputError(
            f"{file.name} is a damaged or incomplete Stata file ({error}). Save it again."
        ) from None
    labels = {}
    for name in (name for name in frame.columns if not labelled[name].equals(frame[name])):
        first = ~frame[name].duplicated()
        codes, texts = (_cells(data[name][first]).to_pylist() for data in (frame, labelled))
        labels[name] = {code: text for code, text in zip(codes, texts, strict=True) if code != text}
    return replace(frame_table(file.name, frame, index=False), value_labels=labels)


def with_label_columns(table: Table) -> Table:
    """The table, its header still its first row, with a column `x_label` for each labelled `x`."""
    names = table.top[0]
    added = [
        joined([cells_of([f"{name}_label"]), with_labels(cells[1:], table.value_labels[name])])
        for name, cells in zip(names, table.columns, strict=True)
        if name in table.value_labels and f"{name}_label" not in names
    ]
    return replace(table, columns=[*table.columns, *added], value_labels={})


def _with_labels(file: DataFile, codes: Any) -> Any:
    import pandas as pd

    try:
        return pd.read_stata(io.BytesIO(file.data))
    except ValueError:  # two codes share a label, which Stata allows and pandas does not
        return codes


def _cells(values: Any) -> Cells:
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iub":
        array = values.to_numpy()
        return pa.array(array.view(np.uint8) if array.dtype == bool else array).cast(pa.string())
    # Narrow floats stay NumPy's, which spells 0.1 as 0.1 and not as 0.10000000149.
    items = values.to_numpy() if values.dtype == np.float32 else values.tolist()
    return cells_of(None if gap else item for item, gap in zip(items, values.isna(), strict=True))
