"""Scenarios with no goal, drawn across rules, families, media, events and disturbances. Each gives
a run whose tables agree with its summary, or a refusal that names its keys.
"""

import re

import numpy as np
import pytest

import ferment_abm as fa
import ferment_viz as fv
from simulator import Replay

CASES = 24
RULES = ("ferment", "classic", "hegselmann_krause", "deffuant", "voter", "threshold")


def draw(seed):
    rng = np.random.default_rng(seed)

    def one(*options):
        return options[rng.integers(len(options))]

    def often(chance):
        return rng.random() < chance

    low, high = one((0, 1), (1, 7), (-2, 2))

    def at(place):
        return round(low + (high - low) * place, 6)

    network, column = one(
        ({"family": "stochastic_block", "sizes": [0.7, 0.3], "mixing": 0.2}, {"block": 2}),
        ({"family": "homophily", "minority": 0.3, "homophily": one(0.2, 0.8)}, {"minority": 1}),
    )
    rule, some = RULES[seed % len(RULES)], {"where": column}
    keys = {"seed": seed, "steps": 8, "goal.kind": "none"}
    keys["network"] = {**network, "nodes": one(12, 40), "mean_degree": 4, "shuffle": often(0.4)}
    keys["agents"] = {"rule": rule, "scale": [low, high], "initial": {"uniform": [low, high]}}
    if rule in ("hegselmann_krause", "deffuant"):
        keys["agents.bound"] = one(0.2, 0.5) * (high - low)
    if rule == "threshold":
        keys["agents.adoption"] = one(0.3, 0.6)
    if often(0.6):
        keys["agents.groups.zealots"] = {**some, "count": 2, "fixed": True, "initial": high}
    if often(0.4):
        keys["agents.groups.some"] = {"share": 0.3}
    if often(0.4):
        keys["media.radio"] = {"position": at(one(0, 1)), "attention": 0.3, "audience": some}
    if often(0.3):
        keys["events"] = [{"step": 3, "group": some, "stubbornness": 0.6}]
    if often(0.2):
        keys["disturbance.noise"] = 0.01 * (high - low)
    return keys


@pytest.mark.parametrize("seed", range(CASES))
def test_any_pairing_without_a_goal(seed, tmp_path):
    keys = draw(seed)
    try:
        run = fa.run(None, keys)
    except fa.InputError as error:
        assert keys["agents"]["rule"] in RULES[2:], error
        assert keys["agents"]["rule"] in str(error), error
        assert re.search(r"media|events|disturbance", str(error)), error
        return
    summary, people = run.summary, run.people
    x = run.opinions.opinion.to_numpy().reshape(keys["steps"] + 1, -1)
    assert run.goal_met is None and "goal" not in str(run)
    assert (x[:, people.fixed] == keys["agents"]["scale"][1]).all()
    assert summary["final_mean"] == pytest.approx(x[-1].mean())
    assert summary["final_polarisation"] == pytest.approx(len(people) * x[-1].var())
    assert summary["final_internal_conflict"] == pytest.approx(((x[-1] - x[0]) ** 2).sum())
    last = run.metrics.query("step == 8").set_index("group")["mean"]
    for group, mean in people.groupby("group", observed=True).final.mean().items():
        assert last.get(group, last["everyone"]) == pytest.approx(mean)

    folder = run.save(tmp_path / "run")
    if "disturbance.noise" not in keys:
        low, high = keys["agents"]["scale"]
        assert low - 1e-9 <= x.min() and x.max() <= high + 1e-9
        if keys["agents"]["rule"] in RULES[:2]:
            assert Replay(folder).opinions() == pytest.approx(x, rel=1e-9, abs=1e-9)
    again = fa.load_run(folder)
    assert (again.summary, str(again)) == (summary, str(run))
    assert "</html>" in fv.view(again).html
    differences = fa.compare(run, folder, replicates=2, workers=1).differences
    assert (differences.difference.dropna() == 0).all()
