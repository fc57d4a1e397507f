"""The settings that a what-if can change."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ferment_abm.facade import (
    FEWEST,
    REGISTRY,
    STRATEGIES,
    Goal,
    Kind,
    Scenario,
    Varying,
    direction_of,
    label,
    rule_of,
    selector_of,
)
from ferment_abm.support import phrases

_POLICIES = {
    "pmp": "optimal (pmp)",
    "equilibrium": "equilibrium",
    "turnpike": "turnpike",
    "feedback": "feedback",
    "none": "no campaign",
}


@dataclass(frozen=True)
class Field:
    """One setting. `value` is empty where it differs by person or is unset, as `blank` says.

    `stride` is what an arrow adds to a number, and `word` may stand in place of one. `goal` lists
    the goals to which it applies.
    """

    key: str
    path: tuple[str, ...]
    label: str
    value: str
    choices: dict[str, str] | None = None
    stride: float | None = None
    word: str | None = None
    goal: str | None = None
    blank: str = "varies"


def fields_of(scenario: Scenario, own: Collection[str] = ()) -> list[Field]:
    """The form, filled in from this scenario. What the run's `own` code settles is left out."""
    goal, agents = scenario.goal, scenario.agents
    rule = rule_of(scenario)
    stride = phrases.rounded((agents.ends[1] - agents.ends[0]) / 20, up=False, digits=1)

    goals = REGISTRY.of(Goal)
    labels = {name: kind.label for name, kind in goals.items()}
    asking = " ".join(name for name, kind in goals.items() if not kind.asks_nothing)
    aim = [
        _field(
            ("goal", "threshold"),
            f"At or {direction_of(scenario).side}",
            goal.threshold,
            stride=stride,
        ),
        *(
            _field(("goal", key), key.title(), limit, stride=stride)
            for key in ("ceiling", "floor")
            if (limit := getattr(goal, key)) is not None
        ),
        _field(("goal", "from_step"), "From step", goal.from_step, stride=1),
    ]
    return [
        _field(("goal", "kind"), "Goal", goal.kind, choices=labels),
        *_of_goals(scenario, goals),
        *(replace(field, goal=asking) for field in aim),
        *_of_kind(rule, unset=True),
        *(_trait(scenario, "stubbornness", word="equal") if rule.reads("stubbornness") else []),
        *([] if "influence" in own else _trait(scenario, "tolerance", stride=stride)),
        *_of_media(scenario, stride),
        *(replace(field, goal=asking) for field in _of_the_campaign(scenario, own)),
        *_of_the_rival(scenario),
    ]


def _of_media(scenario: Scenario, stride: float) -> list[Field]:
    fields = []
    for name, source in scenario.media.items():
        path = ("media", name)
        fields += [
            _field(
                (*path, "position"),
                f"Position of {label(name, 22)}",
                source.position,
                stride=stride,
            ),
            _field((*path, "attention"), "Attention to it", source.attention, stride=0.05),
        ]
    return fields


def _of_the_campaign(scenario: Scenario, own: Collection[str]) -> list[Field]:
    """Only some rules can be planned for."""
    if not rule_of(scenario).can_be_planned:
        return []
    control = scenario.control
    fields = [
        _field(("control", "count"), "Recruits", control.size or FEWEST, stride=1, word=FEWEST)
    ]
    if control.nodes is None and control.size is not None:
        fields += _of_kind(selector_of(scenario))
    if "policy" not in own:
        fields.append(_field(("control", "policy"), "Policy", control.policy, choices=_POLICIES))
    return fields


def _of_the_rival(scenario: Scenario) -> list[Field]:
    rival, strategies = scenario.rival, {name: name for name in STRATEGIES}
    if rival is None:
        return []
    return [
        _field(("rival", "budget"), "Rival's budget", rival.budget, stride=0.1),
        _field(("rival", "strategy"), "Its strategy", rival.strategy, choices=strategies),
    ]


def _of_goals(scenario: Scenario, goals: Mapping[str, type[Goal]]) -> list[Field]:
    """The keys of all goals. The page shows those of the goal that is chosen."""
    fields: dict[str, Field] = {}
    for kind in goals.values():
        for field in _of_kind(kind.from_section(scenario.goal if _fits(kind, scenario) else None)):
            owners = [name for name, other in goals.items() if field.path[1] in other.key_names()]
            if field.key not in fields or kind.name == scenario.goal.kind:
                fields[field.key] = replace(field, goal=" ".join(owners))
    return list(fields.values())


def _fits(kind: type[Goal], scenario: Scenario) -> bool:
    try:
        kind.from_section(scenario.goal)
    except ValueError:  # the value is for another goal's key of that name
        return False
    return True


def _of_kind(kind: Kind, unset: bool = False) -> list[Field]:
    """A box for each of its keys that is a number, unless that is marked as advanced.

    With `unset`, also an empty one for each number that the kind works out if it is left out.
    """
    fields = []
    for key, info in kind.Keys.model_fields.items():
        value, marks = getattr(kind.keys, key), info.json_schema_extra or {}
        empty = unset and value is None and info.annotation == float | None
        if (type(value) in (int, float) or empty) and not marks.get("advanced"):
            title = marks.get("short_title") or kind.title_of(key)
            stride = marks.get("stride", 1 if info.annotation is int else None)
            fields.append(_field((kind.section, key), label(title), value, stride=stride))
    return fields


def _trait(scenario: Scenario, trait: str, **more: Any) -> list[Field]:
    """Everyone's, if it is set, and that of each group that sets its own."""
    general, fields = getattr(scenario.agents, trait), []
    if general is not None:
        fields.append(_field(("agents", trait), trait.title(), general, **more))
    for name, group in scenario.agents.groups.items():
        value = getattr(group, trait)
        if value is not None:
            title = f"{'…' if fields else trait.title()} of {label(name, 14)}"
            fields.append(_field(("agents", "groups", name, trait), title, value, **more))
    return fields


def _field(path: tuple[str, ...], title: str, value: object, **more: Any) -> Field:
    if value is None:
        return Field(".".join(path), path, title, "", blank="default", **more)
    text = "" if isinstance(value, Varying) else str(value).removesuffix(".0")
    return Field(".".join(path), path, title, text, **more)
