"""Goals: what a campaign must achieve at each step of the window."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from ferment_abm.control.goals.protocol import Audience, Constraint
from ferment_abm.control.goals.psi import OwnCount, Psi, Sigmoid, mirrored
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.errors import InputError
from ferment_abm.kinds.base import Keys, Kind
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats

# Of the opinions' size: near the cube root of rounding, which suits a central difference.
_NUDGE = 1e-6


class Goal(Kind):
    """What a campaign must achieve at each step. A scenario names it in `goal.kind`.

    Write `slack` and `gradient`. Both take the `lead` of each member of the audience: how far their
    opinion is past their threshold, on the side that `goal.direction` asks for. So one goal serves
    both directions.

    Set `name`, a `label` for forms, and a `method` that completes "The goal was …". `aim` says it
    in the first sentence on a run, and may hold {audience}, {side} and {mark}, the threshold. Keys
    of its own go in a class `Keys`; the keyword arguments, `keys`, give their values. They too may
    stand in braces.

    >>> import numpy as np
    >>> from ferment_abm.extend import Goal
    >>> class Mean(Goal):
    ...     name, label, method = "mean", "on average", "a mean opinion at the threshold"
    ...     aim = "the mean of {audience} at or {side} {mark}"
    ...     def slack(self, lead, members):
    ...         return lead.mean()
    ...     def gradient(self, lead, members):
    ...         return np.full(len(lead), 1 / len(lead))
    >>> float(Mean().slack(np.array([0.5, -0.25]), None))
    0.125
    """

    noun, section = "goal", "goal"

    aim: ClassVar[str] = "the goal for {audience}"
    asks_nothing: ClassVar[bool] = False  # a run then has no campaign, and nothing to miss
    # It counts people one by one, and so can keep a margin for each.
    counts_people: ClassVar[bool] = False
    holds_everyone: ClassVar[bool] = False
    # For sentences: what a shortfall is counted in, and which of its levels over the steps counts.
    shortfall_unit: ClassVar[str] = ""
    level_taken: ClassVar[str] = "at its lowest"
    # It spends `goal.budget` on the highest level, where others meet a given one at least cost.
    spends_budget: ClassVar[bool] = False
    takes_psi: ClassVar[bool] = False
    cross_check: ClassVar[str | None] = None  # a solver that is only for this goal
    sweep_measure: ClassVar[str] = "cost"
    opinion_bytes: ClassVar[int] = 120  # a run's measured peak memory, for each person and step

    def slack(self, lead: Floats, members: Members) -> float:
        """What the `members` have to spare with this `lead`: the goal is met at 0 or more.

        It must be smooth, and never fall as someone's lead grows.
        """
        raise NotImplementedError

    def gradient(self, lead: Floats, members: Members) -> Floats:
        """The derivative of `slack` by the `lead` of each of the `members`."""
        raise NotImplementedError

    def constraint(self, members: Members, sign: int, psi: Psi | None) -> Constraint:
        """The goal as solvers take it, for these `members`, on opinions times the `sign`.

        `psi` is a soft count of the user's own, for a goal that `takes_psi`.
        """
        audience = audience_of(members, sign)
        self.check_gradient(np.zeros(len(audience.people)), members)
        slack = Psi(
            lambda opinions: self.slack(opinions - audience.threshold, members),
            lambda opinions: self.gradient(opinions - audience.threshold, members),
        )
        return Slack(audience, OwnCount(slack), 0.0)

    def check_gradient(self, lead: Floats, members: Members) -> None:
        """Refuse a gradient that is not that of the slack, at this `lead` of the `members`."""
        gradient = np.asarray(self.gradient(lead, members), dtype=float)
        if gradient.shape != lead.shape or not (gradient >= 0).all():
            raise InputError(
                f'goal.kind: the gradient of "{self.name}" must have one number for each member of '
                "the audience, and none below 0. Correct it."
            )
        nudge = _NUDGE * (np.abs(members.threshold).max() or 1.0) * np.linspace(0.5, 1, len(lead))
        rise = (self.slack(lead + nudge, members) - self.slack(lead - nudge, members)) / 2
        rounding = 1e-12 * abs(self.slack(lead, members))
        if not math.isclose(rise, gradient @ nudge, rel_tol=1e-3, abs_tol=rounding):
            raise InputError(
                f'goal.kind: the gradient of "{self.name}" predicts a rise of '
                f"{gradient @ nudge:.4g}, where its slack rises by {rise:.4g}. Correct its formula."
            )


@dataclass(frozen=True, eq=False)
class Slack(SoftCount):
    """A goal's own smooth function. Solvers treat it as a soft count, but it counts no people."""

    @property
    def measure(self) -> None:
        return None


def audience_of(members: Members, sign: int) -> Audience:
    """As the planner sees them."""
    return Audience(members.positions, sign * members.threshold)


class Fraction(Keys):
    """For the goals that are about some of the audience."""

    fraction: float = Field(
        default=0.6,
        gt=0,
        lt=1,
        title="Share to be held",
        description="The share of the audience to hold.",
        json_schema_extra={"stride": 0.05, "short_title": "Share"},
    )


class Slope(Keys):
    """For the goals on a soft count."""

    slope: float = Field(
        default=10,
        gt=0,
        le=1e6,
        title="Sharpness of the soft count",
        description="How sharp the soft count ψ is.",
        json_schema_extra={"advanced": True},
    )


class SlopeAndBudget(Slope):
    """For the goals that buy the highest soft count."""

    budget: float = Field(
        default=100,
        ge=0,
        le=1e100,
        title="Budget",
        description="The most to spend.",
        json_schema_extra={"stride": 1},
    )


SOFT_UNIT = " people by the soft count"
SOFT_AIM = "{percent} of the {audience} {side} {mark} (by a soft count)"


def soft_count(audience: Audience, slope: float, sign: int, psi: Psi | None) -> Sigmoid | OwnCount:
    """The usual ψ, or the user's own."""
    if psi is None:
        return Sigmoid(audience.threshold, slope)
    own = OwnCount(psi if sign > 0 else mirrored(psi))
    own.check(audience.threshold)
    return own
