"""A run's recruits by rank, and whom they, or other people in their place, could hold.

"Could hold" is what the `recruits` table counts: at every step of the window, under the hardest
push that the limits allow. With no limit one recruit could hold nearly anyone, so then the end of
the scale stands in for it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import Problem
from ferment_abm.control.rivals.protocol import Strategy
from ferment_abm.runs.record import Record
from ferment_abm.runs.result import Run, record_of
from ferment_abm.scenario.scale import unstated_scale
from ferment_abm.scenario.streams import stream
from ferment_abm.selection.commitment import each_held, ranking
from ferment_abm.selection.covering.aims import push_for
from ferment_abm.selection.covering.push import Push
from ferment_abm.selection.covering.holding import held_by
from ferment_abm.support.arrays import Bools, Floats, Ints
from ferment_viz.given import lacks_influence

# Work is in the unit of `Push.step_work`, of which a core does about 1e9 a second.
_RANKING_WORK = 2e9  # where the run has no ranks yet; past it, recruits are ordered by their spend
_CURVE_WORK = 3e8  # for one curve
_FEWEST_COUNTS, _MOST_COUNTS = 4, 12  # on a curve
_DRAWS = 5  # of random teams; one is enough in a network so large that they would be slow


@dataclass(frozen=True, eq=False)
class Curve:
    """The number `held` by each of some `counts` of recruits, of which the first is 0."""

    counts: Ints
    held: Floats


class Team:
    """`order` has the recruits' places among the run's inputs, and `people` those in the network.

    They are `ranked` by what each adds, or else by their spend. Whom a team holds can be `known`
    only with the run's dynamics. `problem` is the planner's, so its goal lies above.
    """

    def __init__(self, run: Run) -> None:
        self.record = record = record_of(run)
        self.problem, self.size = _on_the_scale(record), len(record.problem.controlled)
        self._push = Push(self.problem, 0.0)
        self.known, self._own_rule = not lacks_influence(run), "agent" in run.summary["from_python"]
        self.unlimited = record.aim.ceiling is None
        if self.size:
            self._push = push_for(self.problem, self._push.mask(self.problem.controlled))
        self.order: Ints = np.argsort(-self.spend, kind="stable")
        self._counted: Ints | None = None
        if self.size and run.scenario.control.best_effort and not self.unlimited:
            place = {id_: place for place, id_ in enumerate(run.controlled)}
            self.order = np.array([place[id_] for id_ in run.recruits["id"]])
            self._counted = run.recruits["held"].to_numpy()
        elif self.known and 0 < self.size <= self.affordable(_RANKING_WORK):
            self.order, self._counted = ranking(self.problem)
        self.ranked, self.people = self._counted is not None, self.problem.controlled[self.order]

    @cached_property
    def spend(self) -> Floats:
        """What the inputs to each recruit cost, in the order of the run's inputs."""
        inputs = self.record.inputs
        return np.asarray(np.einsum("ti,ti->i", self.record.problem.prices.times(inputs), inputs))

    @property
    def utmost(self) -> bool:
        """Whether no plan holds more than the hardest push. Distrust or tolerance can undo that."""
        return self.problem.dynamics.nonnegative

    @property
    def conditions(self) -> str:
        """Under which teams are counted: `with every recruit pushed up to 1`."""
        study, most = self.record.study, self.problem.max_input
        way = "up" if study.direction.sign > 0 else "down"
        told = (
            f"with every recruit pushed {way} to {study.direction.sign * self._push.aim + 0.0:.4g}"
        )
        told += "" if most is None else f" by inputs of at most {most:g}"
        if study.rival.budget:
            foreseen = type(study.strategy).foreseen is not Strategy.foreseen
            told += f", {'against' if foreseen else 'without'} the rival"
        if study.scenario.goal.safety_margin or study.scenario.goal.confidence:
            told += ", keeping the plan's margins"
        return told + ", under the rule that the plan assumed" * self._own_rule

    def affordable(self, work: float) -> int:
        """How many teams can be simulated with this much work."""
        batch = self._push.columns
        return int(work * batch / (self._push.step_work(batch) * self.problem.steps))

    def counts(self, most: int) -> Ints:
        """Every count from 0 to the whole team, or about `most` that lie closer at the start."""
        if self.size < most:
            return np.arange(self.size + 1)
        return np.unique(np.round(self.size * np.linspace(0, 1, most) ** 1.5).astype(int))

    def holds(self, teams: Sequence[Ints]) -> Iterator[Bools]:
        """Whom each of these teams could hold, as a mask over everyone."""
        for start in range(0, len(teams), self._push.columns):
            batch = teams[start : start + self._push.columns]
            yield from held_by(self._push, np.column_stack([self._push.mask(t) for t in batch])).T

    def only_held_by(self, first: int) -> list[Ints]:
        """For each of the first recruits, those whom the team could not hold without them."""
        others = [np.delete(self.people, rank) for rank in range(min(first, self.size))]
        whole, *without = self.holds([self.people, *others])
        return [np.flatnonzero(whole & ~held) for held in without]

    @cached_property
    def curve(self) -> Curve:
        """Of the recruits, by rank."""
        if self._counted is None:
            return self._curve_of([self.people])
        return Curve(np.arange(self.size + 1), np.append(self._unaided, self._counted))

    @cached_property
    def best_connected(self) -> Curve:
        """Of the candidates who influence the most people."""
        degree = self.record.study.network.degree[self._candidates]
        return self._curve_of([self._candidates[np.argsort(-degree, kind="stable")]])

    @property
    def draws(self) -> int:
        """How many random teams there are of each size."""
        return _DRAWS if self.affordable(_CURVE_WORK) >= _MOST_COUNTS else 1

    @cached_property
    def random(self) -> Curve:
        """Of candidates drawn at random: the mean of the `draws`."""
        rng = stream(self.record.study.scenario.seed, "random teams")
        return self._curve_of([rng.permutation(self._candidates) for _ in range(self.draws)])

    @cached_property
    def _candidates(self) -> Ints:
        study = self.record.study
        groups = study.scenario.control.candidates if study.scenario.control.nodes is None else None
        return np.flatnonzero(study.groups.among(groups, "control.candidates"))

    @cached_property
    def _unaided(self) -> int:
        return int(next(self.holds([self.people[:0]])).sum())

    def _curve_of(self, orders: list[Ints]) -> Curve:
        most = int(np.clip(self.affordable(_CURVE_WORK), _FEWEST_COUNTS, _MOST_COUNTS))
        counts = self.counts(most + 1)
        teams = [order[:count] for order in orders for count in counts[1:]]
        held = np.array([mask.sum() for mask in self.holds(teams)]).reshape(len(orders), -1)
        return Curve(counts, np.append(self._unaided, held.mean(axis=0)))


def scale_ends(record: Record) -> tuple[float, float]:
    """The scale that was given, or else the one on which the data lie."""
    study = record.study
    unstated = unstated_scale(study.scenario, study.traits.initial, study.threshold)
    low, high = unstated or study.scenario.agents.ends
    return low, high


def _on_the_scale(record: Record) -> Problem:
    problem = each_held(record.aim)
    if problem.ceiling is not None:
        return problem
    top = record.study.direction.ends(scale_ends(record))[1]
    return replace(problem, ceiling=Bounds.on_everyone(problem.dynamics.size, top, upper=True))
