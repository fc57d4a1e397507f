"""The columns of the runs table."""

from __future__ import annotations

from collections.abc import Sequence

from ferment_abm.errors import InputError
from ferment_abm.support import phrases

OK, UNREACHABLE, FAILED = "ok", "unreachable", "failed"

# The columns that the summary averages, with their types.
MEASURES: dict[str, type] = {
    "cost": float,
    "goal_met": bool,
    "level": float,
    "equilibrium_cost": float,
    "share_held": float,
    "worst_shortfall": float,
    "fewest_above": int,
    "final_above": int,
    "equilibrium_above": int,
    "steps_away": int,
    "final_mean": float,
    "final_variance": float,
    "peak_opinion": float,
    "selection_gap": float,
    "count": int,
    "held": int,
    "cost_lower_bound": float,
    "fewest_below": int,
    "final_below": int,
    "lowest_opinion": float,
    "rival_cost": float,
    "exploitability": float,
    "cost_without_rival": float,
    "level_without_rival": float,
    "chance_held": float,
    "cost_without_confidence": float,
    "nodes": int,
    "ties": int,
}
# Each is followed by a group's name.
GROUP_MEASURES: dict[str, type] = {"people_in": int, "controlled_in": int, "final_mean_in": float}
TEXTS = ("controlled", "certificate", "error", "reason", "warnings")


def measures(groups: Sequence[str]) -> dict[str, type]:
    """Every measure of a sweep with these groups."""
    by_group = {f"{stem}_{name}": kind for name in groups for stem, kind in GROUP_MEASURES.items()}
    return {**MEASURES, **by_group}


def require_measure(measure: str, groups: Sequence[str]) -> None:
    """Refuse a name that is not a measure's."""
    if measure not in (known := measures(groups)):
        hint = phrases.nearest(measure, known) or f" There are: {', '.join(known)}."
        raise InputError(f'sweep.measure: the runs have no measure "{measure}".{hint}')


def column_for(key: str) -> str:
    """The column of a varied key. That of `seed` is taken by the seed of each run."""
    return "scenario.seed" if key == "seed" else key
