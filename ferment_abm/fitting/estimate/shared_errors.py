"""Errors that go together across clusters, which a bootstrap over clusters does not see.

They arise where opinions that nobody recorded are passed on: between waves, or in a skipped one.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ferment_abm.fitting.estimate.least_squares import Estimate
from ferment_abm.support.arrays import Floats, Ints

_DRAWS, _AT_ONCE = 48, 8  # so many draws give a standard deviation to a tenth


def widening(
    estimate: Estimate, effect: Floats, errors: Floats, cluster: Ints, rng: np.random.Generator
) -> Floats:
    """The factor for each value's spread. `effect[k]` is how a unit error in row k moves them."""
    predictor, size = estimate.predictor, len(cluster)
    rows = np.arange(len(errors))
    by_person = sparse.csr_array((errors, (predictor.people, rows)), (size, len(rows))) @ effect
    by_cluster = sparse.csr_array((np.ones(size), (cluster, np.arange(size)))) @ by_person
    ties = (abs(predictor.attention) + abs(predictor.attention.T)).tocoo()
    ties.data = (cluster[ties.row] != cluster[ties.col]).astype(float)
    within = (by_cluster**2).sum(axis=0)
    across = np.maximum((by_person * (ties @ by_person)).sum(axis=0), 0)
    if predictor.carried and len(predictor.gaps) and not estimate.solves_gaps:
        across = np.maximum(across, _from_guesses(estimate, effect, cluster, rng))
    return np.asarray(np.sqrt(1 + across / np.where(within > 0, within, 1)))


def _from_guesses(
    estimate: Estimate, effect: Floats, cluster: Ints, rng: np.random.Generator
) -> Floats:
    """The variance across clusters that wrongly guessed first opinions cause, by simulation.

    Their errors last, and travel further than one tie. They are as large as those of the same
    guess for people whose first answer is known.
    """
    predictor, rows = estimate.predictor, np.arange(len(effect))
    first, second = predictor.opinions[:2]
    spread = np.nanstd(first - second if predictor.rows[0].any() else first)
    total = np.zeros(effect.shape[1])
    for _ in range(_DRAWS // _AT_ONCE):
        wrong = spread * rng.standard_normal((len(predictor.gaps), _AT_ONCE))
        for errors in predictor.by_gaps(estimate.values, wrong).T:
            moves = sparse.csr_array((errors, (cluster[predictor.people], rows))) @ effect
            total += moves.sum(axis=0) ** 2 - (moves**2).sum(axis=0)
    return total / _DRAWS
