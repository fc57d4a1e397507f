"""Pieces of sentences that messages and summaries share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import SupportsIndex


def counted(count: SupportsIndex, one: str, many: str | None = None) -> str:
    """`1 tie`, `4,158 ties`."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def people(count: SupportsIndex) -> str:
    """`1 person`, `12 people`."""
    return counted(count, "person", "people")


def listed(names: Sequence[str], most: int = 3) -> str:
    """`Ada and Ben`, or past `most` names `Ada, Ben, Cy and 11 others`."""
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} others"
    if len(names) > 1:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return "".join(names)


def named(names: Sequence[str], most: int = 3) -> str:
    """People's names, listed; but `people 3 and 24`, where bare numbers would read as counts."""
    if not names or not all(name.isdecimal() for name in names[: most + 1]):
        return listed(names, most)
    return f"{'person' if len(names) == 1 else 'people'} {listed(names, most)}"


def nearest(word: str, known: Iterable[str]) -> str:
    """` Did you mean "x"?` for the closest known word, or nothing where none is close."""
    folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f' Did you mean "{folded[close[0]]}"?' if close else ""


def figure(value: float) -> str:
    """A number as a reader wants it: `32.32`, `1,007`, `4.5e+09`."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.4g}"


def rounded(value: float, up: bool, digits: int = 3) -> float:
    """To a few significant digits, on the side on which it still holds."""
    exact, direction = Decimal(repr(float(value))), ROUND_CEILING if up else ROUND_FLOOR
    return float(Context(digits, direction).create_decimal(exact))


def percent(share: float, digits: int = 2) -> str:
    """`37%`, `0.5%`, `99.6%`: with the digits that keep some from reading as none or all."""
    for more in range(digits, 12):
        text = f"{100 * share:.{more}g}" if share < 1 else f"{100 * share:,.0f}"
        if "e" not in text or share < 0.5:
            break
    return f"{text}%"
