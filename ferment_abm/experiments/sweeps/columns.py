"""The columns of the runs table."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass

from ferment_abm.errors import InputError
from ferment_abm.support import phrases

OK, UNREACHABLE, FAILED = "ok", "unreachable", "failed"


class Range(enum.Enum):
    """What a measure's values can be. `ranges.py` finds the numbers for a cell."""

    AMOUNT = "0 or more"
    SHARE = "0 to 1"
    PEOPLE = "0 to the size of the network"
    AUDIENCE = "0 to the size of the audience"
    RECRUITS = "0 to the size of the team"
    STEPS = "0 to the number of steps, with step 0"
    OPINION = "the scale, unless something can push opinions off it"


@dataclass(frozen=True)
class Measure:
    """A column that the summary averages."""

    kind: type
    range: Range


MEASURES = {
    "cost": Measure(float, Range.AMOUNT),
    "goal_met": Measure(bool, Range.SHARE),
    "level": Measure(float, Range.AUDIENCE),
    "equilibrium_cost": Measure(float, Range.AMOUNT),
    "share_held": Measure(float, Range.SHARE),
    "worst_shortfall": Measure(float, Range.AMOUNT),
    "fewest_above": Measure(int, Range.AUDIENCE),
    "final_above": Measure(int, Range.AUDIENCE),
    "equilibrium_above": Measure(int, Range.AUDIENCE),
    "steps_away": Measure(int, Range.STEPS),
    "final_mean": Measure(float, Range.OPINION),
    "final_variance": Measure(float, Range.AMOUNT),
    "peak_opinion": Measure(float, Range.OPINION),
    "selection_gap": Measure(float, Range.SHARE),
    "count": Measure(int, Range.PEOPLE),
    "held": Measure(int, Range.AUDIENCE),
    "cost_lower_bound": Measure(float, Range.AMOUNT),
    "fewest_below": Measure(int, Range.AUDIENCE),
    "final_below": Measure(int, Range.AUDIENCE),
    "lowest_opinion": Measure(float, Range.OPINION),
    "rival_cost": Measure(float, Range.AMOUNT),
    "exploitability": Measure(float, Range.AUDIENCE),
    "cost_without_rival": Measure(float, Range.AMOUNT),
    "level_without_rival": Measure(float, Range.AUDIENCE),
    "chance_held": Measure(float, Range.SHARE),
    "cost_without_confidence": Measure(float, Range.AMOUNT),
    "nodes": Measure(int, Range.AMOUNT),
    "ties": Measure(int, Range.AMOUNT),
}
# Each is followed by a group's name.
GROUP_MEASURES = {
    "people_in": Measure(int, Range.PEOPLE),
    "controlled_in": Measure(int, Range.RECRUITS),
    "final_mean_in": Measure(float, Range.OPINION),
}
# These stand after all others, so that a program that reads columns by their place goes on working.
LATER_MEASURES = {"held_without_campaign": Measure(int, Range.AUDIENCE)}
TEXTS = ("controlled", "certificate", "error", "reason", "warnings")


def measures(groups: Sequence[str]) -> dict[str, Measure]:
    """Every measure of a sweep with these groups."""
    by_group = {f"{stem}_{name}": one for name in groups for stem, one in GROUP_MEASURES.items()}
    return {**MEASURES, **by_group, **LATER_MEASURES}


def require_measure(measure: str, groups: Sequence[str]) -> None:
    """Refuse a name that is not a measure's."""
    if measure not in (known := measures(groups)):
        hint = phrases.nearest(measure, known) or f" There are: {', '.join(known)}."
        raise InputError(f'sweep.measure: the runs have no measure "{measure}".{hint}')


def column_for(key: str) -> str:
    """The column of a varied key. That of `seed` is taken by the seed of each run."""
    return "scenario.seed" if key == "seed" else key
