"""A run's network as marks in a box: who is drawn, where, how large and in what shape."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ferment_abm.facade import Record, Run, label, record_of, stream, summary_of
from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse
from ferment_abm.support.threads import one_thread
from ferment_viz.graph.labels import Label, Wish, place_labels
from ferment_viz.graph.layout import lay_out
from ferment_viz.graph.sample import sample, strongest
from ferment_viz.graph.shades import Shades, colours, shades_for, smooth_colours
from ferment_viz.graph.ties import MOST_TIES, DrawnTies, drawn_ties
from ferment_viz.traces import SHAPES, DrawnGroup, crowds

BOX = (640.0, 400.0)  # all lengths are pixels of a picture of this size
MARGIN = 22.0
_MOST_PULLS = 400_000  # ties that shape the layout
_DISTRUST_PULL = 0.001  # of its size: enough to keep people near, and too little to join two camps
MOST_INPUTS = 12  # with up to this many recruits, their labels give their inputs
_MOST_RECRUITS, _MOST_RIVALS = 2500, 500  # a sample of people keeps up to this many of each
_CROWDED = 30  # recruits, past which their rings are thin and close
# Up to this many people are all named. Among up to five times as many, the best connected are.
_MOST_NAMES = 60
_SMALLEST, _LARGEST = 0.7, 1.2  # the least and the most stubborn, against the usual diameter
_SAME = 1e-9  # a mean over periods may differ by this much through rounding alone


class Picture:
    """`people` are positions in the network. Every other index is a position in `people`.

    `inputs` are the places, among the run's inputs, of the `controlled` who are drawn, and
    `rival_inputs` the same for the `rivals`.
    `like` is a picture of another run on the same network, whose people and places are kept if
    they include all who must be shown.
    """

    def __init__(
        self, run: Run, box: tuple[float, float] = BOX, like: Picture | None = None
    ) -> None:
        self.box = box
        self.record: Record = record_of(run)
        study, controlled = self.record.study, self.record.problem.controlled
        ids = study.network.ids
        bottlenecks = np.array([ids.index(one.id) for one in summary_of(run).bottlenecks], int)
        rng = stream(study.scenario.seed, "layout")
        needed = np.concatenate(
            [bottlenecks, study.rivals[:_MOST_RIVALS], controlled[:_MOST_RECRUITS]]
        )
        like = like if like and np.isin(needed, like.people).all() else None
        self.people: Ints = like.people if like else sample(study.attention, needed, rng)
        self.inputs = np.flatnonzero(np.isin(controlled, self.people))
        self.controlled = np.searchsorted(self.people, controlled[self.inputs])
        self.rival_inputs = np.flatnonzero(np.isin(study.rivals, self.people))
        self.rivals = np.searchsorted(self.people, study.rivals[self.rival_inputs])
        self.changing, self._seed = study.listening.calendar.count > 1, study.scenario.seed
        self.bottlenecks = np.searchsorted(self.people, bottlenecks)
        self.names = [study.network.names[i] for i in self.people]
        self.has_goal = not study.goal.asks_nothing
        # What each person's colour is measured from.
        self.threshold = study.threshold[self.people]
        if not self.has_goal:
            self.threshold = np.full(len(self.people), np.mean(study.scale))
        self.fixed = np.flatnonzero(study.listening.fixed[self.people])
        self.stubbornness = study.traits.stubbornness[self.people]
        self.crowds: list[DrawnGroup] = crowds(self.record)
        self._weights = study.network.between[self.people][:, self.people]
        pulls = self._weights.maximum(-_DISTRUST_PULL * self._weights)
        pulls = strongest(pulls.maximum(pulls.T).tocsr(), _MOST_PULLS)
        # Smooth colours are milder than those of a goal, and need larger dots to be read.
        least = 3.6 if self.has_goal else 4.6
        self.usual_diameter = float(np.clip(150 / np.sqrt(len(self.people)), least, 20))
        room = min(1.6 * self.usual_diameter, 0.75 * np.sqrt(np.prod(box) / len(self.people)))
        with one_thread():
            self.places: Floats = like.places if like else lay_out(pulls, box, room, rng)

    @cached_property
    def diameters(self) -> Floats:
        """Larger for the more stubborn."""
        rank = np.full(len(self.people), 0.5)
        if len(self.size_ends) > 1:
            free = np.delete(self.stubbornness, self.fixed)
            rank = (self.stubbornness - free.min()) / np.ptp(free)
            rank[self.fixed] = 1
        return np.asarray(self.usual_diameter * (_SMALLEST + (_LARGEST - _SMALLEST) * rank))

    @property
    def rings(self) -> Floats:
        """The diameter of a ring around each person."""
        if len(self.controlled) > _CROWDED:
            return self.diameters + min(0.45 * self.usual_diameter, 5)
        return np.maximum(self.diameters * 1.15 + 5, 11)

    @property
    def frames(self) -> Floats:
        """The height of the diamond around each of the fixed people."""
        return 1.9 * self.diameters[self.fixed] + 3

    @property
    def ring_width(self) -> float:
        """Of a recruit's ring."""
        return min(self.usual_diameter / 6, 2) if len(self.controlled) > _CROWDED else 2

    @cached_property
    def by_degree(self) -> Ints:
        """The best connected first."""
        degree = np.diff((abs(self._weights) + abs(self._weights.T)).tocsr().indptr)
        return np.argsort(-degree, kind="stable")

    @cached_property
    def audience(self) -> Bools:
        """Whom the goal is about. With no goal, nobody is outside it."""
        if not self.has_goal:
            return np.ones(len(self.people), dtype=bool)
        return np.isin(self.people, self.record.problem.goal.audience.people)

    @cached_property
    def shapes(self) -> Ints:
        """Each person's place in SHAPES: their crowd's, or a circle where there is only one."""
        shapes = np.zeros(len(self.people), dtype=int)
        if len(self.crowds) > 1:
            for crowd in self.crowds:
                shapes[np.isin(self.people, crowd.people)] = SHAPES.index(crowd.shape)
        return shapes

    @property
    def size_means(self) -> str:
        """What a person's size stands for."""
        if any("stubbornness" in event.traits for event in self.record.study.scenario.events):
            return "stubbornness before events"
        return "mean stubbornness" if self.changing else "stubbornness"

    @property
    def size_ends(self) -> list[str]:
        """The least and the most stubbornness drawn, with the digits that tell them apart.

        Where all have the same, it stands once. Where it plays no part, there is none.
        """
        free = np.delete(self.stubbornness, self.fixed)
        if not len(free) or not self.record.study.rule.reads("stubbornness"):
            return []
        low, high = free.min(), free.max()
        if np.isclose(low, high, rtol=_SAME, atol=0):
            return [f"{low:.2g}"]
        digits = next(d for d in range(2, 17) if f"{low:.{d}g}" != f"{high:.{d}g}")
        return [f"{low:.{digits}g}", f"{high:.{digits}g}"]

    @property
    def colours(self) -> list[str]:
        """Those of the shades. Small marks do without the palest, which could not be seen."""
        if not self.has_goal:
            return smooth_colours()
        return colours(0 if self.outlined else 0.2)

    @property
    def outlined(self) -> bool:
        """Whether people are large enough for an outline, and for a mark inside."""
        return self.usual_diameter > 5

    @cached_property
    def shades(self) -> Shades:
        """The colour scale, which is the same at every step."""
        opinions = self.record.opinions
        steps = np.unique(np.linspace(0, len(opinions) - 1, 101).astype(int))
        return shades_for(self.record, opinions[np.ix_(steps, self.people)] - self.threshold)

    @cached_property
    def ties(self) -> DrawnTies:
        """Those of all periods together."""
        return self._drawn_ties(self._weights, MOST_TIES)

    @property
    def one_way(self) -> bool:
        """Whether ties may have arrows."""
        return self.record.study.network.directed if self.changing else bool(self.ties.arrow.any())

    def period_of(self, step: int) -> int:
        """The period whose ties led to this step's opinions; at step 0, the first."""
        return self.record.study.listening.calendar.period(max(step - 1, 0))

    def period_name(self, period: int) -> str:
        """`period 3 of 8 (March)`; nothing where ties do not change."""
        periods = self.record.study.network.periods
        if periods is None or not self.changing:
            return ""
        name = label(periods.labels[period], 30)
        numbered = f"period {period + 1:,} of {len(periods):,}"
        return numbered if name == str(period + 1) else f"{numbered} ({name})"

    def ties_in(self, period: int, most: int = MOST_TIES) -> DrawnTies:
        """At most so many of one period's."""
        periods = self.record.study.network.periods
        if periods is None or not self.changing:
            return self.ties
        weights = periods.weights(period)[self.people][:, self.people]
        return self._drawn_ties(weights, most)

    def _drawn_ties(self, weights: Sparse, most: int) -> DrawnTies:
        ties = drawn_ties(weights, most, stream(self._seed, "drawn ties"))
        # Behind mere dots, ties would merge into the grey that stands for the scale's middle.
        return ties if self.has_goal or self.outlined else replace(ties, pale=True)

    @property
    def omissions(self) -> list[str]:
        """What the picture leaves out, in sentences."""
        size, ties, found = self.record.study.network.size, self.ties, []
        if len(self.people) < size:
            team = len(self.record.problem.controlled)
            some = f"{len(self.inputs):,} of " if len(self.inputs) < team else ""
            who = f"{some}the recruits, the bottlenecks and " if self.has_goal else ""
            found.append(
                f"The network shows {len(self.people):,} of {size:,} people: {who}a sample."
            )
        if len(ties.source) < ties.count and not self.changing:
            found.append(f"{len(ties.source):,} of {ties.count:,} ties are drawn.")
        return found

    def short_name(self, person: int) -> str:
        """A name as it is written in the picture."""
        return label(self.names[person], 22)

    def labels(self, magnified: float = 1.0) -> list[Label]:
        """For a figure: the names of the first recruits, and of as many others as fit.

        `magnified` is the size of the text against FONT_SIZE.
        """
        size = len(self.people)
        # A label is placed once, so it needs room for the input that it shows at any step.
        input_ = ": +0.000" if len(self.controlled) <= MOST_INPUTS else ""
        wishes = {
            i: Wish(i, self.short_name(i) + input_, True) for i in self.controlled[:MOST_INPUTS]
        }
        for i in (*self.rivals[:MOST_INPUTS], *self.bottlenecks):
            wishes.setdefault(i, Wish(i, self.short_name(i), True))
        count = size if size <= _MOST_NAMES else 25 if size <= 5 * _MOST_NAMES else 0
        for i in self.by_degree[:count]:
            wishes.setdefault(i, Wish(i, self.short_name(i), False))
        radii = self.diameters / 2
        marked = np.concatenate([self.controlled, self.bottlenecks])
        radii[marked] = self.rings[marked] / 2 + 1
        radii[self.fixed] = self.frames / 2
        radii[self.rivals] = self.rings[self.rivals] / 2 + 3
        width, height = self.box
        box = (width / magnified, height / magnified)
        places, radii = self.places / magnified, radii / magnified
        # Among thousands of people no spot is free, so there a label may cover a few of them.
        spared = np.arange(size) if size <= 5 * _MOST_NAMES else np.array([*wishes], dtype=int)
        return place_labels(list(wishes.values()), places, radii, spared, box)
