"""The settings that a what-if can change."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ferment_abm.scenario.goal_kinds import GOALS, kinds_with
from ferment_abm.scenario.keys.values import Varying
from ferment_abm.scenario.schema import Scenario
from ferment_viz.words import label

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

    `stride` is what an arrow adds to a number, and `goal` lists the goals to which it applies.
    """

    key: str
    path: tuple[str, ...]
    label: str
    value: str
    choices: dict[str, str] | None = None
    stride: float | None = None
    goal: str | None = None


def fields_of(scenario: Scenario) -> list[Field]:
    """The form, filled in from this scenario."""
    goal, agents, control = scenario.goal, scenario.agents, scenario.control
    groups = [
        _field(("agents", "groups", name, "stubbornness"), f"… of {label(name, 14)}", own)
        for name, group in agents.groups.items()
        if (own := group.stubbornness) is not None
    ]
    labels = {name: kind.label for name, kind in GOALS.items()}
    count = control.size or control.count
    return [
        _field(("goal", "kind"), "Goal", goal.kind, choices=labels),
        _field(
            ("goal", "fraction"),
            "Share",
            goal.fraction,
            stride=0.05,
            goal=" ".join(kinds_with("fraction")),
        ),
        _field(
            ("goal", "budget"), "Budget", goal.budget, stride=1, goal=" ".join(kinds_with("budget"))
        ),
        _field(("goal", "threshold"), "Threshold", goal.threshold, stride=0.05),
        _field(("goal", "from_step"), "From step", goal.from_step, stride=1),
        _field(("agents", "stubbornness"), "Stubbornness", agents.stubbornness),
        *groups,
        _field(("control", "count"), "Controlled", count, stride=control.size and 1),
        _field(("control", "policy"), "Policy", control.policy, choices=_POLICIES),
    ]


def _field(path: tuple[str, ...], title: str, value: object, **more: Any) -> Field:
    text = "" if isinstance(value, Varying) else str(value).removesuffix(".0")
    return Field(".".join(path), path, title, text, **more)
