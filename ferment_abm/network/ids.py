"""Ids: one spelling for each person."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, array_of, joined
from ferment_abm.support import phrases

_INVISIBLE = re.compile("[\u200b\ufeff]")
_LINE_BREAK = r"\s*(?:[\n\r\t]|_x000D_)+\s*"  # the last is how Excel stores a carriage return


def canonical(cells: Cells) -> Cells:
    """Ids without the differences that nobody meant: 1.0 for 1, split accents, odd spaces."""
    cells = _each_non_ascii(cells, canonical_text)
    if not pc.all(pc.ascii_is_printable(cells)).as_py():
        cells = pc.replace_substring_regex(cells, _LINE_BREAK, " ")
    dotted = cells.filter(pc.match_substring(cells, "."))
    # Beside 1.1 and 1.2, 1.0 is a code of its own.
    if len(dotted) and not pc.any(pc.match_substring_regex(dotted, r"^\d+\.\d*[1-9]\d*$")).as_py():
        return pc.replace_substring_regex(cells, r"^(-?(?:0|[1-9]\d*))[.,]0+$", r"\1")
    return cells


def canonical_text(text: str) -> str:
    """One name with its accents composed, and without odd or invisible spaces."""
    if not text.isprintable():
        text = re.sub(_LINE_BREAK, " ", text)
    if text.isascii():
        return text
    return _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).replace("\xa0", " ")


def loose(cells: Cells) -> Cells:
    """A key that ids share if they differ only in case, leading zeros or a final period."""
    plain = _each_non_ascii(cells, partial(unicodedata.normalize, "NFKC"))
    return pc.utf8_rtrim(pc.utf8_ltrim(pc.utf8_lower(plain), "0"), ".")


def lookalikes(distinct: Cells) -> str:
    """`"Ben" and "BEN"`: the first group of values that share their loose key, if any do."""
    keys = loose(distinct)
    if keys.equals(distinct):
        return ""
    groups = array_of(pc.dictionary_encode(keys).indices)
    shared = np.flatnonzero(np.bincount(groups) > 1)
    if not len(shared):
        return ""
    alike = [f'"{value}"' for value in distinct.filter(groups == shared[0]).to_pylist()]
    more = f" (the first of {len(shared):,} such cases)" if len(shared) > 1 else ""
    return phrases.listed(alike) + more


def serial_ids(count: int, first: int = 1) -> list[str]:
    """Ids for people who are known only by their position."""
    return list(map(str, range(first, first + count)))


def ids_and_labels(
    ids: list[str], labels: list[str], *, renumbered: bool = True
) -> tuple[list[str], list[str] | None]:
    """The ids, and the labels to show if they add anything.

    Where an exporting program has `renumbered` people, labels that are distinct numbers are the
    real ids. Keeping both would give every number two meanings.
    """
    serial = renumbered and ids in (serial_ids(len(ids), 0), serial_ids(len(ids)))
    if serial and all(label.isdecimal() for label in labels) and len(set(labels)) == len(ids):
        return labels, None
    shown = [label or id_ for id_, label in zip(ids, labels, strict=True)]
    return ids, None if shown == ids else shown


def _each_non_ascii(cells: Cells, mend: Callable[[str], str]) -> Cells:
    """Mend the few cells that can need it."""
    odd = pc.invert(pc.string_is_ascii(cells))
    if not pc.any(odd).as_py():
        return cells
    mended = [mend(cell) for cell in cells.filter(odd).to_pylist()]
    whole = joined([cells]).combine_chunks()
    return pc.replace_with_mask(whole, pa.array(array_of(odd)), pa.array(mended, pa.string()))
