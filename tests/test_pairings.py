"""Scenarios drawn across all features. Each gives a run that a separate simulator confirms, or a
refusal that names its cause; and every cure that a refusal prints works.
"""

import math
import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import ferment_abm as fa
import ferment_viz as fv
from simulator import Replay

CASES, SCHEDULED = 60, 24


def draw(seed, folder):
    """`run` or `advise`, and overrides, on a small network that is written into the folder."""
    rng = np.random.default_rng(seed)

    def one(*options):
        return options[rng.integers(len(options))]

    def often(chance):
        return rng.random() < chance

    n, (low, high) = int(rng.integers(7, 13)), one((0, 1), (0, 1), (1, 7), (-2, 2))
    keys = {"seed": seed, "steps": int(rng.integers(10, 17)), "agents.scale": [low, high]}

    def at(place):  # on the scale, counted in the goal's direction
        return round(low + (high - low) * (1 - place if below else place), 6)

    ring = [(k, (k + 1) % n) for k in range(n - one(0, 0, 2))]
    pairs = {*ring, *(tuple(rng.choice(n, 2, replace=False)) for _ in range(n))}
    ties = pd.DataFrame(sorted({tuple(sorted(pair)) for pair in pairs}), columns=["from", "to"])
    ties = ("p" + ties.astype(str)).assign(weight=rng.integers(1, 4, len(ties)))
    names = sorted({*ties["from"], *ties["to"]})
    if often(0.25):
        ties.loc[rng.choice(len(ties), 2, replace=False), "weight"] *= -1
        keys["network.negative_ties"] = "oppose"
    if often(0.25):
        weeks = [ties[rng.random(len(ties)) < 0.7].assign(week=week) for week in (2, 3)]
        ties = pd.concat([ties.assign(week=1), *weeks])
        keys |= {"network.time": "week", "network.steps_per_period": one(1, 2)}
    ties.to_csv(folder / "ties.csv", index=False)
    keys |= {"network.file": str(folder / "ties.csv"), "network.directed": often(0.2)}
    keys["network.weighted"] = True

    below, kind = often(0.35), one("total", "total", "share", "group", "maxmin", "average")
    budgeted = kind in ("maxmin", "average")
    keys |= {"goal.kind": kind, "goal.direction": "below" if below else "above"}
    keys |= {"goal.threshold": at(one(0.5, 0.7)), "goal.from_step": one(3, 6, 8)}
    keys["agents.initial"] = {"uniform": sorted([at(0.2), at(0.6)])}
    keys |= {"agents.rule": "classic"} if often(0.3) else {"agents.quiescent": at(one(0, 0.2))}
    keys |= {"agents.stubbornness": {"uniform": [0.1, 0.5]}} if often(0.3) else {}
    keys |= {"agents.tolerance": one(0.4, 1.0) * (high - low)} if often(0.25) else {}
    keys |= {"goal.slope": one(3, 10) / (high - low)} if kind not in ("total", "share") else {}
    keys |= {"goal.budget": one(1, 5) * (high - low) ** 2} if budgeted else {}
    if often(0.2):
        keys |= {"agents.groups": {"some": {"share": 0.6}}, "goal.audience": "some"}
    ahead, behind = ("floor", "ceiling") if below else ("ceiling", "floor")
    keys |= {f"goal.{ahead}": at(one(1, 1.5))} if often(0.35) else {}
    keys |= {f"goal.{behind}": at(one(0, 0.15))} if often(0.15) else {}
    keys |= {"control.max_input": one(0.2, 0.6) * (high - low)} if often(0.2) else {}

    how = one("nodes", "count", "count", "count" if budgeted else "fewest")
    if how == "nodes":
        keys["control.nodes"] = rng.choice(names, one(2, 4), replace=False).tolist()
    elif how == "count":
        methods = "best", "greedy", "degree", "distance", "random", "cover", "convex", "exact"
        keys |= {"control.count": one(2, 4), "control.select": one(*methods, "best", "greedy")}
    else:
        keys["control.count"] = "fewest"
    keys["control.policy"] = one(
        *["pmp"] * 6, "feedback", "feedback", "turnpike", "equilibrium", "none"
    )
    if often(0.4):
        fitting = {"total": "worst", "share": "worst", "average": "nash"}.get(kind, "steady")
        strategy = one("steady", "surprise", fitting, fitting, one("worst", "nash"))
        budget = one(0.002, 0.05, 0.5) * (high - low) ** 2
        people = one({"nodes": names[:2]}, {"count": 2, "select": one("best", "degree", "cover")})
        keys["rival"] = {**people, "strategy": strategy, "budget": budget}
    function = one(fa.run, fa.run, fa.advise)
    if often(0.2):
        keys |= {"disturbance.noise": 0.004 * (high - low), "goal.confidence": 0.9}
    if seed >= CASES:
        keys = with_schedule(rng, keys, names, at, folder)
    return function, keys


def with_schedule(rng, keys, names, at, folder):
    """The keys, with some of media, fixed people, events and sets."""
    sides = pd.DataFrame({"id": names, "side": np.resize(["a", "b", "c"], len(names))})
    spoken_for = {*keys.get("control.nodes", []), *names[:2]}
    zealot = next(name for name in reversed(names) if name not in spoken_for)
    sides.to_csv(folder / "people.csv", index=False)
    keys = keys | {"network.attributes": str(folder / "people.csv")}
    some, other = {"where": {"side": ["a", "b"]}}, {"where": {"side": "b"}}
    if rng.random() < 0.6:
        fixed = {"nodes": [zealot], "fixed": True, "initial": at(rng.choice([0.2, 0.6, 1]))}
        keys["agents.groups"] = {"zealots": fixed, **keys.get("agents.groups", {})}
    if rng.random() < 0.7:
        keys["media.radio"] = {"position": at(rng.choice([0.2, 0.9])), "attention": 0.15}
    if rng.random() < 0.4:
        spell = {"audience": other, "from_step": 2, "to_step": 7}
        keys["media.blog"] = {"position": at(0.4), "attention": 0.3, **spell}
    if rng.random() < 0.5:
        traits = [{"stubbornness": 0.6}, {"stubbornness": "equal"}, {"tolerance": 3.0}]
        if "agents.rule" not in keys:
            traits += [{"quiescent": at(0.1)}, {"retention": 0.7}]
        first, second = rng.choice(traits, 2)
        keys["events"] = [{"step": 6, "group": other, **first}, {"step": 3, **second}]
    if rng.random() < 0.3:
        keys["goal.audience"] = some
    if rng.random() < 0.3 and "control.count" in keys:
        keys["control.candidates"] = [some, other]
    return keys


def confirm_noise(replay, written, run, futures=400):
    """The course strays from the rule by the noise alone, and holds as often as it claims."""
    pushes = replay.written("inputs") + replay.written("rival_inputs")
    sd = run.scenario.disturbance.noise
    strayed = written[1:] - pushes - [replay.step(t, x) for t, x in enumerate(written[:-1])]
    assert not strayed[:, replay.fixed].any()
    strayed = strayed[:, ~replay.fixed]
    assert strayed.std() == pytest.approx(sd, rel=4 / math.sqrt(2 * strayed.size))
    goal, audience, chance = run.scenario.goal, run.summary["audience"], run.summary["chance_held"]
    if run.scenario.control.policy == "none":
        return
    needed = (goal.fraction if goal.kind == "share" else 1) * audience - 1e-9
    noises = np.random.default_rng(0).normal(0, sd, (futures, *pushes.shape))
    held = [replay.held(replay.opinions(pushes + noise)) >= needed for noise in noises]
    assert np.mean(held) == pytest.approx(chance, abs=4 * math.sqrt(0.25 / futures))
    assert chance > goal.confidence - 0.01 or not must_hold(run, noise_aside=True)


def confirm(run, folder):
    """All that the summary claims, from the folder's tables."""
    replay, summary, scenario = Replay(run.save(folder)), run.summary, run.scenario
    x, inputs, goal = replay.opinions(), replay.written("inputs"), scenario.goal
    written = replay.written("opinions")
    if scenario.disturbance.noise:
        confirm_noise(replay, written, run)
    else:
        assert x == pytest.approx(written, rel=1e-9, abs=1e-9)
    assert not (inputs + replay.written("rival_inputs"))[:, replay.fixed].any()
    assert summary["cost"] == pytest.approx((inputs**2).sum())
    assert summary["held"] == replay.held(written)
    if goal.kind not in ("total", "share"):
        over_the_window = np.mean if goal.kind == "average" else np.min
        levels = replay.levels(written if scenario.disturbance.noise else x)
        assert summary["level"] == pytest.approx(over_the_window(levels), abs=1e-9)
    if scenario.rival:
        spent = (replay.written("rival_inputs") ** 2).sum()
        assert summary["rival_cost"] == pytest.approx(spent)
        assert spent <= scenario.rival.budget * (1 + 1e-9)
    if summary["goal_met"]:
        slack, audience = 1e-5 * replay.scale, summary["audience"]
        assert x[1:].max() <= (math.inf if goal.ceiling is None else goal.ceiling) + slack
        assert x[1:].min() >= (-math.inf if goal.floor is None else goal.floor) - slack
        assert abs(inputs).max() <= (scenario.control.max_input or math.inf) + slack
        assert {
            "total": lambda: replay.held(x) == audience,
            "share": lambda: replay.held(x) >= goal.fraction * audience - 1e-9,
            "group": lambda: summary["level"] >= goal.fraction * audience - 1e-3,
        }.get(goal.kind, lambda: summary["cost"] <= goal.budget * (1 + 1e-6))()
    again = fa.load_run(folder)
    assert (again.summary, str(again)) == (summary, str(run))
    return again


def must_hold(run, noise_aside=False):
    """Whether nothing stands between this run's plan and its goal."""
    scenario = run.scenario
    if scenario.disturbance.noise and not noise_aside:
        return False
    surprised = scenario.rival is not None and scenario.rival.strategy == "surprise"
    settled = scenario.control.best_effort and scenario.control.size
    return scenario.control.policy in ("pmp", "feedback", "turnpike") and not (surprised or settled)


def cures(message):
    offered = re.search(r"works: set (.*)\.$", message)
    for cure in offered[1].split("; or ") if offered else ():
        pairs = (setting.split(" = ") for setting in cure.split(" with "))
        yield {key: tomllib.loads(f"it = {value}")["it"] for key, value in pairs}
    if use := re.search(r'[Uu]se control.policy = "(\w+)"', message):
        yield {"control.policy": use[1]}


@pytest.mark.parametrize("seed", range(CASES + SCHEDULED))
def test_any_pairing(seed, tmp_path):
    function, keys = draw(seed, tmp_path)
    try:
        run = function(None, keys)
    except fa.InputError as error:
        assert re.search(r"(control|rival|goal)\.\w+", str(error)), error
        assert re.search(r"\b(Use|Set|remove) ", str(error)), error
        return
    except fa.GoalError as error:
        assert re.search(r"(control|rival|goal)\.\w+", str(error)), error
        undecidable = "tolerance" in str(keys)
        assert not (undecidable and re.search("too low|too high|No inputs", str(error))), error
        for cure in cures(str(error)):
            cured = function(None, keys | cure)
            assert cured.goal_met or not must_hold(cured), (error, cure)
        return
    assert run.goal_met or not must_hold(run), str(run)
    assert not [
        note
        for note in run.summary["notes"]
        if "is ignored" in note and "none" not in keys.values()
    ]
    again = confirm(run, tmp_path / "run")
    if seed % 6 == 0:
        assert "</html>" in fv.view(again).html
