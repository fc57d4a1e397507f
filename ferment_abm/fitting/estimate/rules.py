"""The rules, each fitted to everyone and to each group."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.fitting.estimate.intervals import Intervals, bootstrap
from ferment_abm.fitting.estimate.least_squares import Estimate, best_start, least_squares
from ferment_abm.fitting.estimate.parameters import MOST_RETENTION, Parameters
from ferment_abm.fitting.estimate.predictor import Predictor
from ferment_abm.fitting.estimate.skipped import evidence_of_hearing, with_skippers_heard
from ferment_abm.support.arrays import Ints

# Where only the range of the answers is known, the quiescent opinion may lie this many times its
# width outside: interest that is still fading has not shown where it ends.
_BEYOND_THE_ANSWERS = 20
# Standard errors. Short of the first, those who skipped a wave count as unheard, which a reader can
# check with a regression. Short of the second either way, the intervals cover both accounts.
_HEARD, _SETTLED = 1.0, 2.0


@dataclass(frozen=True, eq=False)
class Fitted:
    """An estimate with its intervals, and the best one whose quiescent opinion is on the scale."""

    estimate: Estimate
    intervals: Intervals
    on_scale: Estimate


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

    def finish(name: str, rivals: tuple[Estimate, ...]) -> Fitted:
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


def _estimates(predictor: Predictor, ends_known: bool) -> list[Estimate]:
    """For everyone, and then for the groups if there are any."""
    room = predictor.parameters.widened("quiescent", 0 if ends_known else _BEYOND_THE_ANSWERS)
    grouped = replace(predictor, parameters=room)
    everyone = least_squares(best_start(replace(grouped, group=0 * predictor.group)))
    if not predictor.group.any():
        return [everyone]
    values = np.repeat(everyone.values, predictor.group.max() + 1, axis=0)
    return [everyone, least_squares(Estimate(grouped, values, predictor.first))]


def _finish(
    estimate: Estimate, on_scale: Parameters, cluster: Ints, rng: np.random.Generator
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


def _within(intervals: Intervals, estimate: Estimate, on_scale: Parameters) -> Intervals:
    """An end that only the room beyond the answers holds back is no finding: it is the scale's."""
    (lowest, highest), (bottom, top) = estimate.predictor.parameters.ends, on_scale.ends
    low = np.where(intervals.low == lowest, np.minimum(bottom, estimate.values), intervals.low)
    high = np.where(intervals.high == highest, np.maximum(top, estimate.values), intervals.high)
    return replace(intervals, low=low, high=high)
