"""A smaller or cheaper team, where its members do better each on a course of their own.

The search judges a team by one push for all. Where that push may pass a limit, it recruits people
only to hold them back, and a gentler course for their contacts would do as well.
"""

from __future__ import annotations

import numpy as np

from ferment_abm.selection.covering.holding import Holding
from ferment_abm.support.arrays import Bools, Floats, Ints

# In the unit of `Push.step_work`. Most teams are ruled out by the first of a planner's rounds, or
# before it, so this is about 20 s at the worst.
_MOST_DROPPING, _MOST_SWAPPING = 6e10, 1e10


def thinned(
    holding: Holding, team: Bools | None, candidates: Bools, needed: int, prices: Floats
) -> Bools | None:
    """Without those who can be dropped, and with cheaper people where they will do as well.

    `team` holds the `needed`. With None for it, this starts from all the `candidates`, if they do.
    """
    if holding.plain or not holding.planner.applies:
        return team

    def will_do(trial: Bools) -> bool:
        held = holding.of(trial, needed)
        return held is not None and held.sum() >= needed

    def drop_spare(team: Bools) -> bool:
        """One pass. Whoever has least influence goes first, unless another is dearer."""
        size, recruits = team.sum(), np.flatnonzero(team)
        order = recruits[np.lexsort((listeners[recruits], -prices[recruits]))]
        tries = None if holding.planner.exact else int(_MOST_DROPPING / holding.planner.work)
        for person in order[:tries]:
            team[person] = False
            team[person] = not will_do(team)
        return bool(team.sum() < size)

    if team is None and not will_do(candidates):
        return None
    team = (candidates if team is None else team).copy()
    listeners = np.diff(holding.problem.dynamics.influence.indptr)
    # For everyone, the planner is sure: who is needed stays so as others leave. For a share it is
    # not, and a smaller team may turn out to do without them.
    everyone = needed == holding.audience.sum()
    while drop_spare(team) and not everyone:
        pass
    swapped = False
    most_swaps = int(_MOST_SWAPPING / holding.planner.work)
    for dear, cheap in _swaps(team, candidates, prices)[:most_swaps]:
        trial = team.copy()
        trial[[dear, cheap]] = False, True
        if team[dear] and not team[cheap] and will_do(trial):
            team, swapped = trial, True
    while swapped and drop_spare(team) and not everyone:
        pass
    return team


def _swaps(team: Bools, candidates: Bools, prices: Floats) -> Ints:
    """Pairs of a recruit and a cheaper candidate, a row each, by what the swap saves."""
    recruits, others = np.flatnonzero(team), np.flatnonzero(candidates & ~team)
    saving = prices[recruits][:, None] - prices[others]
    rows, columns = np.nonzero(saving > 0)
    order = np.argsort(-saving[rows, columns], kind="stable")
    return np.column_stack([recruits[rows], others[columns]])[order]
