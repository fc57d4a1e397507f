"""The maxmin goal on seeded problems at slopes 1 to 50, against the best of IPOPT's starts."""

import time

import numpy as np
from scipy.special import expit

import ferment_abm as fa
from benchmarks import peers
from benchmarks.harness import at_least, at_most, timed
from benchmarks.problems import FAMILIES, problem
from ferment_abm.control.certificate import exact
from ferment_abm.control.solve import solve

PROBLEMS = 200
# A quarter of them have the default size, at which IPOPT takes up to a minute and is left out.
PEER_STEPS = 40


def drawn(seed):
    rng = np.random.default_rng(seed)
    people, steps = (
        (50, 100) if seed % 4 == 0 else (2 * rng.integers(8, 21), rng.integers(20, PEER_STEPS + 1))
    )
    settings = {"seed": seed, "steps": steps, "network.nodes": people}
    settings |= {"network.family": FAMILIES[seed % 3], "control.count": rng.integers(2, 7)}
    settings |= {"goal.kind": "maxmin", "goal.slope": (1, 2, 5, 10, 20, 35, 50)[seed % 7]}
    settings |= {"goal.budget": people * steps * 10 ** rng.uniform(-2.3, -1.3)}
    return settings | ({"goal.ceiling": rng.uniform(1, 2)} if rng.random() < 0.3 else {})


def level(task, inputs):
    above = task.simulate(inputs)[task.first :] - task.goal.audience.threshold
    return expit(task.goal.psi.slope * above).sum(axis=1).min()


def by_ipopt(task):
    """From most of the budget spent evenly, and from it spent early."""
    peer, shape = peers.ipopt_maxmin(task), (task.steps, len(task.controlled))
    starts = np.ones(shape), np.ones(shape) + 2 * (np.arange(task.steps) < task.first)[:, None]
    ends = [peer(u * np.sqrt(0.9 * task.goal.budget / task.cost(u))) for u in starts]
    return max((level(task, inputs) for inputs in ends if inputs is not None), default=None)


def outcome(seed):
    task, start = problem(drawn(seed)), time.perf_counter()
    plan = solve(task)
    seconds, mine = time.perf_counter() - start, level(task, plan.inputs)
    theirs = by_ipopt(task) if task.steps <= PEER_STEPS else None
    assert task.cost(plan.inputs) <= task.goal.budget * (1 + 1e-9)
    lag = np.nan if theirs is None else (theirs - mine) / max(theirs, mine)
    return exact(plan.certificate), lag, seconds


def feedback(title, settings):
    settings |= {"goal.kind": "maxmin", "control.policy": "feedback", "disturbance.noise": 0.01}
    seconds, _ = timed(lambda: fa.run(None, {"control.select": "degree", **settings}), repeats=1)
    return at_most(f"Maxmin with `feedback` under noise, 50 people{title}", seconds, 5, unit=" s")


def measure():
    certified, lags, seconds = np.array([outcome(seed) for seed in range(PROBLEMS)]).T
    work, lags = f"Maxmin, {PROBLEMS} problems", lags[~np.isnan(lags)]
    yield at_least(f"{work}: certified", 100 * certified.mean(), 99, unit="%")
    below, above = (lags > 1e-3).sum(), (lags < -1e-3).sum()
    detail = f"of {len(lags)} that it finishes, {below} are over 0.1% below, and {above} above"
    yield at_most(f"{work}: the furthest below IPOPT", 100 * lags.max(), 0.1, detail, "%")
    yield at_most(
        f"{work}: the slowest", seconds.max(), 5, f"median {np.median(seconds):.2f} s", " s"
    )
    yield feedback("", {})
    yield feedback(", a ceiling", {"goal.ceiling": 1.5})
