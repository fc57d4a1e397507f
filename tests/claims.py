"""Awkward scenarios, and checks that make good what Ferment says of them by further runs."""

import re
import shlex
import tomllib

import numpy as np
from scipy import optimize

import ferment_abm as fa
from ferment_abm.scenario.overrides import parse_assignments
from simulator import Replay

PEOPLE = 9


def drawn(seed, folder):
    """The path of a ties file, and overrides with some of all that makes counts hard."""
    rng = np.random.default_rng(seed)

    def sometimes(chance=0.3):
        return rng.random() < chance

    pairs = {(k, int(rng.integers(k))) for k in range(1, PEOPLE)}
    pairs |= {tuple(sorted(rng.choice(PEOPLE, 2, replace=False)))[::-1] for _ in range(8)}
    distrust = 0.25 if sometimes(0.4) else 0
    ties = [f"p{a},p{b},{-1 if sometimes(distrust) else 1}" for a, b in sorted(pairs)]
    (folder / "ties.csv").write_text("\n".join(["source,target,weight", *ties, ""]))
    mixed = sometimes(0.6)
    people = [
        f"p{k},{rng.choice([0, 0, 0.3, 0.6, 0.8]) if mixed else 0},{rng.choice([1, 2, 9])}"
        for k in range(PEOPLE)
    ]
    (folder / "people.csv").write_text("\n".join(["id,rest,fee", *people, ""]))
    keys = {
        "steps": int(rng.choice([12, 16, 100], p=[0.45, 0.45, 0.1])),
        "seed": seed,
        "network.attributes": str(folder / "people.csv"),
        "network.directed": False,
        "network.weight": "weight",
        "network.negative_ties": "oppose",
        "agents.quiescent": {"column": "rest"},
        "goal.threshold": float(rng.choice([0.5, 0.7])),
        "control.headroom": float(rng.choice([0, 0.1])),
    }
    if sometimes(0.15):
        keys |= {"goal.direction": "below", "goal.threshold": 0.25, "agents.initial": 0.6}
    if sometimes():
        keys |= {"goal.kind": "share", "goal.fraction": 0.6}
    if sometimes():
        keys["control.price"] = {"column": "fee"}
    if sometimes(0.2):
        keys["goal.safety_margin"] = float(rng.choice([0.05, 0.35]))
    if sometimes(0.15):
        keys["control.max_input"] = 0.3
    if sometimes(0.2):
        keys["disturbance.noise"] = 0.01
        if sometimes(0.4):
            keys["goal.confidence"] = 0.8
    if sometimes():
        strategy = str(rng.choice(["steady", "surprise", "worst"]))
        keys["rival"] = {"nodes": ["p1"], "budget": 0.02, "strategy": strategy}
    if sometimes(0.2):
        keys["agents.groups"] = {"willing": {"nodes": ["p0", "p2", "p3", "p5", "p7", "p8"]}}
        keys["control.candidates"] = ["willing"]
    if sometimes(0.45):
        keys["control.count"] = int(rng.integers(1, 5))
    return folder / "ties.csv", keys


def as_foreseen(keys):
    """Without all that a plan knows nothing of."""
    calm = dict(keys)
    if "goal.confidence" not in calm:
        calm.pop("disturbance.noise", None)
    if calm.get("rival", {}).get("strategy") == "surprise":
        del calm["rival"]
    return calm


def through(keys, ids):
    kept = {k: v for k, v in keys.items() if k not in ("control.count", "control.candidates")}
    return kept | {"control.nodes": list(ids)}


def cures_in(message):
    """Each one's overrides."""
    found = re.search(r"works: set (.*)\.$", message)
    offers = found[1].split("; or ") if found else []
    pairs = ([setting.split(" = ") for setting in offer.split(" with ")] for offer in offers)
    return [{key: tomllib.loads(f"v = {value}")["v"] for key, value in one} for one in pairs]


def meets_as_planned(run):
    """With a confidence, a run is one draw of the noise, and the plan is what was promised."""
    return run.goal_met or run.summary["chance_held"] is not None


def has_a_plan(replay, team, low=0.0, high=1.0, room=1e-5):
    """By a linear program in the inputs, from the separate simulator: is everyone held?

    It is for ties that do not change.
    """
    steps, size = replay.scenario["steps"], len(replay.people)
    free, rest = replay.opinions(np.zeros((steps, size))), replay.step(0, np.zeros(size))
    A = np.column_stack([replay.step(0, unit) - rest for unit in np.eye(size)])
    places = [replay.place[person] for person in team]
    responses = sum(
        np.kron(np.eye(steps, k=-lag), np.linalg.matrix_power(A, lag)[:, places])
        for lag in range(steps)
    )
    least, most = np.full((steps, size), low), np.full((steps, size), high)
    window = slice(replay.scenario["goal"]["from_step"] - 1, None)
    (least if replay.sign > 0 else most)[window] = replay.people["threshold"] + replay.sign * room
    bounds = (least - free[1:]).ravel(), (most - free[1:]).ravel()
    if not team:
        return bool((bounds[0] <= 0).all() and (bounds[1] >= 0).all())
    limit = replay.scenario["control"].get("max_input", np.inf)
    return optimize.milp(
        np.zeros(responses.shape[1]),
        constraints=optimize.LinearConstraint(responses, *bounds),
        bounds=optimize.Bounds(-limit, limit),
    ).success


def check_cures(command, source, keys, error):
    for cure in cures_in(str(error)):
        assert any(keys.get(key) != value for key, value in cure.items()), error
        cured = command(source, as_foreseen(keys) | cure)
        assert meets_as_planned(cured), (cure, str(cured))


def check_run(source, keys):
    """The cures of `run`: for a goal out of reach, and for opinions off the scale."""
    try:
        run = fa.run(source, keys)
    except fa.GoalError as error:
        return check_cures(fa.run, source, keys, error)
    found = re.search(r"try ferment advise on the same scenario(?:, with (.*)|\.)", str(run))
    if found:
        cure = parse_assignments(shlex.split(found[1] or "")[1::2])
        cured = fa.advise(source, as_foreseen(keys) | cure)
        assert meets_as_planned(cured), str(cured)
        worst = keys.get("rival", {}).get("strategy") == "worst"
        assert worst or "leave the scale" not in str(cured), str(cured)
    return None


def check_advice(source, keys, folder):
    """Every count and cure of the advice. Returns the run, or None if it was refused."""
    try:
        run = fa.advise(source, keys)
    except fa.GoalError as error:
        return check_cures(fa.advise, source, keys, error)
    replay = Replay(run.save(folder / "run", force=True))
    assert str(fa.load_run(folder / "run")) == str(run)
    check_fewest(run, source, keys)
    check_ranks(run, source, keys)
    check_credit(run, replay)
    check_scale(run, replay, keys)
    check_nobody_is_spare(run, replay, keys)
    return run


def check_fewest(run, source, keys):
    fewest, told, calm = run.summary["fewest"], str(run), as_foreseen(keys)
    if fewest and "goal.confidence" not in keys:
        assert fa.advise(source, calm | {"control.count": fewest}).goal_met
    for count in re.findall(r"The whole goal takes (\d+)", told):
        enough = fa.advise(source, calm | {"control.count": "fewest"})
        assert (enough.goal_met, enough.summary["count"]) == (True, int(count))
    if "set control.count" in told:
        assert calm == keys
    for claim in re.findall(r"(?:found to suffice|The whole goal takes \d+)[^.:]*", told):
        assert ("noise" in claim) == (
            calm.get("disturbance.noise") != keys.get("disturbance.noise")
        )
        assert ("rival" in claim) == (calm.get("rival") != keys.get("rival"))
        assert ("headroom" in told) == (keys["control.headroom"] > 0 and fewest > 1)
    if run.summary["fewest_without_rival"]:
        alone = {key: value for key, value in calm.items() if key != "rival"}
        assert meets_as_planned(
            fa.advise(source, alone | {"control.count": run.summary["fewest_without_rival"]})
        )


def check_ranks(run, source, keys):
    ids, held = run.recruits["id"].tolist(), run.recruits["held"].tolist()
    assert held == sorted(held)
    everyone = as_foreseen(keys) | {"goal.kind": "total", "goal.fraction": None}
    if "goal.confidence" in keys:  # those counts keep margins that only this run has
        everyone |= {"goal.confidence": None, "disturbance.noise": 0.0}
    for rank, count in enumerate(held, 1):
        if count > max(held[: rank - 1], default=0):
            assert fa.advise(source, through(everyone, ids[:rank])).summary["held"] >= count


def check_credit(run, replay):
    written = replay.written("opinions")
    pushes = np.array([written[t + 1] - replay.step(t, x) for t, x in enumerate(written[:-1])])
    anyway = replay.held(replay.opinions(pushes - replay.written("inputs")))
    assert run.summary["held_without_campaign"] == anyway
    lead = str(run).splitlines()[0]
    if run.goal_met and not run.cost:
        assert lead.startswith("No campaign is needed")
        assert run.recruits.empty
    elif anyway and run.controlled and (run.goal_met or run.summary["settled_for"]):
        assert f"than the {anyway} who" in lead


def check_scale(run, replay, keys):
    opinions, lines = replay.written("opinions"), str(run).splitlines()
    if "goal.confidence" in keys or -1e-6 <= opinions.min() <= opinions.max() <= 1 + 1e-6:
        return
    assert lines[1].startswith("Warning: Opinions leave the scale")
    if keys == as_foreseen(keys) and "rival" not in keys and run.cost:
        assert "was found that meets the goal and keeps them on it" in lines[1]
        assert (
            "goal.safety_margin" in keys
            or keys["steps"] > 20
            or not has_a_plan(replay, run.controlled)
        )


def check_nobody_is_spare(run, replay, keys):
    plain = not {"rival", "goal.safety_margin", "goal.confidence", "goal.kind"} & {*keys}
    if (
        plain
        and keys["steps"] < 20
        and not keys["control.headroom"]
        and "control.count" not in keys
    ):
        for member in run.controlled:
            assert not has_a_plan(replay, [one for one in run.controlled if one != member])
