"""How time and memory grow with the steps, the inputs and the people."""

import tracemalloc
from functools import partial

import numpy as np

from benchmarks.harness import absent, against, at_most, in_own_process, timed
from benchmarks.problems import problem, public
from ferment_abm.control.solve import solve


def allocated(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def bare_simulation(task):
    x, A, b = task.initial, task.dynamics.A, task.dynamics.b
    inputs = np.ones(len(task.controlled))
    for _ in range(task.steps):
        x = A @ x + b
        x[task.controlled] += inputs


def horizon():
    for kind in ("total", "group"):
        short, long = (
            partial(solve, problem({"goal.kind": kind, "steps": steps})) for steps in (100, 1000)
        )
        times = timed(long, 20)[0], timed(short, 20)[0]
        work = f"1,000 steps to 100, {kind} goal"
        yield at_most(f"{work}: time", times[0] / times[1], 15, against(*times))
        yield at_most(f"{work}: memory", allocated(long) / allocated(short), 15)


def inputs():
    times = [
        timed(partial(solve, problem({"network.nodes": 10_000, "control.count": count})))[0]
        for count in (100, 10)
    ]
    work = "100 inputs to 10, at 10,000 people: time"
    yield at_most(work, times[0] / times[1], 30, against(*times))


def people():
    settings = {"network.nodes": 100_000, "control.count": 20}
    task = problem(settings)
    times = timed(partial(solve, task), patience=8)[0], timed(partial(bare_simulation, task))[0]
    work = "Total goal, 100,000 people, 20 inputs"
    yield at_most(f"{work}: time, to one simulation", times[0] / times[1], 15, against(*times))
    yield at_most(f"{work}: memory", solved_alone(settings)[1], 1, unit=" GB")


def real_network():
    if (settings := public("CA-GrQc")) is None:
        yield absent("CA-GrQc")
        return
    for kind, most in (("total", 1), ("group", 60), ("maxmin", 60)):
        _, peak, seconds = solved_alone({**settings, "goal.kind": kind})
        work = f"CA-GrQc, 4,158 people, 20 inputs, {kind} goal"
        yield at_most(f"{work}: time", seconds, most, unit=" s")
        yield at_most(f"{work}: memory", peak, 1, unit=" GB")


def solved_alone(settings):
    return in_own_process(
        "from benchmarks import harness, problems, scale\n"
        "from ferment_abm.support.threads import one_thread\n"
        f"task = problems.problem({settings!r})\n"
        "with one_thread():\n"
        "    result = harness.timed(lambda: scale.solve(task), repeats=1)[0]"
    )


def measure():
    for part in (horizon, inputs, people, real_network):
        yield from part()
