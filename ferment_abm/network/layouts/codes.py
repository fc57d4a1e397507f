"""Codes that stand for no answer: those that the user declares, and those that look the part."""

from __future__ import annotations

import json
import re

import numpy as np
import pyarrow.compute as pc

from ferment_abm.errors import Answer
from ferment_abm.network.columns import (
    DECLARED_MISSING,
    Cells,
    among,
    array_of,
    matching,
    parsed,
    spelt,
)
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import choice
from ferment_abm.network.ids import canonical, canonical_text
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools

_CODE = r"^(-\d+|5{3,}|6{2,}|7{2,}|8{2,}|9+[5-9])$"  # as codebooks have them: -9, 77, 98, 999
_APART = 5  # a code nearer than this to a real id may well be the id of someone who gave no answers
_MOST = 8  # codes to offer at once
_LONG = 5  # digits, from which one repeated digit is no coincidence


def in_file(cells: Cells) -> Bools:
    """Which cells held a code that the file itself declares as missing."""
    return array_of(pc.equal(cells, DECLARED_MISSING))


def declared(cells: Cells, context: Context) -> Bools:
    """Which cells hold a code of `network.missing`, or one that the file declares as missing."""
    found = in_file(cells)
    if codes := context.options.missing:
        listed = among(canonical(cells), [canonical_text(spelt(code)).lower() for code in codes])
        if listed.any():
            context.heed("missing")
        found = found | listed
    return found


def look_like_codes(cells: Cells) -> Bools:
    """Which cells are spelt as codes for no answer usually are."""
    return matching(cells, _CODE)


def outlying(strangers: Cells, known: Cells) -> Bools:
    """Which of the ids that are only named look like codes, and lie apart from all other ids."""
    coded = look_like_codes(strangers)
    if not coded.any():
        return coded
    numbers, values = parsed(known), parsed(strangers)
    if np.isnan(numbers).mean() > 0.5:  # a number among names
        return coded & bool(np.isnan(values[~coded]).all())
    ordinary = np.concatenate([numbers, values[~coded]])
    low, high = np.nanmin(ordinary), np.nanmax(ordinary)
    apart = float(_APART)
    if ((values > high + apart) | (values < low - apart)).any():
        # Where ids are far between, so is the next one beyond them.
        apart = max(apart, 2 * float(np.median(np.diff(np.unique(ordinary), prepend=low))))
    long = array_of(pc.utf8_length(strangers)) >= _LONG
    long &= matching(strangers, "^(5+|6+|7+|8+|9+)$") & (high - low > 100 * len(ordinary))
    outside = (values > high + apart) | (values < low - apart) | ((values < 0) & (low >= 0))
    return np.asarray(coded & (outside | long))


def line(codes: list[str], context: Context) -> str:
    """`network.missing = [9, "DK"]`, with the codes that are already declared."""
    return f"network.missing = {json.dumps(_with_declared(codes, context), ensure_ascii=False)}"


def as_choice(codes: list[str], context: Context) -> Answer:
    """The answer that `line` writes out."""
    verb = "means" if len(codes) == 1 else "mean"
    label = f"{phrases.listed(codes[:_MOST], _MOST)} {verb} no answer or no tie"
    return choice(label, missing=_with_declared(codes, context))


def _with_declared(codes: list[str], context: Context) -> list[int | str]:
    texts = dict.fromkeys([*map(spelt, context.options.missing or ()), *codes[:_MOST]])
    return [int(t) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", t) else t for t in texts]
