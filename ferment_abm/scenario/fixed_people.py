"""What no campaign can achieve, because it would have to move people who are fixed."""

from __future__ import annotations

import numpy as np

from ferment_abm.control.problem import PRECISION
from ferment_abm.errors import GoalError
from ferment_abm.scenario.roster import who
from ferment_abm.scenario.study import Study


def require_nobody_fixed_in_the_way(study: Study) -> None:
    """Refuse limits and goals that fixed people break, before a search blames the recruits."""
    fixed, opinions, keys = study.groups.fixed, study.traits.initial, study.scenario.goal
    if not fixed.any():
        return
    slack = PRECISION * study.real.scale
    for key, limit, sign in (("ceiling", keys.ceiling, 1), ("floor", keys.floor, -1)):
        if limit is None:
            continue
        past = fixed & (sign * (opinions - limit) > slack)
        if past.any():
            farthest = float(sign * (sign * opinions[past]).max())
            raise GoalError(
                f"goal.{key} is {limit:g} and holds for everyone, but it is broken by fixed "
                f"people, whom no campaign can move: {who(study.network, past)}. Write "
                f"goal.{key} = {farthest!r}, or limit the inputs with control.max_input in its "
                "place."
            )
    if not study.goal.holds_everyone or study.scenario.control.best_effort:
        return
    short = fixed & study.audience & (study.direction.sign * (study.threshold - opinions) > slack)
    if np.any(short):
        raise GoalError(
            f"goal.audience includes people who are fixed {study.direction.other} the threshold, "
            f"whom no campaign can move: {who(study.network, short)}. Leave them out of it, as "
            'the default audience does, or set goal.kind = "share".'
        )
