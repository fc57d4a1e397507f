"""A run in a few plain sentences."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.dynamics.protocol import distances
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.wording import what_happened
from ferment_abm.runs.wording.plausibility import off_scale, warnings_of
from ferment_abm.runs.wording.provisos import (
    needs_no_campaign,
    provisos,
    without_unforeseen,
)
from ferment_abm.runs.wording.rival import rival_sentences, unsettled
from ferment_abm.runs.wording.setting import setting
from ferment_abm.runs.wording.verdict import of_steps, verdict
from ferment_abm.scenario.schema import measures_of, selector_of
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure, percent

_CAPS = {
    "start": "The level cannot rise above where it stands at step 0, so the plan spends the least "
    "that holds it there. Set a later goal.from_step to aim higher.",
    "reach": "These people can hold no higher level by goal.from_step and within "
    "any limits, so the plan spends the least that holds this one.",
    "local": "More spending would not raise the level near this plan, so it spends the least that "
    "holds it. A quite different plan may hold a higher one.",
    "stalled": "The search for a higher level stalled with some of the budget left, so a better "
    "plan may exist. A gentler goal.slope, or looser limits, are easier to solve.",
    "saturation": "The whole audience is won, so the plan spends the least that keeps it so.",
}


def narrate(record: Record, summary: Summary) -> str:
    """The sentences with the warnings, one to a line. That on the scale comes before the cost."""
    lead, *story = describe(record, summary)
    warnings = [f"Warning: {text}" for text in warnings_of(record, summary)]
    first = 0 if off_scale(record) is None else 1
    return "\n".join([lead, *warnings[:first], *story, *warnings[first:]])


def describe(record: Record, summary: Summary) -> list[str]:
    """The result first; then who was recruited, what it cost, and who makes it expensive.

    The cost of a campaign that leaves the scale is kept from the first sentence, so that the
    warning can come before it.
    """
    if record.study.goal.asks_nothing:
        return _with_no_goal(record, summary)
    campaign = bool(summary.controlled) and not needs_no_campaign(record, summary)
    believable = not campaign or off_scale(record) is None
    sentences = [" ".join([*unsettled(summary), verdict(record, summary, believable)])]
    sentences += certainty_sentences(record, summary)
    side, peak = record.study.direction.side, f"Opinions peak at {figure(summary.peak_opinion)}"
    if record.study.direction.sign < 0:
        # On a floor of 0, rounding leaves numbers like −1e-17.
        peak += f" and go as low as {figure(round(summary.lowest_opinion, 6) + 0.0)}"
    if campaign:
        priced = believable and summary.goal_met
        sentences.append(f"{peak}." if priced else f"{peak}, at a cost of {figure(summary.cost)}.")
    if summary.level is not None:
        when = record.study.goal.level_taken
        size = summary.audience
        fewest = (
            summary.judged.fewest_above
            if record.study.direction.sign > 0
            else summary.judged.fewest_below
        )
        counted = f"at least {fewest:,} of {size:,} were {side} the threshold at every step"
        sentences.append(
            f"The soft count (ψ) was {figure(summary.level)} {when}. Counted one by one, "
            f"{counted if fewest else f'nobody was {side} the threshold at the worst step'}."
        )
    if summary.level_capped_by:
        sentences.append(_CAPS[summary.level_capped_by])
    sentences += _measures(record, summary) + setting(record)
    if not campaign:
        start, end = figure(record.opinions[0].mean()), figure(summary.final_mean)
        return [
            *sentences,
            f"With no campaign, the mean opinion went from {start} to {end}. {peak}.",
            *rival_sentences(record, summary),
        ]
    return [
        *sentences,
        *_recruits(record, summary),
        *_unreached(record, summary),
        *rival_sentences(record, summary),
        *_local(record, summary),
        *_cost(record, summary),
        *_bottlenecks(record, summary),
    ]


def _with_no_goal(record: Record, summary: Summary) -> list[str]:
    return [
        what_happened.ending(record, summary),
        what_happened.drift(record),
        *what_happened.by_group(record),
        what_happened.life_of_the_topic(record, summary),
        *_measures(record, summary),
        *setting(record),
        *rival_sentences(record, summary),
        *what_happened.part_of_chance(record),
    ]


def _measures(record: Record, summary: Summary) -> list[str]:
    """Those that the scenario includes."""
    each, cautions = [], []
    for measure in measures_of(record.study.scenario):
        value = summary.final(measure.name)
        if measure.caution and value is not None:
            cautions.append(measure.caution)
        each.append(f"{measure.label} {'undefined' if value is None else figure(value)}")
    return [f"At the last step: {'; '.join(each)}.", *cautions] if each else []


def _unreached(record: Record, summary: Summary) -> list[str]:
    """Recruits who are there only because the main part of the network does not reach them."""
    network, recruits = record.study.network, record.problem.controlled
    if summary.select is None or not selector_of(record.study.scenario, summary.select).covers:
        return []
    _, part = csgraph.connected_components(abs(network.weights), connection="strong")
    main = np.flatnonzero(part == np.bincount(part).argmax())
    cut_off = recruits[np.isinf(distances(record.problem.dynamics, main)[recruits])]
    if not len(cut_off):
        return []
    alone = int(np.count_nonzero(abs(network.between).sum(axis=0)[cut_off] == 0))
    cure = 'ask for a share of the people (goal.kind = "share")'
    if len(main) > max(network.size / 4, 1):  # else that would leave out nearly everyone
        component = "largest_strong" if network.directed else "largest"
        cure = f'set network.component = "{component}"'
    elif not record.study.goal.holds_everyone:
        cure = "name a goal.audience"
    hear = "hears" if alone == 1 else "hear"
    return [
        f"{len(cut_off):,} of them {'is' if len(cut_off) == 1 else 'are'} out of reach of the main "
        f"part of the network, and {alone or 'none'} of those {hear} nobody at all. "
        f"To leave such people out, {cure}."
    ]


def _recruits(record: Record, summary: Summary) -> list[str]:
    names = [record.study.network.names[i] for i in record.problem.controlled]
    fewest = record.study.scenario.control.size is None
    how = f'chosen by "{summary.select}"' if summary.select else "as listed"
    if fewest:
        how = f"the fewest that were found to suffice{without_unforeseen(record, summary)}"
    if summary.fewest == 0:
        how = "who is there only to answer what the plan does not foresee"
        how = how if fewest else f'chosen by "{summary.select}"'
    if summary.selection_gap:
        how += f", which ran out of time within {summary.selection_gap:.1%} of the best"
    team = phrases.listed(names, 10)
    said = [f"The campaign works through {phrases.people(len(names))}, {how}: {team}."]
    if fewest:
        said += provisos(record, summary)
    return said


def _local(record: Record, summary: Summary) -> list[str]:
    linear = record.problem.dynamics.linear and "influence" not in summary.from_python
    if linear or summary.certificate is None:
        return []
    return ["Under bounded confidence the plan is a local optimum: a better one may exist."]


def _cost(record: Record, summary: Summary) -> list[str]:
    sentences, cost, planned = [], summary.cost, summary.planned_cost
    if planned and abs(cost / planned - 1) > 5e-5:
        sentences.append(
            f"The {summary.policy} policy cost {figure(cost)}, {abs(cost / planned - 1):.2%} "
            f"{'more' if cost > planned else 'less'} than the {figure(planned)} of the optimal "
            "plan (pmp) with no disturbance."
        )
    if summary.policy == "equilibrium" and not summary.goal_met:
        sentences.append('A constant input takes time to act; policy "turnpike" arrives in time.')
    if summary.equilibrium_cost is not None and summary.turnpike is not None:
        steps = summary.steps + 1
        held = "the goal" if Outcome(record).budget is None else "this level"
        if summary.settled_for is not None:
            held = f"the {phrases.people(summary.settled_for)} at whom the plan aims"
        sentences.append(
            f"Holding {held} for good would cost {figure(summary.equilibrium_cost)} a step"
            f"{without_unforeseen(record, summary)}. Opinions were within 1% of that "
            f"equilibrium at {of_steps(steps - summary.turnpike.steps_away, steps)}."
        )
    return sentences


def _bottlenecks(record: Record, summary: Summary) -> list[str]:
    if not summary.bottlenecks:
        return []
    network = record.study.network
    names = [network.names[network.ids.index(person.id)] for person in summary.bottlenecks]
    share = sum(person.share for person in summary.bottlenecks)
    if share < 0.5:
        return [
            f"The cost is spread over many; those who weigh most are {phrases.named(names, 5)}."
        ]
    one = len(names) == 1
    return [
        f"The {'bottleneck is' if one else 'bottlenecks are'} {phrases.named(names, 5)}, who "
        f"{'accounts' if one else 'account'} for {share:.0%} of what a "
        f"{record.study.direction.stricter} "
        "threshold would add to the cost."
    ]


def certainty_sentences(record: Record, summary: Summary) -> list[str]:
    """How often the plan holds, and the price of that."""
    chance = summary.chance_held
    if chance is None:
        return []
    scenario = record.study.scenario
    said = (
        f"This run is one draw of the noise. The plan was made to hold in "
        f"{percent(scenario.goal.confidence or 0.0, 3)} of futures, and held in "
        f"{percent(chance, 3)} of {summary.futures:,} that it had not seen."
    )
    plain = summary.cost_without_confidence
    if plain is not None:
        more = max(summary.cost - plain, 0.0)
        share = f" ({percent(more / plain)})" if plain and more else ""
        said += (
            f" That certainty costs {figure(more)}{share} more than the {figure(plain)} of a plan "
            "through the same people that ignores the noise."
        )
    fewest = summary.fewest_without_confidence
    if fewest not in (None, summary.count):
        recruits = phrases.counted(summary.count, "recruit")
        said += f" It also takes {recruits}, " + (f"not {fewest:,}." if fewest else "not none.")
    return [said]
