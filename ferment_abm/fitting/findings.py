"""The Findings: both rules fitted to a sample, and judged."""

from __future__ import annotations

from dataclasses import dataclass

from ferment_abm.dynamics.rules import RULES
from ferment_abm.fitting.estimate.least_squares import Estimate
from ferment_abm.fitting.estimate.parameters import PARAMETERS
from ferment_abm.fitting.estimate.predictor import Predictor
from ferment_abm.fitting.estimate.rules import RuleFit, fit_rules
from ferment_abm.fitting.held_out import HeldOut, hold_out
from ferment_abm.fitting.influence import Influence, component_means, shuffle_test
from ferment_abm.fitting.sample import Sample
from ferment_abm.scenario.streams import stream
from ferment_abm.support import progress


@dataclass(frozen=True, eq=False)
class Findings:
    """Opinions in here are on [0, 1]."""

    sample: Sample
    rules: dict[str, RuleFit]
    held_out: HeldOut
    influence: Influence

    @property
    def best_rule(self) -> str:
        """The rule that predicts the last wave better."""
        return min(self.rules, key=self.held_out.error)

    @property
    def written_rule(self) -> str:
        """The rule of fitted.toml."""
        return self.best_rule if self.sample.keys.rule == "best" else self.sample.keys.rule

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
            RULES[name],
            parameters,
            RULES[name].attention(sample.network),
            opinions,
            sample.rows,
            sample.keys.steps_per_wave,
            group,
            zero=-sample.ends[0] / sample.width if sample.network.signed else 0.0,
        )
        for name, parameters in PARAMETERS.items()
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


def _pivot(estimate: Estimate) -> float:
    """The opinion from which listeners take nothing: the quiescent one, or else the answer 0."""
    values = dict(zip(estimate.predictor.parameters.names, estimate.values[0], strict=True))
    return float(values.get("quiescent", estimate.predictor.zero))
