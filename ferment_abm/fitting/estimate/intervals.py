"""95% intervals, from a bootstrap over clusters.

Each resample takes one Gauss–Newton step from the estimate (Davidson and MacKinnon, 1999), so it
needs only the sums GᵀG and Gᵀe of each cluster. The steps ignore the bounds, and the percentiles
are cut to them afterwards: a bootstrap of estimates that sit on a bound would be too narrow.

A bootstrap over clusters does not see errors that go together across clusters. Those arise where
opinions that nobody recorded are passed on, between waves or in a skipped one. `widening` allows
for them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from ferment_abm.fitting.estimate.least_squares import Linearised, PointEstimate
from ferment_abm.support.arrays import Bools, Floats, Ints

RESAMPLES = 1000
_TAIL = 0.025
# More clusters are pooled at random into this many, which are as independent as they were.
_MOST_CLUSTERS = 1000
_SINGULAR = 1e-12  # an eigenvalue of GᵀG, as a share of their sum
_INVOLVED = 1e-6  # a value's squared part in a direction that no row constrains

_DRAWS, _AT_ONCE = 48, 8  # so many draws give a standard deviation to a tenth


@dataclass(frozen=True, eq=False)
class Intervals:
    """Shaped like the values. Those that the rows leave `undetermined` get their whole range."""

    low: Floats
    high: Floats
    undetermined: Bools


def bootstrap(estimate: PointEstimate, cluster: Ints, rng: np.random.Generator) -> Intervals:
    """`cluster` has each person's, numbered from 0."""
    predictor, values = estimate.predictor, estimate.values
    G = Linearised(estimate).slopes
    H = G.T @ G
    ridge = (_SINGULAR * np.trace(H) or 1.0) * np.eye(len(H))
    centre = np.linalg.solve(H + ridge, G.T @ estimate.errors)
    errors = (estimate.errors - G @ centre) * np.sqrt(len(G) / estimate.freedom)

    steps = _resampled_steps(G, errors, cluster[predictor.people], ridge, rng)
    counts = _clusters_by_group(estimate, cluster)
    steps *= np.repeat(_small_sample_factor(np.maximum(counts, 2)), values.shape[1])
    if predictor.steps > 1 or predictor.carried:
        steps *= widening(estimate, G @ np.linalg.inv(H + ridge), errors, cluster, rng)
    draws = values + (centre + steps).reshape(-1, *values.shape)
    low, high = _percentiles(draws, values, predictor.parameters.names)

    eigenvalues, directions = np.linalg.eigh(H)
    free = (directions[:, eigenvalues <= ridge[0, 0]] ** 2).sum(axis=1) > _INVOLVED
    rows = np.bincount(predictor.group[predictor.people], minlength=len(values))
    undetermined = free.reshape(values.shape) | ((counts < 2) | (rows <= values.shape[1]))[:, None]
    lowest, highest = predictor.parameters.ends
    return Intervals(
        np.where(undetermined, lowest, np.clip(low, lowest, values)),
        np.where(undetermined, highest, np.clip(high, values, highest)),
        undetermined,
    )


def _resampled_steps(
    G: Floats, errors: Floats, cluster: Ints, ridge: Floats, rng: np.random.Generator
) -> Floats:
    present, unit = np.unique(cluster, return_inverse=True)
    count = min(len(present), _MOST_CLUSTERS)
    unit = rng.permutation(len(present))[unit] % count
    members = np.split(np.argsort(unit, kind="stable"), np.cumsum(np.bincount(unit))[:-1])
    sums = np.array([G[rows].T @ np.column_stack([G[rows], errors[rows]]) for rows in members])
    drawn = rng.integers(count, size=(RESAMPLES, count)) + count * np.arange(RESAMPLES)[:, None]
    times = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
    totals = np.tensordot(times.astype(float), sums, axes=1)
    return np.asarray(np.linalg.solve(totals[..., :-1] + ridge, totals[..., -1:])[..., 0])


def _clusters_by_group(estimate: PointEstimate, cluster: Ints) -> Ints:
    fitted, groups = estimate.predictor.rows.any(axis=0), len(estimate.values)
    pairs = np.unique(cluster[fitted] * groups + estimate.predictor.group[fitted])
    return np.bincount(pairs % groups, minlength=groups)


def _small_sample_factor(clusters: Ints) -> Floats:
    """Percentiles of few clusters are too close; this makes them as wide as Student's t."""
    student = special.stdtrit(clusters - 1, _TAIL) / special.ndtri(_TAIL)
    return np.asarray(student * np.sqrt(clusters / (clusters - 1)))


def _percentiles(draws: Floats, values: Floats, names: list[str]) -> tuple[Floats, Floats]:
    low, high = np.quantile(draws, [_TAIL, 1 - _TAIL], axis=0)
    if "quiescent" in names:
        # The rows are linear in (1 − r) q, not in q. Where r may be 1, q may be anything.
        q, r = names.index("quiescent"), names.index("retention")
        fading = (1 - draws[..., r]) / (1 - values[:, r])
        moved = values[:, q] + (draws[..., q] - values[:, q]) / np.where(fading > 0, fading, 1)
        for end, beyond, tail in ((low, -np.inf, _TAIL), (high, np.inf, 1 - _TAIL)):
            ratios = np.where(fading > 0, moved, beyond)
            end[:, q] = np.quantile(ratios, tail, axis=0, method="nearest")
    return low, high


def widening(
    estimate: PointEstimate, effect: Floats, errors: Floats, cluster: Ints, rng: np.random.Generator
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
    estimate: PointEstimate, effect: Floats, cluster: Ints, rng: np.random.Generator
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
