"""A run's recruits by rank, and whom they, or other people in their place, could hold.

"Could hold" is what the `recruits` table counts: at every step of the window, by a plan that was
found within the limits. With no limit one recruit could hold nearly anyone, so then the end of the
scale stands in for it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ferment_abm.control.feasibility import envelope_decides
from ferment_abm.runs.result import Run, lacks_influence, record_of, summary_of
from ferment_abm.runs.wording.provisos import needs_no_campaign, without_unforeseen
from ferment_abm.scenario.streams import stream
from ferment_abm.selection.commitment import each_held, ranking
from ferment_abm.selection.covering.aims import push_for
from ferment_abm.selection.covering.holding import Holding
from ferment_abm.selection.covering.push import Push
from ferment_abm.selection.covering.ranks import never_falling
from ferment_abm.support.arrays import Bools, Floats, Ints

# Work is in the unit of `Push.step_work`, of which a core does about 1e9 a second.
_RANKING_WORK = 2e9  # where the run has no ranks yet; past it, recruits are ordered by their spend
_CURVE_WORK = 3e8  # for one curve
_FEWEST_COUNTS, _MOST_COUNTS = 4, 12  # on a curve
_DRAWS = 5  # of random teams; one is enough in a network so large that they would be slow


@dataclass(frozen=True, eq=False)
class HeldCurve:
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
        ours = record.problem
        self.problem = each_held(record.study.on_scale.through(ours.controlled, ours.prices.R))
        self.size = 0 if needs_no_campaign(record, summary_of(run)) else len(ours.controlled)
        self._holding, self._push = Holding(self.problem), Push(self.problem, 0.0)
        self.known = not lacks_influence(run)
        self._own_rule = "agent" in summary_of(run).from_python
        self._without = without_unforeseen(record, summary_of(run))
        self.unlimited = record.aim.ceiling is None
        if self.size:
            self._push = push_for(self.problem, self._push.mask(self.problem.controlled))
        self.order: Ints = np.argsort(-self.spend, kind="stable")[: self.size]
        self._counted: Ints | None = None
        advised = run.scenario.control.best_effort and not self.unlimited
        if self.size and advised and len(run.recruits) == self.size:
            place = {id_: place for place, id_ in enumerate(run.controlled)}
            self.order = np.array([place[id_] for id_ in run.recruits["id"]])
            self._counted = run.recruits["held"].to_numpy()
        elif self.known and 0 < self.size <= self.affordable(_RANKING_WORK):
            self.order, ranks = ranking(self.problem)
            self._counted = ranks.held
        self.ranked, self.people = self._counted is not None, self.problem.controlled[self.order]

    @cached_property
    def spend(self) -> Floats:
        """What the inputs to each recruit cost, in the order of the run's inputs."""
        inputs = self.record.inputs
        return np.asarray(np.einsum("ti,ti->i", self.record.problem.prices.times(inputs), inputs))

    @property
    def utmost(self) -> bool:
        """Whether no plan holds more than is counted. Otherwise it is the most that was found."""
        return envelope_decides(self.problem)

    @property
    def conditions(self) -> str:
        """Under which teams are counted: `with every recruit pushed up to 1`."""
        study, most = self.record.study, self.problem.max_input
        sign = study.direction.sign
        top = f"{sign * self.problem.top + 0.0:.4g}"
        told = f"by the best plan found that takes nobody past {top}"
        if self.utmost:
            told = f"with every recruit pushed {'up' if sign > 0 else 'down'} to {top}"
        if most is not None:
            told += f" by inputs of at most {most:g}"
        if study.rival.budget and study.strategy.foreseeable and not study.strategy.plays:
            told += ", against the rival"
        if study.strategy.plays:
            told += ", without the rival"
        if self._without:
            told += f",{self._without}"
        if study.scenario.goal.safety_margin or study.noise_margins is not None:
            told += ", keeping the plan's margins"
        if self._own_rule:
            told += ", under the rule that the plan assumed"
        return told

    def affordable(self, work: float) -> int:
        """How many teams can be counted with this much work."""
        return int(work / self._holding.work(self._push))

    def counts(self, most: int) -> Ints:
        """Every count from 0 to the whole team, or about `most` that lie closer at the start."""
        if self.size < most:
            return np.arange(self.size + 1)
        return np.unique(np.round(self.size * np.linspace(0, 1, most) ** 1.5).astype(int))

    def holds(self, teams: Sequence[Ints]) -> Iterator[Bools]:
        """Whom each of these teams could hold, as a mask over everyone."""
        for start in range(0, len(teams), self._push.columns):
            batch = teams[start : start + self._push.columns]
            masks = np.column_stack([self._push.mask(team) for team in batch])
            yield from self._holding.counted(masks, self._push).T

    def holds_by_rank(self, counts: Ints) -> Iterator[Bools]:
        """Whom the first recruits could hold, for each of these counts; as many as in `curve`."""
        masks = self.holds([self.people[:count] for count in counts])
        if self._holding.plain:
            yield from masks
            return
        found = list(masks)
        numbers = never_falling(np.array([mask.sum() for mask in found]))
        for mask, number in zip(found, numbers, strict=True):
            yield mask & (np.cumsum(mask) <= number)

    def only_held_by(self, first: int) -> list[Ints]:
        """For each of the first recruits, those whom the team could not hold without them."""
        others = [np.delete(self.people, rank) for rank in range(min(first, self.size))]
        whole, *without = self.holds([self.people, *others])
        return [np.flatnonzero(whole & ~held) for held in without]

    @cached_property
    def curve(self) -> HeldCurve:
        """Of the recruits, by rank."""
        if self._counted is None:
            return self._curve_of([self.people])
        return HeldCurve(np.arange(self.size + 1), np.append(self._unaided, self._counted))

    @cached_property
    def best_connected(self) -> HeldCurve:
        """Of the candidates who influence the most people."""
        degree = self.record.study.network.degree[self._candidates]
        return self._curve_of([self._candidates[np.argsort(-degree, kind="stable")]])

    @property
    def draws(self) -> int:
        """How many random teams there are of each size."""
        return _DRAWS if self.affordable(_CURVE_WORK) >= _MOST_COUNTS else 1

    @cached_property
    def random(self) -> HeldCurve:
        """Of candidates drawn at random: the mean of the `draws`."""
        rng = stream(self.record.study.scenario.seed, "random teams")
        return self._curve_of([rng.permutation(self._candidates) for _ in range(self.draws)])

    @cached_property
    def _candidates(self) -> Ints:
        study = self.record.study
        return np.flatnonzero(study.candidates)

    @cached_property
    def _unaided(self) -> int:
        return int(next(self.holds([self.people[:0]])).sum())

    def _curve_of(self, orders: list[Ints]) -> HeldCurve:
        most = int(np.clip(self.affordable(_CURVE_WORK), _FEWEST_COUNTS, _MOST_COUNTS))
        counts = self.counts(most + 1)
        teams = [order[:count] for order in orders for count in counts[1:]]
        held = np.array([mask.sum() for mask in self.holds(teams)]).reshape(len(orders), -1)
        rising = [never_falling(row) for row in held]
        return HeldCurve(counts, np.append(self._unaided, np.mean(rising, axis=0)))
