"""Bounded confidence: a plan against IPOPT, one on a real network, and a step."""

import time
from functools import partial

import numpy as np

import ferment_abm as fa
from benchmarks import peers
from benchmarks.harness import absent, against, at_least, at_most, timed
from benchmarks.problems import FAMILIES, problem, public
from benchmarks.stepping import model, step_time
from ferment_abm.control.solve import solve

# With fewer recruits or less tolerance, they are no longer heard and neither side finds a plan.
SMALL = {"agents.tolerance": 0.8, "control.count": 20, "control.select": "greedy"}


def against_ipopt():
    lines = []
    for family in FAMILIES:
        task = problem(SMALL | {"network.family": family})
        ours, plan = timed(partial(solve, task))
        start = time.perf_counter()
        peer = peers.ipopt_tolerance(task)
        built, (solving, inputs) = time.perf_counter() - start, timed(peer)
        assert task.simulate(inputs)[task.first :].min() > 0.7 - 1e-6
        assert plan.cost <= task.cost(inputs) * (1 + 1e-5), family
        detail = f"{against(ours, built + solving)}; {solving / ours:.1f}× once built"
        lines.append(((built + solving) / ours, detail))
    ratio, detail = min(lines)
    return at_least("Bounded confidence, 50 people: speed, to CasADi with IPOPT", ratio, 10, detail)


def real_network():
    if (settings := public("CA-GrQc")) is None:
        return absent("CA-GrQc")
    settings |= {"agents.tolerance": 0.3, "control.count": "fewest", "goal.from_step": 10}
    seconds, run = timed(partial(fa.advise, None, settings), repeats=1)
    assert run.goal_met
    detail = f"{len(run.controlled):,} recruits; the plan {run.summary['seconds']['solve']:.0f} s"
    return at_most("Advice under bounded confidence, CA-GrQc", seconds, 300, detail, " s")


def step():
    bounded, linear = model(10_000, tolerance=0.3), model(10_000)
    times = step_time(bounded.step), step_time(linear.step)
    assert not np.allclose(bounded.opinions, linear.opinions, rtol=1e-3, atol=0)
    work = "A step of 10,000 agents under bounded confidence: time, to a linear one"
    return at_most(work, times[0] / times[1], 5, against(*times))


def measure():
    yield against_ipopt()
    yield real_network()
    yield step()
