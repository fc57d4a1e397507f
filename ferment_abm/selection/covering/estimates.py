"""Everyone's gain from being recruited (direction 1) or dropped (−1), estimated at once.

Estimates only propose moves. Simulation decides whether a team will do.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ferment_abm.selection.covering.push import Course, Push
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


def by_adjoint(target: Target, team: Bools, course: Course, direction: int, last: int) -> Floats:
    """For any dynamics: to first order in each person's share of the push, up to step `last`."""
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
            costate = problem.dynamics.adjoint(t - 1, history[t - 2][0], costate)
    push.work += 2 * last * push.step_work()
    return np.asarray(gain + own)


class Neighbourhoods:
    """For a fixed A ≥ 0: the whole effect on a person and their listeners, and beyond, its tangent.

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
        self, target: Target, team: Bools, course: Course, direction: int, last: int, people: Ints
    ) -> Floats:
        """Everyone's gain, in which only those of `people` are complete."""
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
