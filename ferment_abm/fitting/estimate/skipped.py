"""Two accounts of those who skipped a wave: they were unheard, or their opinions are carried on.

In an experiment nobody hears a person who gave no answer. In a survey that person still talks, and
to leave them out of the mean heard would bias the estimates. Then the rule carries their opinion
on from their last answer. Where they skipped the first wave, that opinion is estimated with the
rule's values, if what their listeners said shows it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ferment_abm.errors import SolverError
from ferment_abm.fitting.estimate.least_squares import Estimate, Linearised, least_squares

# Estimating first opinions takes a dense matrix: people × steps × gaps is kept to seconds of work.
MOST_GAP_WORK = 30_000_000
_ROWS_A_GAP = 2  # with fewer, the first opinions could explain anything
# The share of the error variance that may remain. A lesser gain is what a few wild answers give.
_CLEAR_GAIN = 0.8


def with_skippers_heard(unheard: Estimate) -> Estimate:
    """The least squares if those who skipped a wave went on talking."""
    carried = least_squares(replace(unheard, predictor=replace(unheard.predictor, carried=True)))
    solved, to_beat = _with_gaps_solved(carried), min(unheard.variance, carried.variance)
    return solved if solved and solved.variance < _CLEAR_GAIN * to_beat else carried


def evidence_of_hearing(unheard: Iterable[Estimate], carried: Iterable[Estimate]) -> float:
    """By how many standard errors the best rule does better with them heard (Vuong, 1989)."""
    plain, other = (min(fits, key=lambda one: one.variance) for fits in (unheard, carried))
    # A gain that lies in a few rows has few standard errors, even if it leaves no error at all.
    if other.variance < _CLEAR_GAIN * plain.variance:
        return np.inf
    if plain.variance < _CLEAR_GAIN * other.variance:
        return -np.inf
    gain = plain.errors**2 - other.errors**2
    return float(gain.sum() / (np.linalg.norm(gain - gain.mean()) or 1.0))


def _with_gaps_solved(carried: Estimate) -> Estimate | None:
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
