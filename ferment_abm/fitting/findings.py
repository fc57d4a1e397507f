"""Both rules fitted to a sample, and judged by how they predict a wave that they have not seen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.fitting.estimate.least_squares import PointEstimate, least_squares
from ferment_abm.fitting.estimate.predictor import Predictor
from ferment_abm.fitting.estimate.rules import RuleFit, fit_rules
from ferment_abm.fitting.influence import ShuffleTest, component_means, shuffle_test
from ferment_abm.fitting.sample import Sample
from ferment_abm.kinds.registry import built_in
from ferment_abm.kinds.rules import Rule
from ferment_abm.scenario.keys.fit import BEST_RULE
from ferment_abm.scenario.streams import stream
from ferment_abm.support import progress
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


def hold_out(
    estimates: Mapping[str, PointEstimate], means: Floats, rng: np.random.Generator
) -> HeldOut:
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


def _predict(estimate: PointEstimate, train: Bools, test: Bools) -> Floats:
    predictor = replace(estimate.predictor, rows=train)
    refitted = least_squares(replace(estimate, predictor=predictor, first=predictor.first))
    return replace(predictor, rows=test).predict(refitted.values, refitted.first)


def _toward_mean(opinions: Floats, means: Floats, train: Bools, test: Bools) -> Floats:
    """Everyone keeps the same share, from 0 to 1, of their distance from the mean."""
    before, after = opinions[:-1] - means[:-1], opinions[1:] - means[:-1]
    kept = before[train] @ after[train] / (before[train] @ before[train] or 1.0)
    return np.asarray(means[:-1][test] + np.clip(kept, 0, 1) * before[test])


@dataclass(frozen=True, eq=False)
class Findings:
    """Opinions in here are on [0, 1]."""

    sample: Sample
    rules: dict[str, RuleFit]
    held_out: HeldOut
    influence: ShuffleTest

    @property
    def best_rule(self) -> str:
        """The rule that predicts the last wave better."""
        return min(self.rules, key=self.held_out.error)

    @property
    def written_rule(self) -> str:
        """The rule of fitted.toml."""
        return self.best_rule if self.sample.keys.rule == BEST_RULE else self.sample.keys.rule

    @property
    def skipped(self) -> str | None:
        """Whether those who skipped a wave were "heard" or "unheard"; None if nobody did."""
        predictor = self.rules[self.best_rule].finest.estimate.predictor
        if predictor.answered[:-1].all():
            return None
        return "heard" if predictor.carried else "unheard"

    def in_units(self, trait: str, value: float) -> float:
        """A fitted value as a scenario has it: only the quiescent opinion has a unit."""
        return float(self.sample.on_scale(value) if trait == "quiescent" else value)


def examine(sample: Sample) -> Findings:
    """Fit, predict the last wave, and shuffle."""
    seed, opinions, group = sample.scenario.seed, sample.opinions, sample.groups.member
    predictors = {
        name: Predictor(
            rule(),
            rule.parameters,
            rule().attention(sample.network),
            opinions,
            sample.rows,
            sample.keys.steps_per_wave,
            group,
            zero=-sample.lowest / sample.width if sample.network.signed else 0.0,
        )
        for name, rule in sorted(built_in(Rule).items())
        if rule.parameters is not None
    }
    heard = {"heard": True, "unheard": False}.get(sample.keys.skipped)
    with progress.task("Fitting the rules"):
        rng = stream(seed, "fit/resamples")
        rules = fit_rules(predictors, sample.cluster, sample.scale_known, heard, rng)
        estimates = {name: rule.finest.estimate for name, rule in rules.items()}
        means = component_means(opinions, sample.component)
        held_out = hold_out(estimates, means, stream(seed, "fit/folds"))
    rng = stream(seed, "fit/shuffles")
    pivot = _pivot(rules[min(rules, key=held_out.error)].everyone.on_scale)
    influence = shuffle_test(opinions, sample.attention, sample.component, group, rng, pivot)
    return Findings(sample, rules, held_out, influence)


def _pivot(estimate: PointEstimate) -> float:
    """The opinion from which listeners take nothing: the quiescent one, or else the answer 0."""
    values = dict(zip(estimate.predictor.parameters.names, estimate.values[0], strict=True))
    return float(values.get("quiescent", estimate.predictor.zero))
