"""The two directions of a goal. Planning is always upwards: one below is planned for −x."""

from __future__ import annotations

from dataclasses import dataclass

from ferment_abm.scenario.schema import Scenario, goal_of


@dataclass(frozen=True)
class GoalDirection:
    """`sign` turns opinions and inputs into the planner's, and back.

    People are held on this `side` of their thresholds, and lost on the `other`. The limit `ahead`
    stands in the campaign's way, and the one `behind` in a rival's. The limit ahead may be too
    `tight`, and a threshold is made harder by being `stricter`.
    """

    sign: int
    side: str
    other: str
    ahead: str
    behind: str
    tight: str
    stricter: str

    def ends(self, scale: tuple[float, float]) -> tuple[float, float]:
        """The bottom and the top of the scale, as the planner sees them."""
        return scale if self.sign > 0 else (-scale[1], -scale[0])


DIRECTIONS = {
    "above": GoalDirection(1, "above", "below", "ceiling", "floor", "low", "higher"),
    "below": GoalDirection(-1, "below", "above", "floor", "ceiling", "high", "lower"),
}


def direction_of(scenario: Scenario) -> GoalDirection:
    """That of the scenario's goal."""
    return DIRECTIONS["above" if goal_of(scenario).asks_nothing else scenario.goal.direction]
