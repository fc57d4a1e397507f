"""People whom a survey names, and who have no row: absentees, but also codes and misspellings."""

from __future__ import annotations

import difflib
from collections.abc import Sequence

import numpy as np

from ferment_abm.network.columns import cells_of, quoted
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Ties
from ferment_abm.network.layouts import codes
from ferment_abm.support import phrases

_MOST_COMPARED = 50_000  # pairs of names, in the search for misspellings
_ALIKE = 0.8  # difflib's ratio for one wrong letter in five
_ABBREVIATION = 3  # letters, as in DK and REF


def tell_of_strangers(ids: list[str], ties: Ties, respondents: int, context: Context) -> None:
    """The first `respondents` of the ids have a row."""
    known, strangers = ids[:respondents], ids[respondents:]
    if not strangers:
        return
    context.note(
        f"Kept {phrases.people(len(strangers))} who are named but have no row, and so listen to "
        f"nobody: {phrases.listed(strangers)}."
    )
    if doubted := _likely_codes(ids, ties, respondents):
        context.warn(
            f"Kept {quoted(cells_of(doubted))} among the people, though without a row and not "
            "named as the others are. For codes that mean no answer, set "
            f"{codes.line(doubted, context)}.",
            codes.as_choice(doubted, context),
        )
    if slips := _likely_slips(strangers, known):
        context.warn(
            f"Some who are named have no row, but nearly the name of a respondent: "
            f"{phrases.listed(slips)}. They were read as other people. If they are the same, "
            f"spell them alike in {context.name}."
        )
    first = ties.targets[ties.sources == 0]
    mentions = np.bincount(ties.targets, minlength=len(ids))
    apart = (first >= respondents).all() and (mentions[first] == 1).all() and not mentions[0]
    if len(first) and apart and mentions[:respondents].any() and not ids[0].isdecimal():
        context.warn(
            f'Nobody else names "{ids[0]}" of the first row, or anyone whom that row names. If it '
            "is a second line of the header, delete it."
        )


def _likely_codes(ids: list[str], ties: Ties, respondents: int) -> list[str]:
    """Those whom one row names twice, who outdo every respondent, or who are spelt unlike all."""
    size = len(ids)
    mentions = np.bincount(ties.targets, minlength=size)
    pairs = np.unique(ties.places.numbers.astype(np.int64) * size + ties.targets)
    twice = mentions > np.bincount(pairs % size, minlength=size)
    popular = mentions > max(2, mentions[:respondents].max())
    kinds = {_kind(id_) for id_ in ids[:respondents]}
    longest = max(id_.count(" ") for id_ in ids[:respondents])
    return [
        id_
        for k, id_ in enumerate(ids[respondents:], respondents)
        if twice[k] or popular[k] or _kind(id_) not in kinds or id_.count(" ") > longest + 1
    ]


def _kind(id_: str) -> str:
    if id_.lstrip("-").isdecimal():
        return "number"
    return (
        "abbreviation" if id_.isalpha() and id_.isupper() and len(id_) <= _ABBREVIATION else "name"
    )


def _likely_slips(strangers: Sequence[str], known: Sequence[str]) -> list[str]:
    """`"Benn" for "Ben"`, and a first name for a whole one. Numbered ids are all alike."""
    names = {name.casefold(): name for name in known if not any(map(str.isdigit, name))}
    first_names = {key.split()[0]: key for key in names}
    slips = []
    for stranger in strangers[: _MOST_COMPARED // max(len(names), 1)]:
        key = stranger.casefold()
        close = [first_names[key]] if key in first_names else []
        close = close or difflib.get_close_matches(key, names, 1, _ALIKE)
        if close and close[0] != key:  # a change of letter case has a warning of its own
            slips.append(f'"{stranger}" for "{names[close[0]]}"')
    return slips
