"""What a chart of opinions or inputs shows, whichever library draws it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.facade import EVERYONE, OTHERS, Record, label
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.palette import CAMPAIGN, CROWD, GROUPS, RIVAL, SERIES, SHADED_GROUPS

QUANTILES = (0, 0.1, 0.5, 0.9, 1)
MOST_LINES = 60  # people; more lines than this are a tangle
MOST_RECRUIT_LINES = 12
WIDE = 25  # values beyond this many times their usual size need a logarithmic axis
# So that no line is known by its colour alone. Groups have the same shapes in the network.
SHAPES = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "plus", "star")


@dataclass(frozen=True, eq=False)
class DrawnGroup:
    """People who are drawn alike: a group or everyone; with a `hollow` shape, a campaign's."""

    name: str
    colour: str
    shape: str
    people: Ints
    hollow: bool = False


def crowds(record: Record) -> list[DrawnGroup]:
    """The groups with members. Where colours run out, the smallest are merged."""
    groups = record.study.groups
    colours = SHADED_GROUPS if record.study.goal.asks_nothing else GROUPS
    sizes = np.bincount(groups.member, minlength=len(groups.names))
    largest = np.argsort(-sizes[:-1], kind="stable")[: len(colours)]
    named = np.sort(largest[sizes[largest] > 0])
    found = [
        DrawnGroup(groups.names[place], colour, shape, np.flatnonzero(groups.member == place))
        for place, colour, shape in zip(named, colours, SHAPES[1:], strict=False)
    ]
    rest = np.flatnonzero(~np.isin(groups.member, named))
    if len(rest):
        name = OTHERS if len(rest) == sizes[-1] else "everyone else"
        found.append(DrawnGroup(name if found else EVERYONE, CROWD, SHAPES[0], rest))
    return found


class Traces:
    """The curves of an opinion chart: one a person, or where those are too many, quantiles.

    `people` have a line of their own, and each belongs to the crowd at their place in `drawn_as`.
    The recruits come last, to be drawn on top. Each of `banded` has a curve for each of QUANTILES.
    Recruits who are too many for lines are a band of their own, and leave their groups' bands.
    If they are to be `named`, a few recruits who have no rival are `each` a crowd of their own.
    """

    def __init__(self, record: Record, named: bool = False) -> None:
        team, names = record.problem.controlled, record.study.network.names
        self.crowds, self.recruits = (
            crowds(record),
            DrawnGroup("recruits", CAMPAIGN, "circle", team, True),
        )
        self.rivals = DrawnGroup("the rival's", RIVAL, "square", record.study.rivals, True)
        self.each = [self.recruits] * len(team)
        if named and len(team) <= len(SERIES) and not len(self.rivals.people):
            self.each = [
                DrawnGroup(f"{label(names[i])} (recruit)", colour, shape, np.array([i]), True)
                for i, colour, shape in zip(team, SERIES, SHAPES, strict=False)
            ]
        few = record.study.network.size <= MOST_LINES
        self.banded = [] if few else [*self.crowds]
        theirs = np.setdiff1d(self.rivals.people, team)
        marked = np.append(team, theirs)
        lines = [(i, one) for one in self.crowds * few for i in np.setdiff1d(one.people, marked)]
        lines += [(i, self.rivals) for i in theirs if few or len(theirs) <= MOST_RECRUIT_LINES]
        if few or len(team) <= MOST_RECRUIT_LINES:
            lines += zip(team, self.each, strict=True)
        else:
            rest = [_without(crowd, team) for crowd in self.crowds]
            rest = rest if len(rest) > 1 else [replace(rest[0], name="the others")]
            self.banded = [*(one for one in rest if len(one.people)), self.recruits]
        self.people: Ints = np.array([person for person, _ in lines], dtype=int)
        self.drawn_as = [crowd for _, crowd in lines]

    def at(self, opinions: Floats) -> Floats:
        """The height of every curve, given everyone's opinion at one step."""
        bands = [_quantiles(opinions[crowd.people]) for crowd in self.banded]
        return np.concatenate([opinions[self.people], *bands])

    def split(self, heights: Iterable[Floats]) -> tuple[Floats, Floats]:
        """From `at` of each step: lines by (person, step), bands by (crowd, quantile, step)."""
        curves, count = np.array(list(heights)).T, len(self.people)
        return curves[:count], curves[count:].reshape(-1, len(QUANTILES), curves.shape[1])


def _without(crowd: DrawnGroup, team: Ints) -> DrawnGroup:
    """Under a name that says so, as its median is then not that of the whole group."""
    recruited = np.isin(crowd.people, team)
    if not recruited.any():
        return crowd
    return replace(crowd, name=f"unrecruited {crowd.name}", people=crowd.people[~recruited])


class Stairs:
    """A campaign's inputs: a line for each of its people, or else one for each of QUANTILES.

    The input of step t is level from t to t + 1, so `heights` has a column for each of `corners`.
    """

    def __init__(self, inputs: Floats, steps: Ints) -> None:
        self.banded = inputs.shape[1] > MOST_RECRUIT_LINES
        self.corners = np.repeat(steps, 2)[1:-1]
        self.heights = np.repeat(np.array([self.at(inputs[t]) for t in steps[:-1]]).T, 2, axis=1)

    def at(self, inputs: Floats) -> Floats:
        """The height of every curve, given one step's inputs."""
        return _quantiles(inputs) if self.banded else inputs


def limits(record: Record) -> dict[str, list[float]]:
    """The ends of the thresholds, and then any floor and ceiling; each under its name in a key."""
    thresholds, goal = record.problem.goal.audience.threshold, record.study.scenario.goal
    ends = np.unique([thresholds.min(), thresholds.max()]).tolist()
    stated = {"floor": goal.floor, "ceiling": goal.ceiling}
    given = {name: height for name, height in stated.items() if height is not None}
    found = {"threshold" if len(ends) == 1 else "range of thresholds": ends}
    return found | ({", ".join(given): [*given.values()]} if given else {})


def linear_width(record: Record, peak: float) -> float | None:
    """Where `peak` would flatten the threshold on a plain axis: how far the axis stays linear."""
    study = record.study
    usual = max(np.abs(study.threshold).max(), np.abs(study.traits.initial).max())
    return float(10 ** np.ceil(np.log10(usual))) if peak > WIDE * usual > 0 else None


def _quantiles(values: Floats) -> Floats:
    """As np.quantile, which takes several times as long as one sort."""
    ordered, ranks = np.sort(values), np.multiply(QUANTILES, len(values) - 1)
    low, high = ordered[np.floor(ranks).astype(int)], ordered[np.ceil(ranks).astype(int)]
    return np.asarray(low + (high - low) * (ranks % 1))
