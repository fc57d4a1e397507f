"""`ferment advise`: the whole command, and how few people it needs.

Every plan and team is checked by a simulator that shares no code with Ferment.
"""

import json
import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.commands import ferment, installed
from benchmarks.harness import absent, against, at_least, at_most
from benchmarks.problems import NETWORKS, public, study
from ferment_abm.scenario.recruit import search_for
from ferment_abm.selection import covering
from ferment_abm.selection.commitment import each_held
from ferment_abm.selection.fewest import fewest_choice

# The default scenario, as the manual gives it.
STEPS, FROM_STEP, FIRST_OPINION, RETENTION, THRESHOLD = 100, 10, 0.5, 0.9, 0.7
TOLERANCE = 1e-6
SECONDS = {"email-Eu-core.txt": 10, "CA-GrQc.txt": 45, "email-Enron.txt.gz": 300}
# Recruits with which a plain greedy search, or people in order of degree, hold all and 60%.
FEWEST = {"email-Eu-core.txt": (187, 77), "CA-GrQc": (1020, 551), "email-Enron": (3491, 682)}
HELD = {"email-Eu-core": (50, 273), "CA-GrQc": (100, 482)}


def simulated(weights, act):
    """Everyone's lowest opinion in the window, and the range of all. `act(t, x)` changes x."""
    heard = sparse.csr_array(weights.T - sparse.diags_array(weights.diagonal()))
    heard.eliminate_zeros()
    own, total = RETENTION / (np.diff(heard.indptr) + 1), heard.sum(axis=1)
    x, lowest, ends = np.full(len(own), FIRST_OPINION), np.inf, []
    for t in range(STEPS):
        x = own * x + (RETENTION - own) * (heard @ x) / np.where(total > 0, total, 1)
        act(t, x)
        ends += [x.min(), x.max()]
        if t + 1 >= FROM_STEP:
            lowest = np.minimum(lowest, x)
    return lowest, min(ends), max(ends)


def replay(folder):
    """Play a run folder's inputs on its ties. They must hold the goal, at the cost it states."""
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    people = pd.Index(pd.read_parquet(folder / "people.parquet", columns=["id"])["id"])
    ties, inputs = (pd.read_parquet(folder / f"{name}.parquet") for name in ("ties", "inputs"))
    ends = [people.get_indexer(ties[end]) for end in ("source", "target")]
    weights = sparse.csr_array((ties["weight"], ends), shape=(len(people),) * 2)
    recruits = people.get_indexer(inputs["id"][inputs["step"] == 0])
    given = inputs["input"].to_numpy().reshape(STEPS, -1)

    def act(t, x):
        x[recruits] += given[t]

    lowest, bottom, top = simulated(weights if summary["directed"] else weights + weights.T, act)
    assert lowest.min() >= THRESHOLD - TOLERANCE and -TOLERANCE <= bottom <= top <= 1 + TOLERANCE
    assert summary["goal_met"] and math.isclose((given**2).sum(), summary["cost"], rel_tol=1e-9)
    return summary


def advised(tree, source, settings=None):
    """The command's usage and its summary, once its plan has been replayed."""
    with tempfile.TemporaryDirectory() as folder:
        usage = ferment(tree, folder, "advise", source, "--out=advice", settings=settings)
        return usage, replay(Path(folder, "advice"))


def lines(work, usage, summary, seconds, gb, gap):
    yield at_most(f"{work}: time", usage.seconds, seconds, f"{summary['count']:,} recruits", " s")
    if usage.peak_gb is not None:
        yield at_most(f"{work}: memory", usage.peak_gb, gb, unit=" GB")
    above = 100 * (summary["cost"] / summary["cost_lower_bound"] - 1)
    yield at_most(f"{work}: cost above its lower bound", above, gap, unit="%")


def real_networks(tree):
    for name, seconds in SECONDS.items():
        if not (NETWORKS / name).is_file():
            yield absent(name)
            continue
        usage, summary = advised(tree, str(NETWORKS / name))
        work = f"`ferment advise {name}`, {summary['nodes']:,} people"
        yield from lines(work, usage, summary, seconds, 4, 0.1)


def growth(tree):
    large, small = (
        advised(tree, "barabasi_albert", {"network.nodes": nodes, "control.count": "fewest"})[0]
        for nodes in (20_000, 2000)
    )
    work, times = "`ferment advise`, 20,000 people to 2,000", (large.seconds, small.seconds)
    yield at_most(f"{work}: time", times[0] / times[1], 15, against(*times))
    if large.peak_gb is not None:
        yield at_most(f"{work}: memory", large.peak_gb / small.peak_gb, 15)


def held_by(team, network):
    """How many people these recruits hold, when kept at the top of the scale."""
    lowest, *_ = simulated(network.weights, lambda _, x: x.put(team, 1.0))
    return int((lowest >= THRESHOLD - TOLERANCE).sum())


def counts():
    for name, targets in FEWEST.items():
        if (settings := public(name)) is None:
            yield absent(name)
            continue
        settings |= {"control.count": "fewest", "control.headroom": 0}
        settings |= {"goal.ceiling": 1, "goal.from_step": FROM_STEP}
        name = name.removesuffix(".txt")
        for share, most in zip((1, 0.6), targets, strict=True):
            goal = {"goal.kind": "share", "goal.fraction": share} if share < 1 else {}
            built = study(settings | goal)
            team = fewest_choice(search_for(built)).team
            assert held_by(team, built.network) >= share * built.network.size
            yield at_most(f"{name}: recruits to hold {share:.0%}", len(team), most, unit="")
        if name in HELD:
            (count, least), search = HELD[name], search_for(built)
            pool = search.candidates, search.degree, search.seed
            team = covering.most_held(each_held(search.problem), *pool, count)
            work = f"{name}: people held by {len(team)} recruits"
            yield at_least(work, held_by(team, built.network), least, unit="")


def measure():
    with installed() as tree:
        yield from real_networks(tree)
        yield from growth(tree)
    yield from counts()
