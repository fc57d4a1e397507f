"""What the answer rests on: the scenario's keys in plain words, with the defaults marked.

A saved scenario holds every key, so a default is told by its value, whoever chose it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from ferment_abm.facade import (
    TRAITS,
    Cover,
    Keys,
    Run,
    Scenario,
    advice_defaults,
    goal_of,
    idle_keys,
    kinds_of,
    label,
    load_scenario,
    plugins_of,
    record_of,
    resolved,
    rule_of,
    summary_of,
)
from ferment_abm.support import phrases
from ferment_viz.report.schedule import TRAIT_WORDS, scheduled, whom, whose

# Always listed where they apply. Any other key is listed, by its name, if it was changed.
_MEANINGS = {
    "network.file": "Ties from",
    "network.attributes": "People from",
    "network.family": "Kind of network",
    "network.shuffle": "Ties dealt anew at random",
    "agents.rule": "Rule of influence",
    "agents.scale": "Opinion scale",
    "agents.initial": "First opinion",
    "agents.quiescent": "Opinion to which people fade",
    "agents.retention": "Share that lasts a step",
    "agents.stubbornness": "Stubbornness",
    "agents.tolerance": "Tolerance of other opinions",
    "goal.kind": "Kind of goal",
    "goal.direction": "Side of the threshold",
    "goal.threshold": "Threshold",
    "goal.audience": "Audience",
    "goal.from_step": "First step of the goal",
    "steps": "Last step",
    "goal.ceiling": "No opinion above",
    "goal.floor": "No opinion below",
    "goal.confidence": "Confidence asked for",
    "control.count": "Number of recruits",
    "control.nodes": "Recruits, as listed",
    "control.select": "How they are chosen",
    "control.candidates": "Who can be recruited",
    "control.headroom": "Room left under the limit",
    "control.price": "Price of an input",
    "control.max_input": "Largest input",
    "control.policy": "How inputs are set",
    "rival.nodes": "The rival's people",
    "rival.count": "Number of the rival's people",
    "rival.budget": "The rival's budget",
    "rival.strategy": "The rival's strategy",
    "disturbance.noise": "Random noise a step",
    "measures.include": "Also measured",
}
_BEFORE_OWN_KEYS = {
    "network": "network.family",
    "agents": "agents.rule",
    "goal": "goal.threshold",
    "control": "control.select",
    "measures": "measures.include",
}
_WORDS = {
    ("control.count", "fewest"): "the fewest that suffice",
    ("control.policy", "pmp"): "the optimal plan",
    ("control.policy", "none"): "no campaign",
    ("disturbance.noise", 0): "none",
}
# Told elsewhere in the report, or of no bearing on the run.
_UNTOLD = (
    "format_version",
    "name",
    "description",
    "agents.groups",
    "control.best_effort",
    "media",
    "events",
    "fit.",
    "uncertainty.",
)
_OF_A_GOAL = ("goal.kind", "control.")
_FITTED = ("agents.rule", "agents.quiescent", "agents.retention", "agents.stubbornness")
_FILES = ("file", "attributes")
_MOST_GROUPS = 6


@dataclass(frozen=True)
class Assumption:
    """One line of the list. Its `source` is "default", "fitted", or nothing where it was given."""

    meaning: str
    value: str
    source: str = ""


def assumptions(run: Run, fitted: bool) -> list[Assumption]:
    """The network's first, then those of the people, the goal and the campaign."""
    scenario, own = run.scenario, summary_of(run).from_python
    given, defaults = dict(_flat(resolved(scenario, "network" in own))), _defaults(scenario)
    given.setdefault("agents.scale", [0, 1])
    if ("control", "headroom") not in idle_keys(scenario) and scenario.control.size is None:
        given["control.headroom"] = scenario.control.headroom
    meanings = _meanings(scenario)
    changed = [key for key in given if key not in meanings and given[key] != defaults.get(key)]
    keys = [key for key in meanings if key in given] + changed
    if goal_of(scenario).asks_nothing:
        keys = [key for key in keys if not key.startswith(_OF_A_GOAL)]
    keys.sort(key=lambda key: not key.startswith("network."))
    sources = {key: "default" for key in keys if given[key] == defaults.get(key)}
    sources |= dict.fromkeys(_FITTED if fitted else (), "fitted")
    words = {
        **_WORDS,
        ("goal.kind", scenario.goal.kind): goal_of(scenario).in_words().removeprefix("to "),
        ("agents.stubbornness", "equal"): rule_of(scenario).equal_means,
    }
    if not rule_of(scenario).can_be_planned:  # the rules that have plans go by their short names
        words["agents.rule", scenario.agents.rule] = rule_of(scenario).label
    lines = {
        key: Assumption(
            meanings.get(key) or _meaning(key),
            _written(key, given[key], words),
            sources.get(key, ""),
        )
        for key in keys
        if not key.startswith(_UNTOLD)
    }
    return [
        *_as_people_have_them(run, lines).values(),
        *_groups(run, given.get("agents.groups", {})),
        *(Assumption(one.title, label(one.value, 240)) for one in scheduled(run)),
        *([Assumption("Given from Python", ", ".join(own))] if own else []),
    ]


def _meanings(scenario: Scenario) -> dict[str, str]:
    """With the keys that the rule and the goal bring, and any plug-in, each after its section's."""
    plugins = [plugin.kind for plugin in plugins_of(scenario)]
    kinds = [type(rule_of(scenario)), type(goal_of(scenario)), *plugins]
    meanings = {}
    for key, meaning in _MEANINGS.items():
        meanings[key] = meaning
        for kind in kinds:
            if _BEFORE_OWN_KEYS[kind.section] == key:
                meanings |= {
                    f"{kind.section}.{own}": kind.title_of(own) for own in kind.key_names()
                }
    return meanings


def _as_people_have_them(run: Run, lines: dict[str, Assumption]) -> dict[str, Assumption]:
    """A trait of `[agents]` is only that of people whose group does not set its own."""
    groups, lines = record_of(run).study.groups, dict(lines)
    for trait in (*TRAITS, "tolerance"):
        key, own = f"agents.{trait}", groups.with_own(trait, run.scenario.agents)
        if key not in lines or not own.any():
            continue
        line = lines[key]
        if own.all():
            source = "fitted" if line.source == "fitted" else ""
            lines[key] = Assumption(line.meaning, "set by each group", source)
        else:
            whose = f"for {np.count_nonzero(~own):,} of {phrases.people(len(own))}"
            lines[key] = replace(line, value=f"{line.value} ({whose})")
    return lines


def _defaults(scenario: Scenario) -> dict[str, Any]:
    """On this scenario's scale; for advice, with those of `advise`."""
    usual = load_scenario(None, {"agents.scale": list(scenario.agents.ends)})
    defaults = dict(_flat(usual.model_dump(mode="json"))) | {"agents.scale": [0, 1]}
    if scenario.control.best_effort:
        defaults |= advice_defaults(
            load_scenario(usual, {"goal.direction": scenario.goal.direction})
        )
        defaults["control.select"] = Cover.name
    for kind in kinds_of(scenario):
        fields = kind.Keys.model_fields
        defaults |= {f"{kind.section}.{key}": one.default for key, one in fields.items()}
    for name, section in vars(scenario).items():
        if isinstance(section, Keys) and getattr(usual, name) is None:  # one that may be left out
            fields = type(section).model_fields
            defaults |= {f"{name}.{key}": one.default for key, one in fields.items()}
    return defaults


def _flat(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{key}", one) for key, one in value.items())
        else:
            yield name, value


def _meaning(key: str) -> str:
    return key.replace(".", ": ").replace("_", " ").capitalize()


def _written(key: str, value: Any, words: Mapping[tuple[str, Any], str]) -> str:
    if key.rpartition(".")[2] in _FILES:  # the folders are the author's own affair
        return label(PureWindowsPath(value).name, 60)
    if key == "agents.scale":
        return f"{value[0]:g} to {value[1]:g}"
    word = words.get((key, value)) if isinstance(value, str | int | float) else None
    return label(word or _plain(value), 120)


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"
    if _is_set(value) or (isinstance(value, list) and any(map(_is_set, value))):
        return whom(value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key.replace('_', ' ')} {_plain(one)}" for key, one in value.items())
    if isinstance(value, list):
        each = [_plain(one) for one in value]
        if all(isinstance(one, str) for one in value):
            return phrases.listed(each, 4)
        return "; ".join(each) if isinstance(value[0], Mapping) else f"({', '.join(each)})"
    return str(value)


def _is_set(value: Any) -> bool:
    return isinstance(value, Mapping) and "where" in value


def _groups(run: Run, given: Mapping[str, Any]) -> Iterator[Assumption]:
    groups = record_of(run).study.groups
    sizes = dict(
        zip(groups.names, np.bincount(groups.member, minlength=len(groups.names)), strict=True)
    )
    for name, keys in list(given.items())[:_MOST_GROUPS]:
        untold = ("count", "share", "nodes", "pick", "where", "fixed")
        picked = (
            f"picked by {keys['pick']}".replace("by random", "at random") if "pick" in keys else ""
        )
        traits = _plain(
            {TRAIT_WORDS.get(key, key): one for key, one in keys.items() if key not in untold}
        )
        members = [phrases.people(sizes[name]), picked]
        if "where" in keys:
            members = [members[0], whose(keys["where"]), f"({picked})" if picked else ""]
        fixed = "fixed at their first opinion" if keys.get("fixed") else ""
        told = ", ".join(filter(None, [" ".join(filter(None, members)), traits, fixed]))
        yield Assumption(f"Group {label(name)}", label(told.replace("_degree", " degree"), 240))
    if len(given) > _MOST_GROUPS:
        yield Assumption("Further groups", f"{len(given) - _MOST_GROUPS:,}")
