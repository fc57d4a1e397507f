"""Whom to add to a team or drop from it next: several at once, where they are far enough apart.

Everyone's gain from being recruited (direction 1) or dropped (−1) is estimated at once. Estimates
only propose moves. Simulation decides whether a team will do.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ferment_abm.selection.covering.push import Push, PushResult
from ferment_abm.selection.covering.targets import Target
from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse
from ferment_abm.support.product import for_products

_HOPS = 4  # beyond the listeners; more changed no result
_FAR_SHARE = 0.7  # the rest of the far effect is already counted in the triangles
_REFRESH = 40  # rounds: one move changes the triangles little
_MOST_PATHS = 5000  # through one person: a hub passes on little, and its paths are many
# Series that are summed as geometric ones have their ratios cut off: the horizon is short.
_MOST_TRIANGLE, _MOST_ECHO = 0.8, 0.9
_STEPS_OF_WORK = 22  # what one estimate by neighbourhoods costs, as measured


def entries(matrix: Sparse, rows: Ints) -> tuple[Ints, Ints]:
    """The places of these rows' entries in a CSR matrix's data, and the row of each."""
    starts = matrix.indptr[rows]
    counts = matrix.indptr[rows + 1] - starts
    offsets = np.repeat(starts - np.cumsum(counts) + counts, counts)
    return offsets + np.arange(len(offsets)), np.repeat(rows, counts)


def by_adjoint(
    target: Target, team: Bools, course: PushResult, direction: int, last: int
) -> Floats:
    """Everyone's gain under any dynamics, to first order, from the steps up to `last`."""
    push, problem = target.push, target.push.problem
    slack, first = course.slack[:, 0], min(problem.first, last)
    slope, most = target.slope(slack, direction), problem.max_input or np.inf
    history = [(x[:, 0], inputs) for _, x, _, inputs in push.steps(team[:, None], last)]
    recruits, gain = np.flatnonzero(team), np.zeros(push.size)
    costate: Floats = np.zeros(push.size)
    for t in range(last, 0, -1):
        x, inputs = history[t - 1]
        if t >= first:
            worst = x - push.thresholds(max(t, problem.first))[:, 0] <= slack
            costate += slope * worst
            slope *= ~worst
        change = np.clip(push.aim - x, -most, most)
        change[recruits] = -inputs
        if t == last:
            own = target.worth(slack + change) - target.worth(slack)
        gain += costate * change
        # A recruit who is on the aim stays there, whatever they hear.
        costate[recruits[np.abs(inputs) < most]] = 0
        if t > 1:
            x_before, _ = history[t - 2]
            costate = problem.dynamics.adjoint(t - 1, x_before, costate)
    push.work += 2 * last * push.step_work()
    return np.asarray(gain + own)


class Neighbourhoods:
    """Estimates of gains for a fixed A ≥ 0: in full up to the listeners, and linear beyond.

    A tangent alone misses that a listener with slack loses nothing at first and then much. The
    effect along a tie is raised by the triangles that it lies in, or cliques would be misjudged.
    """

    def __init__(self, push: Push, A: Sparse) -> None:
        self.push, self.uses = push, 0
        self.stubbornness = np.minimum(A.diagonal(), 1 - 1e-9)
        self.between = (A - sparse.diags_array(A.diagonal())).T.tocsr()
        self.between.eliminate_zeros()
        heard = np.bincount(self.between.indices, minlength=push.size)
        self.few_paths = np.diff(self.between.indptr) * heard <= _MOST_PATHS
        self._memories: dict[int, Floats] = {}

    def _memory(self, steps: int) -> Floats:
        """What a steady unit push adds up to over these steps, by stubbornness alone."""
        if steps not in self._memories:
            self._memories[steps] = (1 - self.stubbornness**steps) / (1 - self.stubbornness)
        return self._memories[steps]

    def _refresh(self, passes: Floats) -> None:
        between = self.between
        through = sparse.diags_array(passes * self.few_paths) @ between
        through.eliminate_zeros()
        ratio = (between @ through).multiply(between.power(-1)).tocsr()
        ratio.data /= 1 - np.minimum(ratio.data, _MOST_TRIANGLE)
        self.direct = (between + between.multiply(ratio)).tocsr()
        self.mutual = self.direct.multiply(between.T).tocsr()

    def gains(
        self,
        target: Target,
        team: Bools,
        course: PushResult,
        direction: int,
        last: int,
        people: Ints,
    ) -> Floats:
        """Everyone's estimated gain. Only that of `people` includes the effect on listeners."""
        push, most = self.push, self.push.problem.max_input or np.inf
        slack, inputs = course.slack[:, 0], course.inputs[:, 0]
        first, free = min(push.problem.first, last), ~team | (np.abs(inputs) >= most)
        # How much of what a person hears they pass on, and how much they take by their worst step.
        early, passes = slack >= course.opening[:, 0], free * self._memory(last - 1)
        takes = free * np.where(early, self._memory(first - 1), passes)
        if self.uses % _REFRESH == 0:
            self._refresh(passes)
        self.uses += 1
        push.work += _STEPS_OF_WORK * push.step_work()

        echo = np.minimum(self._memory(last) * (for_products(self.mutual) @ passes), _MOST_ECHO)
        lift = self._memory(last) / (1 - echo)
        change = -inputs * lift
        if direction > 0:
            change = np.clip(push.aim - course.opinions[:, 0], -most * lift, most * lift)
        base, slope = target.worth(slack), target.slope(slack, direction)
        gain = target.worth(slack + change) - base

        near, far = takes * slope * (~early | (first > 2)), np.zeros(push.size)
        between = for_products(self.between)
        for _ in range(min(last - 2, _HOPS)):
            far = between @ (near + passes * far)
        beyond = between @ (passes * far) - echo * free * (slope + far)
        gain += _FAR_SHARE * change * np.maximum(beyond, 0)

        places, sources = entries(self.direct, people)
        listeners = self.direct.indices[places].astype(np.intp)
        kept = np.flatnonzero((takes * slope > 0 if direction > 0 else free)[listeners])
        places, sources, listeners = places[kept], sources[kept], listeners[kept]
        moved = self.direct.data[places] * takes[listeners] * change[sources]
        effect = target.worth(slack[listeners] + moved, listeners) - base[listeners]
        return np.asarray(gain + np.bincount(sources, effect, push.size))


ADD, DROP = 1, -1
# Up to this many people, simulating every single move costs little more than estimating them.
_ALL_TRIED_PEOPLE = 120
# In a small team each recruit reaches far, where estimates are poor: the best few are simulated.
_SMALL_TEAM, _TRIALS = 20, 6
_UNLIMITED_TRIALS = 32  # with no limit on inputs, all that counts is who is reached in time
_SHORTLIST = 3  # for each place in a batch
_WORTHWHILE = 0.3  # of the best gain; without it, batches are padded with people who add little
# A listener counts as served once better moves have the share _SEEN_TO of their attention. A move
# is put off if more than the share _MOST_CLASH of its effect is on such listeners.
_SEEN_TO, _MOST_CLASH = 0.2, 0.3
_LEAST_BATCH = 0.25  # of the size asked for: in a dense network everyone clashes
_PRICE_BIAS = 0.1  # between the cheapest person and the dearest: enough to settle near ties only
_TIE_BREAK = 1e-12
# A shortened course stands in for the whole if slacks within _BAND of zero are off by no more than
# _ERROR, both in multiples of `Target.unit`. For a soft goal the score must be within _SCORE_ERROR.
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

    def course(self, teams: Bools) -> PushResult:
        """The result of the push for these teams, simulated only up to `horizon`."""
        return self.push.course(teams, self.horizon)

    def calibrate(self, team: Bools, whole: PushResult) -> None:
        """Set the shortest horizon that tells as much of this team as its `whole` course."""
        problem, unit = self.push.problem, self.target.unit
        wanted = whole.slack.clip(-_BAND * unit, _BAND * unit)
        self.horizon = max(self.least_horizon, self.horizon * 2 // 3)
        while self.horizon < problem.steps:
            short = self.course(team)
            close = np.abs(short.slack.clip(-_BAND * unit, _BAND * unit) - wanted) <= _ERROR * unit
            if problem.goal.soft:
                close = np.isclose(short.violation, whole.violation, _SCORE_ERROR, _SCORE_ERROR)
            if close.all() and (short.out_of_bounds == whole.out_of_bounds).all():
                return
            longer = min(self.horizon + 1 + self.horizon // 4, problem.steps)
            self.horizon = problem.first if self.horizon < problem.first < longer else longer

    def look_further(self) -> None:
        """Keep to a longer horizon from now on, since this one has misled."""
        longer = self.horizon + 1 + self.horizon // 8
        self.horizon = self.least_horizon = min(longer, self.push.problem.steps)

    def choose(
        self,
        team: Bools,
        course: PushResult,
        direction: int,
        movable: Bools,
        count: int,
        noise: float,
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
            people, _ = self.best(team, course, direction, people, trials, noise)
        if len(people) == 1:
            return people
        merits = [self.target.merit(self.course(some)) for some in self.push.flipped(team, people)]
        gain = np.concatenate(merits) - self.target.merit(course)
        return people[[np.argmax(self._with_noise(gain, people, direction, noise))]]

    def best(
        self,
        team: Bools,
        course: PushResult,
        direction: int,
        people: Ints,
        count: int,
        noise: float,
    ) -> tuple[Ints, Floats]:
        """The `count` of these people with the highest estimated gains, in order, and the gains."""
        target, gain = self.target, None
        if self.local is not None:
            gain = self.local.gains(target, team, course, direction, self.horizon, people)
        # Those who are short may be further from every candidate than neighbourhoods reach.
        if gain is None or (direction == ADD and gain[people].max() <= 0):
            gain = by_adjoint(target, team, course, direction, self.horizon)
        if self.push.can_pass_limits:
            gain += direction * target.limit_weights * course.out_of_bounds_unaided[:, 0]
        gain, count = (
            self._with_noise(gain[people], people, direction, noise),
            min(count, len(people)),
        )
        top = np.argpartition(-gain, count - 1)[:count]
        top = top[np.argsort(-gain[top], kind="stable")]
        return people[top], gain[top]

    def _with_noise(self, gain: Floats, people: Ints, direction: int, noise: float) -> Floats:
        preference = self.preference[people]
        if noise:
            gain = gain * self.bias[people] * np.exp(noise * self.rng.standard_normal(len(people)))
            preference = preference + _TIE_BREAK * self.rng.random(len(people))
        return np.asarray(gain + direction * preference)

    def _apart(self, team: Bools, course: PushResult, direction: int, people: Ints) -> Bools:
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
