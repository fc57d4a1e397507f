"""A fit in plain words, from its summary alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from ferment_abm.fitting.summary import FitSummary, TraitEstimate
from ferment_abm.kinds.registry import built_in
from ferment_abm.kinds.rules import Rule
from ferment_abm.support import phrases

PREDICTORS = {
    **{name: f"{name} rule" for name in built_in(Rule)},
    "no_change": "no change",
    "toward_mean": "toward the mean",
}
_LEFT_OUT = {
    "skipped": "across a skipped wave",
    "no_first_answer": "of people with no first answer",
    "no_contact": "of people with no contact who answered",
}
_SKIPPED = {
    "heard": "count as still heard in it, with the opinion that the rule gives them",
    "unheard": "count as heard by nobody in it",
}


def describe(summary: FitSummary) -> list[str]:
    """The lines, without the warnings."""
    return [_verdict(summary), *_basis(summary), *_estimates(summary), *_prediction(summary)]


def _verdict(summary: FitSummary) -> str:
    test = summary.influence
    if not test.shuffles:
        return "There is no sign that the network matters: it has nothing left to explain."
    evidence = (
        f"an effect of {test.effect:z.2f} (standard error {test.standard_error:.2f}) on a "
        f"person's next answer, and {test.as_strong or 'none'} of {test.shuffles} shuffled "
        "networks did as well."
    )
    verdict = "The" if summary.network_matters else "There is no clear sign that the"
    return f"{verdict} network matters: what contacts said beyond the mean has {evidence}"


def _basis(summary: FitSummary) -> Iterator[str]:
    waves, steps = summary.waves, summary.steps_per_wave
    shown = waves if len(waves) < 7 else [*waves[:3], "…", *waves[-2:]]
    logged = ", on the logarithms of the answers" if summary.transform == "log" else ""
    yield (
        f"Fitted to {summary.rows:,} changes of opinion, of {phrases.people(summary.people)} "
        f"over {len(waves)} waves ({', '.join(shown)}), at {phrases.counted(steps, 'step')} a "
        f"wave{logged}."
    )
    counts = summary.left_out
    reasons = [f"{counts[key]:,} {why}" for key, why in _LEFT_OUT.items() if counts[key]]
    if reasons:
        yield f"Changes left out: {phrases.listed(reasons)}."
    if summary.skipped:
        yield f"Those who skipped a wave {_SKIPPED[summary.skipped]} (fit.skipped)."


def _estimates(summary: FitSummary) -> Iterator[str]:
    yield "Estimates, with 95% intervals:"
    for rule, values in summary.rules.items():
        yield f"  {PREDICTORS[rule]}: {_traits(values)}"
        for name, group in summary.groups.items():
            own = _traits(group.rules[rule]) if group.rows else "no changes to fit"
            yield f"    {summary.by} {name}: {own}"


def _traits(values: Mapping[str, TraitEstimate]) -> str:
    shown = []
    for trait, value in values.items():
        # Shares get three decimals, and an opinion as many digits.
        size = max(abs(value.low), abs(value.high)) if trait == "quiescent" else 0
        digits = max(2 - math.floor(math.log10(size)), 0) if size > 1e-9 else 3
        estimate, low, high = (
            f"{number:z,.{digits}f}" for number in (value.estimate, value.low, value.high)
        )
        shown.append(f"{trait} {estimate} ({low} to {high})")
    return ", ".join(shown)


def _prediction(summary: FitSummary) -> Iterator[str]:
    errors = summary.held_out
    best_first = sorted(errors, key=lambda name: errors[name])
    basis = "fits to other people" if summary.held_out_across_people else "the earlier waves"
    yield (
        f'Typical error (RMSE) in predicting "{summary.held_out_wave}", the last wave, from '
        f"{basis}:"
    )
    yield "  " + ", ".join(
        f"{PREDICTORS[name]} {phrases.figure(errors[name])}" for name in best_first
    )
