"""How large a study may be. Each check comes before the memory is asked for."""

from __future__ import annotations

import math

from ferment_abm.errors import InputError
from ferment_abm.kinds.families import MOST_PEOPLE
from ferment_abm.kinds.goals import Goal
from ferment_abm.support.memory import free_memory

MOST_OPINIONS = 250_000_000  # people × steps
MOST_TIES = 50_000_000

# Measured peaks: a run holds about so many bytes for each tie, and each person × recruit.
_GAIN_BYTES = 24
# A larger team is planned without a matrix, in about so many bytes for each person and step.
_SMALL_TEAM, _LARGE_TEAM_BYTES = 150, 120
_SURELY_FREE = 2e8  # bytes: not worth asking the system for
_TIE_BYTES = 400


def require_room(people: int, ties: float, steps: int, goal: Goal, recruits: int | None) -> None:
    """Refuse a study that is past a limit, or past the memory at hand. None is the fewest."""
    if people > MOST_PEOPLE or ties > MOST_TIES:
        raise InputError(
            f"The network has {people:,} people and {ties:,.0f} ties; the limits are "
            f"{MOST_PEOPLE:,} and {MOST_TIES:,}. Use a smaller one."
        )
    if people * steps > MOST_OPINIONS:
        raise InputError(
            f"{people:,} people × {steps:,} steps is past the limit of {MOST_OPINIONS:,}. Reduce "
            f"steps to {MOST_OPINIONS // people:,} or fewer, or use a smaller network."
        )
    person = steps * _LARGE_TEAM_BYTES
    if recruits is not None and recruits <= _SMALL_TEAM:
        person = steps * goal.opinion_bytes + _GAIN_BYTES * recruits
    needed = people * person
    needed += math.ceil(ties) * _TIE_BYTES
    require_memory(
        needed,
        f"{people:,} people over {steps:,} steps",
        "Reduce steps, control.count or the network, or close other programs.",
    )


def require_memory(needed: float, what: str, cure: str) -> None:
    """Refuse work that needs more bytes than are free. `what` is a plural."""
    if needed <= _SURELY_FREE:
        return
    free = free_memory()
    if needed > free:
        raise InputError(
            f"{what} need about {needed / 1e9:.1f} GB, and {free / 1e9:.1f} GB are free. {cure}"
        )
