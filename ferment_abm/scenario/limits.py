"""How large a study may be. Each check comes before the memory is asked for."""

from __future__ import annotations

import math
from pathlib import Path

from ferment_abm.errors import InputError
from ferment_abm.scenario.goal_kinds import GOALS
from ferment_abm.scenario.keys.network import MOST_PEOPLE

MOST_OPINIONS = 250_000_000  # people × steps
MOST_TIES = 50_000_000

# Measured peaks: a run holds about so many bytes for each tie, and each person × recruit.
_GAIN_BYTES = 24
# A larger team is planned without a matrix, in about so many bytes for each person and step.
_SMALL_TEAM, _LARGE_TEAM_BYTES = 150, 120
_SURELY_FREE = 2e8  # bytes: not worth asking the system for
_TIE_BYTES = 400


def require_room(people: int, ties: float, steps: int, goal: str, recruits: int | None) -> None:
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
        person = steps * GOALS[goal].opinion_bytes + _GAIN_BYTES * recruits
    needed = people * person
    needed += math.ceil(ties) * _TIE_BYTES
    if needed > _SURELY_FREE and needed > (free := free_memory()):
        raise InputError(
            f"{people:,} people over {steps:,} steps need about {needed / 1e9:.1f} GB, and "
            f"{free / 1e9:.1f} GB are free. Reduce steps, control.count or the network, or close "
            "other programs."
        )


def free_memory() -> float:
    """In bytes. A container or a cluster job may have less than its machine."""
    import psutil

    free = float(psutil.virtual_memory().available)
    try:
        group = Path("/proc/self/cgroup").read_text("ascii").rpartition("::/")[2].strip()
        return min(free, float(Path("/sys/fs/cgroup", group, "memory.max").read_text("ascii")))
    except (OSError, ValueError):
        return free
