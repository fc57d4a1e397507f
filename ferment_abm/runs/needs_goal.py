"""The refusal of advice, a choice of recruits or a stress test where there is no goal."""

from __future__ import annotations

from ferment_abm.errors import InputError
from ferment_abm.scenario.schema import Scenario, goal_of, rule_of
from ferment_abm.support import phrases


def require_goal(scenario: Scenario, asked: str) -> None:
    """`asked` begins the message, as "Advice" does. The cure lists all that stands in the way."""
    if not goal_of(scenario).asks_nothing:
        return
    changes = ['set goal.kind = "total" or another goal']
    if not rule_of(scenario).can_be_planned:
        changes.append('set agents.rule = "ferment" or another rule that can be planned for')
    if scenario.control.given("policy"):
        changes.append('remove control.policy = "none"')
    raise InputError(
        f'{asked} needs a goal, and goal.kind is "{scenario.goal.kind}". In the scenario, '
        f"{phrases.listed(changes)}. To see what happens with no goal, use `ferment run`."
    )
