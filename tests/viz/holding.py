"""Whom a team could hold, by a plain simulation of the ferment rule from a run's tables."""

import numpy as np


def could_hold(run, team, aim=1.0):
    """The ids that stay at or above their threshold while the `team` is kept on the `aim`."""
    people = run.people.set_index("id")
    weights = np.zeros((len(people), len(people)))
    ends = [people.index.get_indexer(run.ties[end].astype(str)) for end in ("target", "source")]
    weights[tuple(ends)] = run.ties.weight
    weights += weights.T * (not run.summary["directed"])
    shares = weights / weights.sum(axis=1, keepdims=True)
    x, q, r, s = people[["initial", "quiescent", "retention", "stubbornness"]].to_numpy().T
    held = people.audience.to_numpy(copy=True)
    for step in range(1, run.scenario.steps + 1):
        x = np.where(people.index.isin(team), aim, q + s * (x - q) + (r - s) * (shares @ (x - q)))
        if step >= run.scenario.goal.from_step:
            held &= x >= people.threshold.to_numpy() - 1e-9
    return set(people.index[held])
