"""A fit in plain words, from its summary alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ferment_abm.support import phrases

PREDICTORS = {
    "classic": "classic rule",
    "ferment": "ferment rule",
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


def describe(summary: Mapping[str, Any]) -> list[str]:
    """The lines, without the warnings."""
    return [_verdict(summary), *_basis(summary), *_estimates(summary), *_prediction(summary)]


def _verdict(summary: Mapping[str, Any]) -> str:
    test = summary["influence"]
    if not test["shuffles"]:
        return "There is no sign that the network matters: it has nothing left to explain."
    evidence = (
        f"an effect of {test['effect']:z.2f} (standard error {test['standard_error']:.2f}) on a "
        f"person's next answer, and {test['as_strong'] or 'none'} of {test['shuffles']} shuffled "
        "networks did as well."
    )
    verdict = "The" if summary["network_matters"] else "There is no clear sign that the"
    return f"{verdict} network matters: what contacts said beyond the mean has {evidence}"


def _basis(summary: Mapping[str, Any]) -> Iterator[str]:
    waves, steps = summary["waves"], summary["steps_per_wave"]
    shown = waves if len(waves) < 7 else [*waves[:3], "…", *waves[-2:]]
    logged = ", on the logarithms of the answers" * (summary["transform"] == "log")
    yield (
        f"Fitted to {summary['rows']:,} changes of opinion, of {phrases.people(summary['people'])} "
        f"over {len(waves)} waves ({', '.join(shown)}), at {phrases.counted(steps, 'step')} a "
        f"wave{logged}."
    )
    counts = summary["left_out"]
    if reasons := [f"{counts[key]:,} {why}" for key, why in _LEFT_OUT.items() if counts[key]]:
        yield f"Changes left out: {phrases.listed(reasons)}."
    if summary["skipped"]:
        yield f"Those who skipped a wave {_SKIPPED[summary['skipped']]} (fit.skipped)."


def _estimates(summary: Mapping[str, Any]) -> Iterator[str]:
    yield "Estimates, with 95% intervals:"
    for rule, values in summary["rules"].items():
        yield f"  {PREDICTORS[rule]}: {_traits(values)}"
        for name, group in summary["groups"].items():
            own = _traits(group["rules"][rule]) if group["rows"] else "no changes to fit"
            yield f"    {summary['by']} {name}: {own}"


def _traits(values: Mapping[str, Mapping[str, float]]) -> str:
    shown = []
    for trait, value in values.items():
        # Shares get three decimals, and an opinion as many digits.
        size = max(abs(value["low"]), abs(value["high"])) if trait == "quiescent" else 0
        digits = max(2 - math.floor(math.log10(size)), 0) if size > 1e-9 else 3
        estimate, low, high = (f"{value[key]:z,.{digits}f}" for key in ("estimate", "low", "high"))
        shown.append(f"{trait} {estimate} ({low} to {high})")
    return ", ".join(shown)


def _prediction(summary: Mapping[str, Any]) -> Iterator[str]:
    errors = sorted(summary["held_out"].items(), key=lambda item: item[1])
    basis = "fits to other people" if summary["held_out_across_people"] else "the earlier waves"
    yield (
        f'Typical error (RMSE) in predicting "{summary["held_out_wave"]}", the last wave, from '
        f"{basis}:"
    )
    yield "  " + ", ".join(f"{PREDICTORS[name]} {phrases.figure(error)}" for name, error in errors)
