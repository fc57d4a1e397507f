"""CSV that is safe in Excel."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

CSV_ROWS = 1_000_000
_BLOCK = 50_000  # rows whose cells are held at once
# What Excel would take for a formula; a signed number is none.
_FORMULA = re.compile(r"(?![-+]\d+(\.\d+)?$)(\s*[=+\-@]|[\t\r])")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with the mark that Excel needs wherever there is more than ASCII."""
    texts = [_lines([[_cell(name)] for name in table.columns])]
    for start in range(0, len(table), _BLOCK):
        block = table.iloc[start : start + _BLOCK]
        texts.append(_lines([_cells(column) for _, column in block.items()]))
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        file.writelines(texts)


def _lines(columns: list[list[str]]) -> str:
    # A row that is one empty cell would be read as no row.
    return "\r\n".join([",".join(row) or '""' for row in zip(*columns, strict=True)]) + "\r\n"


def _cells(column: pd.Series) -> list[str]:
    """Each distinct value is spelled once: most columns have few, and floats are slow to spell."""
    import numpy as np
    import pandas as pd

    if column.dtype == object:  # where 1, 1.0 and True would pass for one value
        return [_cell(value) for value in column.where(column.notna(), "").tolist()]
    if column.dtype == np.float64:
        which, bits = pd.factorize(column.to_numpy().view(np.int64))  # to tell −0.0 from 0.0
        texts = ["" if math.isnan(one) else repr(one) for one in bits.view(float).tolist()]
    else:
        which, distinct = pd.factorize(column)
        spell = _truth if column.dtype.kind == "b" else _cell
        texts = [spell(value) for value in distinct.tolist()]
    cells: list[str] = np.array([*texts, ""], dtype=object)[which].tolist()  # −1 is a missing value
    return cells


def _truth(value: object) -> str:
    """As R and Excel spell it."""
    return "TRUE" if value else "FALSE"


def _cell(value: object) -> str:
    text = str(value)
    if text.isalnum():
        return text
    if isinstance(value, str) and _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
