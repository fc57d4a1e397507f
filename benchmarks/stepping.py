"""Stepping the agents, against NDlib and against the bare sparse product; and `feedback`."""

from functools import partial

import networkx as nx
import numpy as np
from ndlib.models.ModelConfig import Configuration
from ndlib.models.opinions import FJModel

import ferment_abm as fa
from benchmarks.harness import against, at_least, at_most, timed
from benchmarks.problems import FAMILIES

STEPS = 20


def model(nodes, **settings):
    settings |= {"agents.initial": {"uniform": [0, 1]}, "agents.stubbornness": 0.3, "steps": STEPS}
    return fa.FermentModel(network_nodes=nodes, policy="none", **settings)


def step_time(step):
    return timed(step, repeats=STEPS, patience=60)[0]


def agents():
    ours = model(10_000, rule="classic")
    theirs = FJModel(nx.from_scipy_sparse_array(ours.study.network.weights))
    configuration = Configuration()
    for person in range(10_000):
        configuration.add_node_configuration("stubbornness", person, 0.3)
    theirs.set_initial_status(configuration)
    # NDlib draws first opinions of its own, and its first call takes no step.
    theirs.status = dict(enumerate(ours.opinions.tolist()))
    theirs.initial_status = theirs.status.copy()
    theirs.iteration()
    times = step_time(ours.step), step_time(partial(theirs.iteration, node_status=False))
    np.testing.assert_allclose(ours.opinions, list(theirs.status.values()), rtol=1e-9)
    work = "A step of 10,000 Mesa agents: speed, to NDlib's Friedkin–Johnsen model"
    return at_least(work, times[1] / times[0], 25, against(*times))


def arrays():
    ours = model(100_000)
    A, x = ours.study.problem.dynamics.A, ours.opinions
    times = step_time(ours.step), step_time(lambda: A @ x)
    work = "A step of 100,000 people on whole arrays: time, to the sparse product"
    return at_most(work, times[0] / times[1], 3, against(*times))


def stages(settings):
    runs = [fa.run(None, settings).summary["seconds"] for _ in range(7)]
    return [min(seconds[stage] for seconds in runs) for stage in ("solve", "simulate")]


def feedback(kind):
    """The controller's time: that of the run, less what the agents take under a fixed plan."""
    lines = []
    for family in FAMILIES:
        settings = {"network.family": family, "goal.kind": kind, "control.select": "greedy"}
        settings |= {"disturbance.noise": 0.01}
        plan, agents = stages(settings)
        whole = sum(stages(settings | {"control.policy": "feedback"}))
        detail = f"{against(whole - agents, plan)}; {whole / plan:.1f}× with the agents' steps"
        lines.append(((whole - agents) / plan, detail))
    ratio, detail = max(lines)
    work = f"`feedback` under noise, 50 people, {kind} goal: time, to one plan"
    return at_most(work, ratio, 20, detail)


def measure():
    yield from (agents(), arrays(), feedback("total"), feedback("group"))
