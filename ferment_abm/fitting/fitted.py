"""The scenario that a fit hands on: the user's, with the fitted rule, from the last wave."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ferment_abm.fitting.findings import Findings
from ferment_abm.fitting.influence import component_means
from ferment_abm.fitting.sample import Sample
from ferment_abm.network.context import Context
from ferment_abm.network.network import Network
from ferment_abm.scenario.keys.agents import TRAITS
from ferment_abm.scenario.keys.groups import AUDIENCE, EVERYONE, OTHERS
from ferment_abm.scenario.per_person import PerPersonValues
from ferment_abm.scenario.schema import FORMAT_VERSION
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats

NETWORK, SUMMARY = "network.graphml", "fit.json"
# The keys of [goal] whose values are opinions.
_MARKS = ("threshold", "ceiling", "floor")
_FAR_WIDER = 2  # than [0, 1]; noise alone takes answers a little beyond it


@dataclass(frozen=True, eq=False)
class FittedScenario:
    """The `settings` of fitted.toml, and the `network` that has the columns which they name."""

    settings: dict[str, Any]
    network: Network


def fitted_scenario(found: Findings, context: Context) -> FittedScenario:
    """Only what the user set is carried over, so that `advise` still brings its own defaults."""
    sample, scenario = found.sample, found.sample.scenario
    given = scenario.model_dump(
        mode="json", exclude_unset=True, exclude_none=True, exclude={"sweep", "network", "fit"}
    )
    columns = {"fit_initial": _last_answers(sample, context)}
    settings: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": f"{scenario.name}, fitted" if scenario.name else "fitted",
        "network": {"file": NETWORK},
        "agents": None,  # keeps its place in the file
        **{key: value for key, value in given.items() if key != "name"},
    }
    settings |= {
        "agents": _agents(found, given.get("agents", {}), columns, context),
        "goal": _goal(sample, given.get("goal", {}), columns, context),
        "fit": {"result": SUMMARY},
    }
    if sample.network.directed:
        settings["network"]["arrows"] = "influences"
    if sample.network.signed:
        settings["network"]["negative_ties"] = scenario.network.negative_ties
    if scenario.control.policy == "none" and scenario.control.given("policy"):
        context.note('fitted.toml leaves out control.policy = "none", as advice needs a campaign.')
        del settings["control"]["policy"]
        settings["steps"] = max(scenario.steps, scenario.goal.from_step)
    network = replace(sample.network, columns={**sample.network.columns, **columns})
    return FittedScenario({key: value for key, value in settings.items() if value != {}}, network)


def _last_answers(sample: Sample, context: Context) -> Floats:
    """Each person's latest answer; for those who gave none, their component's mean."""
    answers = sample.panel.opinions
    answered = np.isfinite(answers)
    latest = answers[::-1][answered[::-1].argmax(axis=0), np.arange(answers.shape[1])]
    silent = ~answered.any(axis=0)
    count = np.count_nonzero(~answered[-1] & ~silent)
    if count:
        context.note(
            f"In fitted.toml, {phrases.people(count)} who skipped the last wave start from their "
            "latest answer."
        )
    if silent.any():
        context.warn(
            f"In fitted.toml, {phrases.people(silent.sum())} who never answered start from the "
            "mean of the latest answers."
        )
        heard_of = np.bincount(sample.component, ~silent)[sample.component] > 0
        means = component_means(latest[None], sample.component)[0]
        latest = np.where(silent, np.where(heard_of, means, np.nanmean(latest)), latest)
    return np.asarray(np.clip(latest, *sample.ends))


def _agents(
    found: Findings, given: dict[str, Any], columns: dict[str, Any], context: Context
) -> dict[str, Any]:
    sample, rule = found.sample, found.rules[found.written_rule]
    traits, groups = rule.everyone.estimate.predictor.parameters.names, sample.groups

    def named(values: Floats) -> dict[str, float]:
        return {trait: found.in_units(trait, v) for trait, v in zip(traits, values, strict=True)}

    own = {name: dict(group) for name, group in given.get("groups", {}).items()}
    replaced = [f"agents.{trait}" for trait in TRAITS if trait in given]
    for name, group in own.items():
        replaced += [f"agents.groups.{name}.{t}" for t in TRAITS if group.pop(t, None) is not None]
    if replaced:
        context.note(f"In fitted.toml, the fit takes the place of {phrases.listed(replaced, 6)}.")
    agents = {
        "rule": found.written_rule,
        "scale": list(sample.ends),
        "initial": {"column": "fit_initial"},
        **named(rule.everyone.on_scale.values[0]),
    }
    by_group = dict(zip(groups.names, map(named, rule.finest.on_scale.values), strict=False))
    if by_group and (own or {EVERYONE, AUDIENCE} & set(by_group)):
        # Groups cannot overlap, and the scenario's own may be its audience.
        for trait in traits:
            columns[f"fit_{trait}"] = np.array([v[trait] for v in by_group.values()])[groups.member]
            agents[trait] = {"column": f"fit_{trait}"}
    elif by_group:
        agents |= by_group.pop(OTHERS, {})
        by = sample.keys.by
        own = {name: {"where": {by: name}, **values} for name, values in by_group.items()}
    return agents | ({"groups": own} if own else {})


def _goal(
    sample: Sample, given: dict[str, Any], columns: dict[str, Any], context: Context
) -> dict[str, Any]:
    """The goal's marks follow the transform. One that was meant for another scale is left out."""
    goal, (low, high), logged = dict(given), sample.ends, sample.keys.transform == "log"
    wider = not sample.scale_known and high - low > _FAR_WIDER
    reader = PerPersonValues(sample.scenario, sample.network, [], [])
    for key in (key for key in _MARKS if key in goal):
        values = reader.of(getattr(sample.scenario.goal, key), f"goal.{key}")
        if logged:
            values = np.log(values, out=np.full_like(values, -math.inf), where=values > 0)
        fits = {"ceiling": values > low, "floor": (values < high) & np.isfinite(values)}
        if not fits.get(key, (values >= low) & (values <= high)).all():
            del goal[key]
            context.warn(
                f"fitted.toml leaves out goal.{key}, which is off its scale of "
                f"{phrases.figure(low)} to {phrases.figure(high)}. Set it again there, or give "
                "the ends of your scale in agents.scale and fit again."
            )
        elif logged and isinstance(goal[key], dict):
            columns[f"fit_{key}"], goal[key] = values, {"column": f"fit_{key}"}
        elif logged:
            goal[key] = float(values[0])
        elif wider and abs(values - 0.5).max() <= 0.5:
            context.warn(
                f"goal.{key} looks meant for a scale of 0 to 1, but that of fitted.toml runs from "
                f"{phrases.figure(low)} to {phrases.figure(high)}. Check it there."
            )
    if logged:
        context.note("In fitted.toml every opinion is a logarithm, and so is every input.")
    return goal
