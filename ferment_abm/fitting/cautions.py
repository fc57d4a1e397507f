"""What should make a reader doubt a fit. Each check is a function, and a line of `CHECKS`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import compress

import numpy as np

from ferment_abm.fitting.findings import Findings
from ferment_abm.fitting.sample import left_out
from ferment_abm.network.times.order import intervals
from ferment_abm.support import phrases

_FEW_ROWS = 0.01  # normal errors give this share of the rows 8% of the squares
_CARRIED = 0.5  # if those few rows have more than this share of the squares, they carry the fit
_AS_STRONG = 0.75  # an effect with time reversed that has this share of the real one is as strong
_UNEVEN = 1.5  # longest interval over shortest; months and terms vary by less
_FEW_CLUSTERS = 10
_ROUNDING = 1e-9  # on [0, 1]


def cautions(found: Findings) -> list[str]:
    """The warnings, gravest first."""
    return [warning for check in CHECKS for warning in check(found)]


def _tails(found: Findings) -> Iterator[str]:
    sample = found.sample
    own, answered = sample.opinions[:-1], np.isfinite(sample.opinions[:-1])
    total = (sample.attention @ np.nan_to_num(own).T).T[sample.rows]
    heard = total / (abs(sample.attention) @ answered.T.astype(float)).T[sample.rows]
    own, following = own[sample.rows], sample.opinions[1:][sample.rows]
    few = math.ceil(_FEW_ROWS * len(own))
    # A wild answer in the last wave is no leverage, but it is an error that outweighs all others.
    squares = [(gap**2) for gap in (own - heard, following - heard)]
    share = max(np.sort(part)[-few:].sum() / (part.sum() or 1.0) for part in squares)
    if share > _CARRIED:
        answers = sample.panel.opinions
        wildest = answers.flat[np.nanargmax(abs(answers - np.nanmedian(answers)))]
        logged = sample.keys.transform == "log"
        cure = "" if logged else ' For counts or amounts, set fit.transform = "log".'
        yield (
            f"A few rows carry the fit: the answers have heavy tails, and {few:,} of {len(own):,} "
            f"rows have {math.floor(1000 * share) / 10:g}% of the leverage. Do not rely on the "
            f"estimates. The most extreme answer is {np.exp(wildest) if logged else wildest:.7g}; "
            f"if that is a code for no answer, list it in fit.missing.{cure}"
        )


def _no_influence(found: Findings) -> Iterator[str]:
    if not found.influence.hears_more:
        yield (
            "Whether the network matters cannot be tested: what people hear follows from their own "
            "answer and the mean, as it does where everyone is tied to everyone."
        )
    elif not found.influence.matters:
        yield (
            "A stubbornness below 1 is no evidence of influence here, since noisy answers alone "
            "give one. Advice from this fit assumes an influence that the panel does not show."
        )


def _reversed(found: Findings) -> Iterator[str]:
    test = found.influence
    alike = max(min(_AS_STRONG * test.effect, test.effect - test.error), test.effect / 2)
    if test.matters and test.reverse >= alike:
        yield (
            f"The network's effect is about as strong with time reversed ({test.reverse:.2f} "
            f"against {test.effect:.2f}). Contacts were alike already, so this may be selection "
            "or a shared setting, and not influence."
        )


def _yardsticks(found: Findings) -> Iterator[str]:
    error = found.held_out.error
    if error(found.best_rule) >= error("no_change") - _ROUNDING:
        yield (
            'No rule predicts the last wave better than "no change". Neither describes how these '
            "opinions move."
        )
    elif error(found.best_rule) > error("toward_mean") + _ROUNDING:
        yield 'No rule predicts the last wave as well as "toward the mean", which uses no ties.'


def _waves(found: Findings) -> Iterator[str]:
    waves = found.sample.panel.waves
    if found.held_out.across_people:
        yield (
            "Two waves cannot tell the rules apart: a person's first opinion is also their "
            "current one. Choose by your subject, with fit.rule: classic for an attitude, ferment "
            "for attention."
        )
    lengths = intervals(waves)
    if lengths and max(lengths) > _UNEVEN * min(lengths):
        k = int(np.argmax(lengths))
        yield (
            f'The waves are unevenly spaced: from "{waves[k]}" to "{waves[k + 1]}" is '
            f"{max(lengths) / min(lengths):.2g} times the shortest interval, but the fit takes all "
            "as equal. To use only some, list them in fit.waves."
        )


def _small_sample(found: Findings) -> Iterator[str]:
    sample = found.sample
    count = len(np.unique(sample.cluster[sample.rows.any(axis=0)]))
    if count < _FEW_CLUSTERS:
        units = phrases.counted(count, "cluster") if sample.keys.cluster else phrases.people(count)
        yield f"The intervals rest on only {units}, and are rough."
    late = left_out(sample)["no_first_answer"]
    if late > sample.rows.sum():
        yield (
            f"Most changes of opinion ({late:,}) were left out, as those people skipped the first "
            f'wave, "{sample.panel.waves[0]}". To start later, list the others in fit.waves.'
        )


def _bounds(found: Findings) -> Iterator[str]:
    for rule, fitted in found.rules.items():
        estimate, spans = fitted.finest.estimate, fitted.finest.intervals
        parameters, met, unknown = estimate.predictor.parameters, [], []
        for k, values in enumerate(estimate.values):
            whose = f' of "{found.sample.groups.names[k]}"' if fitted.groups else ""
            free = list(compress(parameters.names, spans.undetermined[k]))
            # The quiescent opinion too has the whole range as its interval, if retention may be so
            # high that nothing is seen to fade.
            _, highest = parameters.ends
            whole = (spans.low[k] <= 0) & (spans.high[k] >= np.minimum(highest, 1))
            unknown += [f"{trait}{whose}" for trait in compress(parameters.names, whole)]
            for trait, end in parameters.bounds_met(values).items():
                value = found.in_units(trait, values[parameters.names.index(trait)])
                at = f"at {phrases.figure(value)}" if end in ("low", "high") else f"at {end}"
                if trait not in free:
                    met.append(f"{trait}{whose} {at}")
        if met:
            yield (
                f"The {rule} rule sits on a bound, with {phrases.listed(met, 6)}. The answers may "
                "ask for more than the rule allows."
            )
        if unknown:
            yield (
                f"The panel leaves open the {rule} rule's {phrases.listed(unknown, 6)}: the "
                "interval is the whole range."
            )


def _off_scale(found: Findings) -> Iterator[str]:
    fitted = found.rules[found.written_rule].finest
    if fitted.on_scale is not fitted.estimate:
        yield (
            "The quiescent opinion lies outside the range of the answers, so fitted.toml has the "
            "best values that keep it inside, which differ from the estimates. Give the ends of "
            "your scale in agents.scale, and fit again."
        )


CHECKS: tuple[Callable[[Findings], Iterator[str]], ...] = (
    _tails,
    _no_influence,
    _reversed,
    _yardsticks,
    _waves,
    _small_sample,
    _bounds,
    _off_scale,
)
