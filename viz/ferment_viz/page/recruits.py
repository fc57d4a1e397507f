"""What the table of recruits and the slider over their ranks show."""

from __future__ import annotations

from typing import Any

import numpy as np

from ferment_abm.facade import Team
from ferment_viz.graph.picture import Picture

# In the unit of `Team.affordable`: every rank of 1,000 recruits among 4,000 people, in a second.
_SLIDER_WORK = 2.5e9
_FEWEST_STOPS, _MOST_STOPS = 5, 2001


def recruits(team: Team, picture: Picture) -> dict[str, Any] | None:
    """The drawn recruits by rank; and for each of the slider's `counts`, how many are `held`.

    `changes[k]` are the people drawn who are held at that stop and not at the one before, or the
    reverse. With distrust or bounded confidence, a further recruit can lose people.
    """
    if not team.size:
        return None
    counts = team.counts(int(np.clip(team.affordable(_SLIDER_WORK), _FEWEST_STOPS, _MOST_STOPS)))
    counts = counts if team.known else counts[:0]
    held, changes, before = [], [], np.zeros(len(picture.people), dtype=bool)
    for mask in team.holds_by_rank(counts):
        held.append(int(mask.sum()))
        changes.append(np.flatnonzero(mask[picture.people] != before).tolist())
        before = mask[picture.people]
    ranks = np.flatnonzero(np.isin(team.people, picture.people))
    return {
        "size": team.size,
        "order": "what each adds to those before" if team.ranked else "spend",
        "limits": team.conditions,
        "onScale": team.unlimited,
        "utmost": team.utmost,
        "people": np.searchsorted(picture.people, team.people[ranks]).tolist(),
        "ranks": ranks + 1,
        "spend": team.spend[team.order[ranks]],
        "counts": counts,
        "held": held,
        "changes": changes,
    }
