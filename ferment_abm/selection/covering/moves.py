"""Whom to add to a team or drop from it next: several at once, where they are far enough apart."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ferment_abm.selection.covering.estimates import Neighbourhoods, by_adjoint, entries
from ferment_abm.selection.covering.push import Course
from ferment_abm.selection.covering.targets import Target
from ferment_abm.support.arrays import Bools, Floats, Ints

ADD, DROP = 1, -1
# Up to this many people, simulating every single move costs little more than estimating them.
_ALL_TRIED_PEOPLE = 120
# In a small team each recruit reaches far, where estimates are poor: the best few are simulated.
_SMALL_TEAM, _TRIALS = 20, 6
_UNLIMITED_TRIALS = 32  # with no limit on inputs, all that counts is who is reached in time
_SHORTLIST = 3  # for each place in a batch
_WORTHWHILE = 0.3  # of the best gain; without it, batches are padded with people who add little
# A listener counts as seen to once better moves have this share of their attention, and a move is
# put off if more than the second share of its effect is on such listeners.
_SEEN_TO, _MOST_CLASH = 0.2, 0.3
_LEAST_BATCH = 0.25  # of the size asked for: in a dense network everyone clashes
_PRICE_BIAS = 0.1  # between the cheapest person and the dearest: enough to settle near ties only
_TIE_BREAK = 1e-12
# A shortened course stands in for the whole if slacks within this band of zero are off by no more
# than this error, both in units; or, for a soft goal, its score by no more than the third.
_BAND, _ERROR, _SCORE_ERROR = 0.05, 0.005, 1e-3
_LEAST_HORIZON = 10  # by which a fixed matrix may have settled, however late the window opens


class Moves:
    """Proposes moves towards a `target`, from courses that are cut short at `horizon`."""

    def __init__(
        self, target: Target, degree: Floats | Ints, prices: Floats, rng: np.random.Generator
    ) -> None:
        self.target, self.push, self.prices, self.rng = target, target.push, prices, rng
        push, ties = self.push, self.push.problem.dynamics.ties
        self.least_horizon = push.problem.first
        if push.fixed:
            self.least_horizon = min(self.least_horizon, _LEAST_HORIZON)
        self.horizon = self.least_horizon
        self.local = Neighbourhoods(push, ties) if push.monotone else None
        shares = sparse.diags_array(1 / np.maximum(ties.sum(axis=1), 1e-300)) @ ties
        self.reach = (shares + sparse.eye_array(push.size)).T.tocsr()
        self.bias = 1 - _PRICE_BIAS * np.searchsorted(np.sort(prices), prices) / push.size
        self.preference = _TIE_BREAK * degree / (degree.max() or 1)

    def course(self, teams: Bools) -> Course:
        """The shortened course."""
        return self.push.course(teams, self.horizon)

    def calibrate(self, team: Bools, whole: Course) -> None:
        """Set the shortest horizon that tells as much of this team as its `whole` course."""
        problem, unit = self.push.problem, self.target.unit
        wanted = whole.slack.clip(-_BAND * unit, _BAND * unit)
        self.horizon = max(self.least_horizon, self.horizon * 2 // 3)
        while self.horizon < problem.steps:
            short = self.course(team)
            close = np.abs(short.slack.clip(-_BAND * unit, _BAND * unit) - wanted) <= _ERROR * unit
            if problem.goal.soft:
                close = np.isclose(short.violation, whole.violation, _SCORE_ERROR, _SCORE_ERROR)
            if close.all() and (short.strays == whole.strays).all():
                return
            longer = min(self.horizon + 1 + self.horizon // 4, problem.steps)
            self.horizon = problem.first if self.horizon < problem.first < longer else longer

    def look_further(self) -> None:
        """Keep to a longer horizon from now on, since this one has misled."""
        longer = self.horizon + 1 + self.horizon // 8
        self.horizon = self.least_horizon = min(longer, self.push.problem.steps)

    def choose(
        self, team: Bools, course: Course, direction: int, movable: Bools, count: int, noise: float
    ) -> Ints:
        """Up to `count` of the `movable`, best first; `noise` is the scatter of their log gains."""
        people: Ints = np.flatnonzero(movable)
        if len(people) <= 1:
            return people
        if count > 1:
            people, gain = self.best(team, course, direction, people, _SHORTLIST * count, noise)
            fit = self._apart(team, course, direction, people)
            if direction == ADD:
                fit &= gain >= _WORTHWHILE * gain[0]
            taken = min(max(int(fit.sum()), int(_LEAST_BATCH * count), 1), count)
            return people[np.argsort(~fit, kind="stable")[:taken]]
        if not (self.push.fixed and self.push.size <= _ALL_TRIED_PEOPLE):
            trials = _TRIALS if team.sum() <= _SMALL_TEAM else 1
            if self.push.unlimited:
                trials = _UNLIMITED_TRIALS
            people = self.best(team, course, direction, people, trials, noise)[0]
        if len(people) == 1:
            return people
        merits = [self.target.merit(self.course(some)) for some in self.push.flipped(team, people)]
        gain = np.concatenate(merits) - self.target.merit(course)
        return people[[np.argmax(self._shaken(gain, people, direction, noise))]]

    def best(
        self, team: Bools, course: Course, direction: int, people: Ints, count: int, noise: float
    ) -> tuple[Ints, Floats]:
        """The `count` of these people with the highest estimated gains, in order, and the gains."""
        target, gain = self.target, None
        if self.local is not None:
            gain = self.local.gains(target, team, course, direction, self.horizon, people)
        # Those who are short may be further from every candidate than neighbourhoods reach.
        if gain is None or (direction == ADD and gain[people].max() <= 0):
            gain = by_adjoint(target, team, course, direction, self.horizon)
        if self.push.can_stray:
            gain += direction * target.stray_weights * course.wayward[:, 0]
        gain, count = self._shaken(gain[people], people, direction, noise), min(count, len(people))
        top = np.argpartition(-gain, count - 1)[:count]
        top = top[np.argsort(-gain[top], kind="stable")]
        return people[top], gain[top]

    def _shaken(self, gain: Floats, people: Ints, direction: int, noise: float) -> Floats:
        preference = self.preference[people]
        if noise:
            gain = gain * self.bias[people] * np.exp(noise * self.rng.standard_normal(len(people)))
            preference = preference + _TIE_BREAK * self.rng.random(len(people))
        return np.asarray(gain + direction * preference)

    def _apart(self, team: Bools, course: Course, direction: int, people: Ints) -> Bools:
        """Which of these moves, best first, have most of their effect where no better one has."""
        places, _ = entries(self.reach, people)
        ranks = np.repeat(np.arange(len(people)), np.diff(self.reach.indptr)[people])
        order = np.argsort(self.reach.indices[places], kind="stable")
        places, ranks = places[order], ranks[order]
        listeners, share = self.reach.indices[places], self.reach.data[places]
        before = np.cumsum(share) - share
        before -= np.maximum.accumulate(before * (np.diff(listeners, prepend=-1) != 0))
        need = self.target.slope(course.slack[:, 0], ADD) if direction == ADD else ~team
        stake = share * need[listeners]
        clash = np.bincount(ranks, stake * np.minimum(before / _SEEN_TO, 1), len(people))
        return np.asarray(clash <= _MOST_CLASH * np.bincount(ranks, stake, len(people)))
