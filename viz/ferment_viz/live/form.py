"""The settings that a what-if can change."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ferment_abm.facade import (
    FEWEST,
    GOALS,
    STRATEGIES,
    Scenario,
    Varying,
    direction_of,
    kinds_with,
    label,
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
    """One setting. `value` is empty where it differs from person to person.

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


def fields_of(scenario: Scenario, own: Collection[str] = ()) -> list[Field]:
    """The form, filled in from this scenario. What the run's `own` code settles is left out."""
    goal, agents, control = scenario.goal, scenario.agents, scenario.control
    stride = phrases.rounded((agents.ends[1] - agents.ends[0]) / 20, up=False, digits=1)

    def of_goal(key: str, title: str, stride: float) -> Field:
        kinds = " ".join(kinds_with(key))
        return _field(("goal", key), title, getattr(goal, key), stride=stride, goal=kinds)

    labels = {name: kind.label for name, kind in GOALS.items()}
    fields = [
        _field(("goal", "kind"), "Goal", goal.kind, choices=labels),
        of_goal("fraction", "Share", 0.05),
        of_goal("budget", "Budget", 1),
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
        *_trait(scenario, "stubbornness", word="equal"),
        *([] if "influence" in own else _trait(scenario, "tolerance", stride=stride)),
        _field(("control", "count"), "Recruits", control.size or FEWEST, stride=1, word=FEWEST),
    ]
    if "policy" not in own:
        fields.append(_field(("control", "policy"), "Policy", control.policy, choices=_POLICIES))
    if (rival := scenario.rival) is not None:
        strategies = {name: name for name in STRATEGIES}
        fields += [
            _field(("rival", "budget"), "Rival's budget", rival.budget, stride=0.1),
            _field(("rival", "strategy"), "Its strategy", rival.strategy, choices=strategies),
        ]
    return fields


def _trait(scenario: Scenario, trait: str, **more: Any) -> list[Field]:
    """Everyone's, if it is set, and that of each group that sets its own."""
    general, fields = getattr(scenario.agents, trait), []
    if general is not None:
        fields.append(_field(("agents", trait), trait.title(), general, **more))
    for name, group in scenario.agents.groups.items():
        if (value := getattr(group, trait)) is not None:
            title = f"{'…' if fields else trait.title()} of {label(name, 14)}"
            fields.append(_field(("agents", "groups", name, trait), title, value, **more))
    return fields


def _field(path: tuple[str, ...], title: str, value: object, **more: Any) -> Field:
    text = "" if isinstance(value, Varying) else str(value).removesuffix(".0")
    return Field(".".join(path), path, title, text, **more)
