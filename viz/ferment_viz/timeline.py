"""Which steps to show of a run that has too many."""

from __future__ import annotations

import numpy as np

from ferment_abm.facade import Outcome, Record
from ferment_abm.support.arrays import Ints
from ferment_viz.schedule import event_steps

MOST_STEPS = 2001


def telling_steps(record: Record, most: int = MOST_STEPS) -> Ints:
    """Every step, or else at most `most` of them.

    Half lie around the start, the end, the window's opening, the shocks and the events. The other
    half are the worst step of each stretch of the run, so that thinning never hides a missed goal;
    with no goal, they are evenly spaced.
    """
    steps = np.arange(len(record.opinions))
    if len(steps) <= most:
        return steps
    shocks = [shock.step for shock in record.study.scenario.disturbance.shocks]
    has_goal = not record.study.goal.asks_nothing
    opening = record.problem.from_step if has_goal else 0
    landmarks = np.unique([0, opening, *shocks, *event_steps(record.study.scenario), steps[-1]])
    later = np.searchsorted(landmarks, steps)
    away = np.minimum(landmarks[later] - steps, steps - landmarks[np.maximum(later - 1, 0)])
    away[[0, -1]] = -1
    near = np.argsort(away, kind="stable")[: most // 2]
    if not has_goal:
        return np.union1d(near, np.linspace(0, steps[-1], most // 2).astype(int))
    measure = np.concatenate([Outcome(record).measure(chunk) for chunk in record.chunks()])
    worst = [part[np.argmin(measure[part])] for part in np.array_split(steps, most // 2)]
    return np.union1d(near, worst)
