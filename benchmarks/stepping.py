"""Stepping the agents, against NDlib and against the bare sparse product; and `feedback`."""

import tempfile
import time
from functools import partial

import networkx as nx
import numpy as np
from ndlib.models.epidemics import ThresholdModel
from ndlib.models.ModelConfig import Configuration
from ndlib.models.opinions import AlgorithmicBiasModel, FJModel, HKModel, VoterModel

import ferment_abm as fa
from benchmarks.harness import against, at_least, at_most, duration, timed
from benchmarks.problems import FAMILIES

STEPS = 20
PEOPLE = 10_000
BOUND, ADOPTION = 0.2, 0.9
# NDlib's voter model counts all opinions after each copy, so a part of a step is timed.
COPIES = 200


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


def contact_model(rule, nodes=PEOPLE):
    """So few adopt at this `ADOPTION` that every step of the threshold rule has the same work."""
    settings = {"agents.initial": {"uniform": [0, 1]}, "goal.kind": "none", "steps": STEPS}
    settings |= {"agents.bound": BOUND, "agents.adoption": ADOPTION}
    return fa.FermentModel(network_nodes=nodes, rule=rule, **settings)


def ndlib_step_time(rule, ours):
    """On the same network: n updates, or n meetings."""
    graph, configuration = nx.from_scipy_sparse_array(ours.study.network.weights), Configuration()
    configuration.add_model_parameter("epsilon", BOUND)
    configuration.add_model_parameter("gamma", 0)  # with no bias, that model is Deffuant's
    configuration.add_model_initial_configuration(
        "Infected", np.flatnonzero(ours.opinions >= 0.5).tolist()
    )
    for person in graph:
        configuration.add_node_configuration("threshold", person, ADOPTION)
    kinds = {
        "hegselmann_krause": HKModel,
        "deffuant": AlgorithmicBiasModel,
        "voter": VoterModel,
        "threshold": ThresholdModel,
    }
    theirs = kinds[rule](graph)
    theirs.set_initial_status(configuration)
    theirs.iteration()
    iteration = partial(theirs.iteration, node_status=False)
    if rule == "voter":
        return timed(lambda: [iteration() for _ in range(COPIES)])[0] * PEOPLE / COPIES
    return timed(iteration, repeats=STEPS)[0]


def seldon_step_time():
    """Of Deffuant's rule, the only one of the four that it has, on its square lattice."""
    try:
        import pyseldonlib
    except ImportError:
        return None
    steps, others = 1000, pyseldonlib.Other_Settings(number_of_agents=PEOPLE, output_initial=False)
    theirs = pyseldonlib.Deffuant_Model(steps, BOUND, use_network=True, other_settings=others)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        theirs.run(f"{folder}/output")
        return (time.perf_counter() - start) / steps


def against_ndlib(rule):
    ours = contact_model(rule)
    theirs = ndlib_step_time(rule, ours)
    mine = step_time(ours.step)
    detail = against(mine, theirs)
    seldon = seldon_step_time() if rule == "deffuant" else None
    if seldon is not None:
        detail += f"; pyseldonlib {duration(seldon)}, on a lattice"
    work = f"A step of 10,000 Mesa agents, {rule} rule: speed, to NDlib's"
    return at_least(work, theirs / mine, 10, detail)


def growth(rule):
    """From 2,000 to 20,000 Mesa agents, and on from 10,000 agents to 100,000 people on arrays."""
    lines = []
    for few in (2_000, 10_000):
        small, large = (step_time(contact_model(rule, nodes).step) for nodes in (few, 10 * few))
        lines.append((large / small, f"{10 * few:,} people to {few:,}: {against(large, small)}"))
    work = f"A step of ten times the people, {rule} rule: time"
    return at_most(work, max(lines)[0], 15, "; ".join(detail for _, detail in lines))


def contact_rules():
    for rule in ("hegselmann_krause", "deffuant", "voter", "threshold"):
        yield against_ndlib(rule)
        yield growth(rule)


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
    yield from contact_rules()
