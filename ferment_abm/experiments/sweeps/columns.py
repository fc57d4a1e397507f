"""The columns of the runs table."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.design import Design
from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.registry import REGISTRY, built_in
from ferment_abm.scenario.keys.groups import AUDIENCE, OTHERS
from ferment_abm.support import phrases

OK, UNREACHABLE, FAILED = "ok", "unreachable", "failed"


class ValueRange(enum.Enum):
    """What a measure's values can be. `Ranges` finds the numbers for a cell."""

    AMOUNT = "0 or more"
    SHARE = "0 to 1"
    PEOPLE = "0 to the size of the network"
    AUDIENCE = "0 to the size of the audience"
    RECRUITS = "0 to the size of the team"
    STEPS = "0 to the number of steps, with step 0"
    STEP = "0 to the last step"
    OPINION = "the scale, unless something can push opinions off it"


@dataclass(frozen=True)
class Column:
    """A column that the summary averages. That of a kind of measure leaves its range to that."""

    kind: type
    range: ValueRange | type[Measure]


MEASURES = {
    "cost": Column(float, ValueRange.AMOUNT),
    "goal_met": Column(bool, ValueRange.SHARE),
    "level": Column(float, ValueRange.AUDIENCE),
    "equilibrium_cost": Column(float, ValueRange.AMOUNT),
    "share_held": Column(float, ValueRange.SHARE),
    "worst_shortfall": Column(float, ValueRange.AMOUNT),
    "fewest_above": Column(int, ValueRange.AUDIENCE),
    "final_above": Column(int, ValueRange.AUDIENCE),
    "equilibrium_above": Column(int, ValueRange.AUDIENCE),
    "steps_away": Column(int, ValueRange.STEPS),
    "final_mean": Column(float, ValueRange.OPINION),
    "final_variance": Column(float, ValueRange.AMOUNT),
    "peak_opinion": Column(float, ValueRange.OPINION),
    "selection_gap": Column(float, ValueRange.SHARE),
    "count": Column(int, ValueRange.PEOPLE),
    "held": Column(int, ValueRange.AUDIENCE),
    "cost_lower_bound": Column(float, ValueRange.AMOUNT),
    "fewest_below": Column(int, ValueRange.AUDIENCE),
    "final_below": Column(int, ValueRange.AUDIENCE),
    "lowest_opinion": Column(float, ValueRange.OPINION),
    "rival_cost": Column(float, ValueRange.AMOUNT),
    "exploitability": Column(float, ValueRange.AUDIENCE),
    "cost_without_rival": Column(float, ValueRange.AMOUNT),
    "level_without_rival": Column(float, ValueRange.AUDIENCE),
    "chance_held": Column(float, ValueRange.SHARE),
    "cost_without_confidence": Column(float, ValueRange.AMOUNT),
    "nodes": Column(int, ValueRange.AMOUNT),
    "ties": Column(int, ValueRange.AMOUNT),
}
# Each is followed by a group's name.
GROUP_MEASURES = {
    "people_in": Column(int, ValueRange.PEOPLE),
    "controlled_in": Column(int, ValueRange.RECRUITS),
    "final_mean_in": Column(float, ValueRange.OPINION),
}
# These stand after all others, so that a program that reads columns by their place goes on working.
LATER_MEASURES = {
    "held_without_campaign": Column(int, ValueRange.AUDIENCE),
    "consensus_step": Column(int, ValueRange.STEP),
    "alive_until": Column(int, ValueRange.STEP),
}
TEXTS = ("controlled", "certificate", "error", "reason", "warnings")


def later_measures(design: Design) -> dict[str, Column]:
    """With the last value of each kind of measure, for everyone and by group."""
    kinds = _kinds_of_measure(design)
    suffixes = ["", *(f"_in_{group}" for group in _populations(design))]
    known = _released_measures(design)
    columns = {
        f"final_{name}{suffix}": Column(int if kind.is_count else float, kind)
        for suffix in suffixes
        for name, kind in kinds.items()
    }
    return LATER_MEASURES | {name: one for name, one in columns.items() if name not in known}


def _kinds_of_measure(design: Design) -> dict[str, type[Measure]]:
    """Ferment's own, and those that any cell includes."""
    kinds, known = built_in(Measure), REGISTRY.of(Measure)
    for cell in design.cells:
        for name in cell.settings.get("measures", {}).get("include", []):
            kinds[name] = known.get(name, Measure)  # a plug-in may be gone
    return kinds


def _populations(design: Design) -> list[str]:
    """The groups, those who are in none of them, and any audience that is named."""
    groups = design.groups
    named = any("audience" in cell.settings["goal"] for cell in design.cells)
    return [*groups, *([OTHERS] if groups else []), *([AUDIENCE] if named else [])]


def caution_on(measure: str, design: Design) -> str:
    """What has to be said wherever this measure is printed, if anything."""
    kind = measures(design)[measure].range
    return "" if isinstance(kind, ValueRange) else kind.caution


def measures(design: Design) -> dict[str, Column]:
    """Every measure of a sweep."""
    return {**_released_measures(design), **later_measures(design)}


def _released_measures(design: Design) -> dict[str, Column]:
    by_group = {
        f"{stem}_{name}": one for name in design.groups for stem, one in GROUP_MEASURES.items()
    }
    return {**MEASURES, **by_group}


def require_measure(measure: str, design: Design) -> None:
    """Refuse a name that is not a measure's."""
    known = measures(design)
    if measure not in known:
        hint = phrases.nearest(measure, known) or f" There are: {_listed(known, design)}."
        raise InputError(f'sweep.measure: the runs have no measure "{measure}".{hint}')


def _listed(known: dict[str, Column], design: Design) -> str:
    """Those for everyone by name, and those by group, which may be hundreds, as a pattern."""
    groups = _populations(design)
    suffixes = tuple(f"_in_{group}" for group in groups)
    names = ", ".join(name for name in known if not name.endswith(suffixes))
    return f"{names}; and for a group, such as final_variance{suffixes[0]}" if groups else names


def column_for(key: str) -> str:
    """The column of a varied key. That of `seed` is taken by the seed of each run."""
    return "scenario.seed" if key == "seed" else key
