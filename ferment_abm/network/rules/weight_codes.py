"""Codes among the values of ties: leaving out those declared, and doubting those that are not."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ferment_abm.network.columns import numbers, spelt
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import ambiguous, choice
from ferment_abm.network.draft import Direction, Draft
from ferment_abm.network.layouts import codes
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats

_MOST_CODES = 4
_TOP_OF_SCALE = 10  # the highest answer beside which 77 or 99 stands out
_SMALL_CODES = (6, 7, 8, 9, 10, 11)
_LARGE_CODE = re.compile(r"6{2,}|7{2,}|8{2,}|9+[5-9]")
_STRENGTHS = choice("They are strengths", weighted=True)
_STRUCTURAL_ONE = 11  # RSiena's code for a tie that is certain


def without_codes(draft: Draft, context: Context) -> Draft:
    """The draft without the ties whose value is in `network.missing`."""
    weights = draft.ties.weights
    if weights is None or not context.options.missing:
        return draft
    coded = np.isin(weights, numbers(context.options.missing))
    if not coded.any():
        return draft
    context.heed("missing")
    found = phrases.listed([spelt(code) for code in np.unique(weights[coded])], 8)
    count = phrases.counted(int(coded.sum()), "entry", "entries")
    context.note(f"Read {found} as no tie (network.missing): left out {count}.")
    return replace(draft, ties=replace(draft.ties, weights=np.where(coded, 0, weights))[~coded])


def doubt_codes(draft: Draft, context: Context) -> None:
    """A few outlying values among 0 and 1, or above a short scale, are seldom strengths.

    One that fills a whole row or column is a person's absence, and is refused. Others are doubted.
    """
    weights, options = draft.ties.weights, context.options
    if weights is None or options.weighted or (weights[:1000] % 1).any():
        return
    if options.negative_ties == "oppose":
        _doubt_negative_codes(weights, context)
    values = np.unique(weights[weights > 0])
    suspects = [v for v in values[-_MOST_CODES:] if v in _SMALL_CODES or _is_large_code(v)]
    if len(values) > _TOP_OF_SCALE + _MOST_CODES or not suspects:
        return
    if values[len(values) - len(suspects) - 1] > 1 and any(map(_is_large_code, suspects)):
        suspects = [value for value in suspects if _is_large_code(value)]
    rest = values[~np.isin(values, suspects)]
    if not len(rest) or rest[-1] > _TOP_OF_SCALE or rest[-1] + 3 > suspects[0]:
        return
    block = draft.direction is Direction.MATRIX or draft.modes is not None
    block = block or draft.ties.cover_every_pair(len(draft.ids)) or draft.format.endswith("roster")
    filled = block and _fill_a_line(draft, np.array(suspects))
    binary = rest[-1] == 1 and (
        draft.direction is Direction.MATRIX or len(weights) > 2 * len(values)
    )
    gaps = [spelt(value) for value in suspects if value != _STRUCTURAL_ONE]
    # Answers from 1 to 5 with an 8 or a 9, but no 6 or 7, are how questionnaires are coded.
    asked = block or draft.direction is Direction.NOMINATIONS
    scaled = asked and len(rest) == rest[-1] > 1 and set(suspects) <= {8, 9}
    binary = binary and (block or bool((weights == 0).any()))
    if not (filled or _is_large_code(suspects[0]) or binary or scaled):
        return
    if not gaps and options.weighted is False:
        return
    cures = [f"For codes that mean no answer or no tie, set {codes.line(gaps, context)}."] * bool(
        gaps
    )
    if _STRUCTURAL_ONE in suspects:
        cures.append("For RSiena's 11, a certain tie, set network.weighted = false.")
    cures.append("For strengths, set network.weighted = true.")
    usual = "1" if rest[-1] == 1 else f"up to {rest[-1]:g}"
    outlying = phrases.listed([*map(spelt, suspects)], 8)
    found = f"the ties have values of {usual}, and otherwise only {outlying}"
    cure = " ".join(cures)
    keys = codes.as_choice(gaps, context) if gaps else choice("11 is a certain tie")
    certain = {"network.weighted": False} if _STRUCTURAL_ONE in suspects else {}
    choices = replace(keys, keys={**keys.keys, **certain}), _STRENGTHS
    if filled and gaps:
        raise ambiguous(
            f"{context.name}: {found}, once for a whole row or column. {cure}", *choices
        )
    context.warn(f"In {context.name} {found}. All were read as ties. {cure}", *choices)


def _doubt_negative_codes(weights: Floats, context: Context) -> None:
    """Beside ratings from -3 to 3, a -9 or a -99 would be the deepest distrust."""
    sizes = np.unique(np.abs(weights))
    low = [
        w for w in np.unique(weights[weights < 0])[:_MOST_CODES] if -w == 9 or _is_large_code(-w)
    ]
    rest = np.abs(weights[~np.isin(weights, low)]).max(initial=0)
    if low and len(sizes) <= _TOP_OF_SCALE + _MOST_CODES and rest + 3 <= -low[-1]:
        found = [spelt(code) for code in low]
        context.warn(
            f"Read {phrases.listed(found)} in {context.name} as distrust, far stronger than any "
            f"other tie. For codes that mean no answer, set {codes.line(found, context)}; for "
            "strengths, set network.weighted = true.",
            codes.as_choice(found, context),
            _STRENGTHS,
        )


def _is_large_code(value: float) -> bool:
    return bool(_LARGE_CODE.fullmatch(spelt(value)))


def _fill_a_line(draft: Draft, suspects: Floats) -> bool:
    ties, size = draft.ties, len(draft.ids)
    assert ties.weights is not None
    coded = ties[np.isin(ties.weights, suspects) & (ties.sources != ties.targets)]
    lengths = (size - 1,) * 2 if draft.modes is None else tuple(map(len, draft.modes[::-1]))
    return any(
        length >= 3 and np.bincount(ends, minlength=1).max() >= length
        for ends, length in zip((coded.sources, coded.targets), lengths, strict=True)
    )
