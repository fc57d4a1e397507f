"""The table of goals: each one's keys, how it is built from them, and how it is worded."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass

from ferment_abm.control.goals.average import Average
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.maxmin import Maxmin
from ferment_abm.control.goals.protocol import Audience, Constraint
from ferment_abm.control.goals.psi import OwnCount, Psi, PsiFunction, Sigmoid
from ferment_abm.control.goals.share import Share
from ferment_abm.control.goals.soft_count import SoftCount


@dataclass(frozen=True)
class GoalKind:
    """`build` takes the `Audience`, then by name the keys of `[goal]` that apply, and maybe `psi`.

    `label` names it in a form, and `aim` in a sentence, which fills in {all}, {audience}, {side},
    {mark}, {count} and {percent}. `cross_check` is the one of CROSS_CHECKS that applies, `measure`
    is what a sweep shows, and `opinion_bytes` is a run's measured peak memory for each person and
    step.
    """

    build: Callable[..., Constraint]
    label: str
    aim: str
    cross_check: str | None = None
    measure: str = "cost"
    opinion_bytes: int = 120
    counts: bool = False  # whether it counts people one by one, and so can be given margins

    @property
    def keys(self) -> list[str]:
        """What `build` takes by name."""
        after_audience = list(inspect.signature(self.build).parameters.values())[1:]
        return [one.name for one in after_audience if one.default is one.empty]


def _measure(audience: Audience, slope: float, psi: Psi | None) -> PsiFunction:
    if psi is None:
        return Sigmoid(audience.threshold, slope)
    own = OwnCount(psi)
    own.check(audience.threshold)
    return own


def _group(audience: Audience, slope: float, fraction: float, psi: Psi | None) -> Constraint:
    count = _measure(audience, slope, psi)
    return SoftCount(audience, count, count.score_of(fraction * len(audience.people)))


def _share(audience: Audience, fraction: float) -> Constraint:
    # 0.07 × 100 is a little over 7 in floating point.
    return Share(audience, max(math.ceil(round(fraction * len(audience.people), 8)), 1))


def _maxmin(audience: Audience, slope: float, budget: float, psi: Psi | None) -> Constraint:
    return Maxmin(audience, _measure(audience, slope, psi), budget=budget)


def _average(audience: Audience, slope: float, budget: float, psi: Psi | None) -> Constraint:
    return Average(audience, _measure(audience, slope, psi), budget=budget)


# Solvers that a scenario may name whatever its goal. For another goal than theirs they are ignored.
CROSS_CHECKS = ("cvxpy", "sweep")
_SOFTLY = "{percent} of the {audience} {side} {mark} (by a soft count)"
GOALS: dict[str, GoalKind] = {
    "total": GoalKind(
        Bounds,
        "everyone",
        "{all}{audience} at or {side} {mark}",
        "cvxpy",
        opinion_bytes=28,
        counts=True,
    ),
    "share": GoalKind(
        _share,
        "a share",
        "{count} of the {audience} ({percent}) at or {side} {mark}",
        "cvxpy",
        counts=True,
    ),
    "group": GoalKind(_group, "a soft share", _SOFTLY, opinion_bytes=100),
    "maxmin": GoalKind(_maxmin, "on a budget", _SOFTLY, "sweep", "level"),
    "average": GoalKind(_average, "most on average", f"on average {_SOFTLY}", measure="level"),
}


def kinds_with(key: str) -> list[str]:
    """The goals to which a key applies."""
    return [name for name, kind in GOALS.items() if key in kind.keys]
