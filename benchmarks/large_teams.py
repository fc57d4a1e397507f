"""Plans through the fewest recruits under a ceiling: against cvxpy, and bare simulations."""

import math
from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.harness import absent, against, at_least, at_most, timed
from benchmarks.problems import public, study
from benchmarks.scale import bare_simulation
from ferment_abm.control.solve import solve
from ferment_abm.scenario.recruit import recruit

ADVICE = {"control.count": "fewest", "goal.ceiling": 1, "goal.from_step": 10}
PATIENCE = 60  # times Ferment's own, or a minute if that is more: then a peer is stopped


def problem(settings):
    return recruit(study(settings | ADVICE)).problem


def against_cvxpy(people):
    task = problem({"network.nodes": people})
    ours, plan = timed(partial(solve, task))
    limit, finished = max(60, PATIENCE * ours), {}
    for name in ("PIQP", "CLARABEL", "OSQP"):
        if (found := peers.within(limit, peers.CVXPY[name], task)) is None:
            continue
        seconds, inputs = found
        x = task.simulate(inputs)
        if x[task.first :].min() > 0.7 - 1e-4 and x.max() < 1 + 1e-4:
            assert math.isclose(task.cost(inputs), plan.cost, rel_tol=2e-3), name
            finished[name], limit = seconds, min(limit, seconds)
    work = f"{len(task.controlled)} recruits among {people:,}: speed, to the best cvxpy back end"
    if not finished:
        return at_least(work, limit / ours, 30, f"at least: {against(ours, limit)}, then stopped")
    name = min(finished, key=finished.get)
    return at_least(work, finished[name] / ours, 30, f"{against(ours, finished[name])}; {name}")


def against_simulations(title, settings):
    task = problem(settings)
    (ours, plan), bare = timed(partial(solve, task)), timed(partial(bare_simulation, task))[0]
    assert np.all(task.simulate(plan.inputs)[task.first :] > 0.7 - 1e-6)
    detail = (
        f"{against(ours, bare)}; {100 * (plan.cost / plan.lower_bound - 1):.3f}% above its bound"
    )
    work = f"{len(task.controlled):,} recruits, {title}: time, to one simulation"
    return at_most(work, ours / bare, 1500, detail)


def measure():
    yield from map(against_cvxpy, (200, 1000))
    for name in ("CA-GrQc", "email-Enron"):
        yield absent(name) if (found := public(name)) is None else against_simulations(name, found)
