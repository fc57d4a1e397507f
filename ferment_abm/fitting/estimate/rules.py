"""The rules, each fitted to everyone and to each group.

There are two accounts of those who skipped a wave: they were unheard, or they went on talking.
In an experiment nobody hears a person who gave no answer. In a survey that person still talks, and
to leave them out of the mean heard would bias the estimates. Then the rule carries their opinion
on from their last answer. Where they skipped the first wave, that opinion is estimated with the
rule's values, if what their listeners said shows it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.errors import SolverError
from ferment_abm.fitting.estimate.intervals import Intervals, bootstrap
from ferment_abm.fitting.estimate.least_squares import (
    Linearised,
    PointEstimate,
    best_start,
    least_squares,
)
from ferment_abm.fitting.estimate.predictor import Predictor
from ferment_abm.kinds.rules.parameters import MOST_RETENTION, Parameters
from ferment_abm.support.arrays import Ints

# Where only the range of the answers is known, the quiescent opinion may lie this many times its
# width outside: interest that is still fading has not shown where it ends.
_BEYOND_THE_ANSWERS = 20
# Those who skipped a wave count as heard only if that account is better by this many standard
# errors. Otherwise they count as unheard, which a reader can check with a regression.
_HEARD = 1.0
# Unless one account is better by this many standard errors, the intervals cover both.
_SETTLED = 2.0

# Estimating first opinions takes a dense matrix: people × steps × gaps is kept to seconds of work.
MOST_GAP_WORK = 30_000_000
_ROWS_A_GAP = 2  # with fewer, the first opinions could explain anything
# The share of the error variance that may remain. A lesser gain is what a few wild answers give.
_CLEAR_GAIN = 0.8


@dataclass(frozen=True, eq=False)
class Fitted:
    """An estimate with its intervals, and the best one whose quiescent opinion is on the scale."""

    estimate: PointEstimate
    intervals: Intervals
    on_scale: PointEstimate


@dataclass(frozen=True, eq=False)
class RuleFit:
    """The fit with one set of values for `everyone`, and that with a set for each of `groups`."""

    everyone: Fitted
    groups: Fitted | None = None

    @property
    def finest(self) -> Fitted:
        """The one that is judged and written."""
        return self.groups or self.everyone


def fit_rules(
    predictors: Mapping[str, Predictor],
    cluster: Ints,
    ends_known: bool,
    heard: bool | None,
    rng: np.random.Generator,
) -> dict[str, RuleFit]:
    """`ends_known` says that [0, 1] is the whole scale, and not just the range of the answers.

    `heard` is whether those who skipped a wave went on talking; with None, the answers decide.
    """
    unheard = {name: _estimates(predictor, ends_known) for name, predictor in predictors.items()}
    accounts = [unheard]
    if heard is not False and not next(iter(predictors.values())).answered[:-1].all():
        carried = {name: list(map(with_skippers_heard, own)) for name, own in unheard.items()}
        finest = ([own[-1] for own in fits.values()] for fits in (unheard, carried))
        evidence = np.inf if heard else evidence_of_hearing(*finest)
        accounts = [carried, unheard] if evidence > _HEARD else [unheard, carried]
        accounts = accounts[: 1 if abs(evidence) > _SETTLED else 2]

    def finish(name: str, rivals: tuple[PointEstimate, ...]) -> Fitted:
        fits = [_finish(one, predictors[name].parameters, cluster, rng) for one in rivals]
        low = np.min([one.intervals.low for one in fits], axis=0)
        high = np.max([one.intervals.high for one in fits], axis=0)
        return replace(fits[0], intervals=replace(fits[0].intervals, low=low, high=high))

    return {
        name: RuleFit(
            *(finish(name, own) for own in zip(*(a[name] for a in accounts), strict=True))
        )
        for name in predictors
    }


def _estimates(predictor: Predictor, ends_known: bool) -> list[PointEstimate]:
    """For everyone, and then for the groups if there are any."""
    room = predictor.parameters.widened("quiescent", 0 if ends_known else _BEYOND_THE_ANSWERS)
    grouped = replace(predictor, parameters=room)
    everyone = least_squares(best_start(replace(grouped, group=0 * predictor.group)))
    if not predictor.group.any():
        return [everyone]
    values = np.repeat(everyone.values, predictor.group.max() + 1, axis=0)
    return [everyone, least_squares(PointEstimate(grouped, values, predictor.first))]


def _finish(
    estimate: PointEstimate, on_scale: Parameters, cluster: Ints, rng: np.random.Generator
) -> Fitted:
    intervals = _within(bootstrap(estimate, cluster, rng), estimate, on_scale)
    outside = (on_scale.valid(estimate.values) != estimate.values).any(axis=1)
    if not outside.any():
        return Fitted(estimate, intervals, estimate)
    held = least_squares(
        replace(estimate, predictor=replace(estimate.predictor, parameters=on_scale))
    )
    # Unless interest is known to fade, a quiescent opinion far off the scale means nothing.
    if (intervals.high[outside, on_scale.names.index("retention")] < MOST_RETENTION).all():
        return Fitted(estimate, intervals, held)
    return Fitted(held, bootstrap(held, cluster, rng), held)


def _within(intervals: Intervals, estimate: PointEstimate, on_scale: Parameters) -> Intervals:
    """Where an interval ran into the arbitrary limit beyond the answers, end it at the scale."""
    (lowest, highest), (bottom, top) = estimate.predictor.parameters.ends, on_scale.ends
    low = np.where(intervals.low == lowest, np.minimum(bottom, estimate.values), intervals.low)
    high = np.where(intervals.high == highest, np.maximum(top, estimate.values), intervals.high)
    return replace(intervals, low=low, high=high)


def with_skippers_heard(unheard: PointEstimate) -> PointEstimate:
    """The least squares if those who skipped a wave went on talking."""
    carried = least_squares(replace(unheard, predictor=replace(unheard.predictor, carried=True)))
    solved, to_beat = _with_gaps_solved(carried), min(unheard.variance, carried.variance)
    return solved if solved and solved.variance < _CLEAR_GAIN * to_beat else carried


def evidence_of_hearing(
    unheard: Iterable[PointEstimate], carried: Iterable[PointEstimate]
) -> float:
    """By how many standard errors the best rule does better with them heard (Vuong, 1989)."""
    plain, other = (min(fits, key=lambda one: one.variance) for fits in (unheard, carried))
    # A gain that lies in a few rows has few standard errors, even if it leaves no error at all.
    if other.variance < _CLEAR_GAIN * plain.variance:
        return np.inf
    if plain.variance < _CLEAR_GAIN * other.variance:
        return -np.inf
    gain = plain.errors**2 - other.errors**2
    return float(gain.sum() / (np.linalg.norm(gain - gain.mean()) or 1.0))


def _with_gaps_solved(carried: PointEstimate) -> PointEstimate | None:
    predictor, start = carried.predictor, replace(carried, solves_gaps=True)
    gaps = len(predictor.gaps)
    work = predictor.rows.size * predictor.steps * gaps
    if not 0 < work <= MOST_GAP_WORK or _ROWS_A_GAP * gaps > len(carried.errors):
        return None
    _, gain = Linearised(start).step()
    if start.variance - gain / start.freedom >= _CLEAR_GAIN * carried.variance:
        return None
    try:
        return least_squares(start)
    except SolverError:  # the simpler accounts stand
        return None
