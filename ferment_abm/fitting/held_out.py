"""The last wave, predicted by fits that have not seen it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.fitting.estimate.least_squares import Estimate, least_squares
from ferment_abm.support.arrays import Bools, Floats, Ints

FOLDS = 5


@dataclass(frozen=True, eq=False)
class HeldOut:
    """What `people` said in `wave`, and what each rule and each yardstick `predicted`.

    `across_people`: there is no earlier change to fit, so each fold is predicted from the others.
    """

    wave: int
    people: Ints
    observed: Floats
    predicted: Mapping[str, Floats]
    across_people: bool

    def error(self, name: str) -> float:
        """The root mean squared error."""
        return float(np.sqrt(np.mean((self.observed - self.predicted[name]) ** 2)))


def hold_out(estimates: Mapping[str, Estimate], means: Floats, rng: np.random.Generator) -> HeldOut:
    """`means` has, by wave and person, the mean answer in the person's component."""
    shared = next(iter(estimates.values())).predictor
    opinions, rows = shared.opinions, shared.rows
    last = int(np.flatnonzero(rows.any(axis=1))[-1])
    people, across_people = np.flatnonzero(rows[last]), not rows[:last].any()
    fold = rng.permutation(len(people)) % (FOLDS if across_people else 1)
    predicted = {name: np.empty(len(people)) for name in (*estimates, "no_change", "toward_mean")}
    predicted["no_change"] = opinions[last, people]
    for part in (fold == k for k in np.unique(fold)):
        test = np.zeros_like(rows)
        test[last, people[part]] = True
        for name, estimate in estimates.items():
            predicted[name][part] = _predict(estimate, rows & ~test, test)
        predicted["toward_mean"][part] = _toward_mean(opinions, means, rows & ~test, test)
    return HeldOut(last + 1, people, opinions[last + 1, people], predicted, across_people)


def _predict(estimate: Estimate, train: Bools, test: Bools) -> Floats:
    predictor = replace(estimate.predictor, rows=train)
    refitted = least_squares(replace(estimate, predictor=predictor, first=predictor.first))
    return replace(predictor, rows=test).predict(refitted.values, refitted.first)


def _toward_mean(opinions: Floats, means: Floats, train: Bools, test: Bools) -> Floats:
    """Everyone keeps the same share, from 0 to 1, of their distance from the mean."""
    before, after = opinions[:-1] - means[:-1], opinions[1:] - means[:-1]
    kept = before[train] @ after[train] / (before[train] @ before[train] or 1.0)
    return np.asarray(means[:-1][test] + np.clip(kept, 0, 1) * before[test])
