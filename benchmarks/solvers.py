"""50 people, 5 inputs and 100 steps, against CasADi with IPOPT and against cvxpy.

Ferment's time is that of `solve`, certificate included, on a problem with nothing cached. Each
ratio is the lowest over the paper's three families, against the peer's fastest formulation there.
"""

import time
from dataclasses import replace
from functools import partial

from benchmarks import peers
from benchmarks.harness import against, at_least, at_most, duration, timed
from benchmarks.problems import FAMILIES, problem
from ferment_abm.control.solve import solve


def ours(task):
    return timed(lambda: solve(replace(task, dynamics=replace(task.dynamics))), repeats=30)


def fastest(formulations, task, cost):
    """The least seconds for a whole call, those of its solve alone, and the formulation's name."""

    def call(build):
        built = build(task)
        start = time.perf_counter()
        return built(), time.perf_counter() - start

    times = []
    for name, build in formulations.items():
        whole, (inputs, solving) = timed(partial(call, build), repeats=3, patience=1.0)
        if task.goal.shortfall(task.simulate(inputs)[task.first :]).max() > 1e-5:
            continue  # no answer, however fast
        if abs(task.cost(inputs) / cost - 1) > 1e-5:
            raise AssertionError(f"{name} finds a cost of {task.cost(inputs)}, and Ferment {cost}")
        times.append((whole, solving, name))
    return min(times)


def compared(work, kind, formulations, target):
    lines = []
    for family in FAMILIES:
        task = problem({"network.family": family, "goal.kind": kind, "control.select": "greedy"})
        seconds, plan = ours(task)
        whole, solving, name = fastest(formulations, task, plan.cost)
        times = f"{against(seconds, whole)}, or {duration(solving)} once built"
        lines.append((whole / seconds, f"{times}; {name}"))
    ratio, detail = min(lines)
    return at_least(work, ratio, target, detail)


def measure():
    yield compared("Total goal: speed, to CasADi with IPOPT", "total", peers.IPOPT_CONVEX, 170)
    yield compared("Total goal: speed, to the best cvxpy back end", "total", peers.CVXPY, 20)
    yield compared("Group goal: speed, to CasADi with IPOPT", "group", peers.IPOPT, 20)
    lines = []
    for family in FAMILIES:
        settings = {"network.family": family, "control.select": "greedy"}
        group, maxmin = (
            ours(problem({**settings, "goal.kind": kind}))[0] for kind in ("group", "maxmin")
        )
        lines.append((maxmin / group, against(maxmin, group)))
    ratio, detail = max(lines)
    yield at_most("Maxmin goal: time, to the group goal", ratio, 10, detail)
