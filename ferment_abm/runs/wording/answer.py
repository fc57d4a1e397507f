"""The answer in two sentences."""

from __future__ import annotations

import numpy as np

from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.result import Run, record_of, summary_of
from ferment_abm.runs.team import Team
from ferment_abm.runs.wording import what_happened
from ferment_abm.runs.wording.plausibility import off_scale
from ferment_abm.runs.wording.provisos import (
    credit,
    needs_no_campaign,
    provisos,
    unforeseen,
    without_the_rival,
    without_unforeseen,
)
from ferment_abm.runs.wording.setting import audience_in_words, setting_in_brief
from ferment_abm.runs.wording.text import label, share_of
from ferment_abm.runs.wording.verdict import aim_of, standing, too_few, window_of
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure


def answer(run: Run, team: Team) -> tuple[str, str]:
    """What the campaign achieves; then what to hold it against.

    With no goal: how opinions ended; then where their mean and spread went.
    """
    first, second = _two_sentences(run, team)
    return first, " ".join([second, *setting_in_brief(record_of(run))])


def _two_sentences(run: Run, team: Team) -> tuple[str, str]:
    record = record_of(run)
    if record.study.goal.asks_nothing:
        return what_happened.ending(record, summary_of(run)), what_happened.drift(record)
    if summary_of(run).settled is False:
        return "Play against the rival did not settle, so this is no equilibrium.", _achieved(run)
    if not team.size:
        return _achieved(run), _drift(run)
    return _achieved(run), _compared(run, team) if run.goal_met else _missed(run)


def assumed(run: Run) -> list[str]:
    """What any count of the fewest in the report takes for granted."""
    if run.goal_met is None:
        return []
    named = run.scenario.control.size is None or too_few(summary_of(run)) or run.scenario.rival
    return provisos(record_of(run), summary_of(run), keys=False) if named else []


def _achieved(run: Run) -> str:
    record, summary = record_of(run), summary_of(run)
    campaign = bool(run.controlled) and not needs_no_campaign(record, summary)
    who = f"With {phrases.counted(summary.count, 'recruit') if campaign else 'no campaign'}"
    if run.scenario.rival is not None:
        who += " against a rival"
    size, held = summary.audience, summary.judged.held
    audience = audience_in_words(record, lambda name: f"“{label(name)}”")
    if Outcome(record).counts_nobody:
        outcome = "held" if run.goal_met else "was not met"
        return f"{who}, the goal {outcome}: {aim_of(record, summary)} {window_of(record)}."
    if run.level is not None and campaign:
        mean = " on average" if Outcome(record).averaged else ""
        return (
            f"{who}, a soft count has {100 * run.level / size:.3g}% of the {audience} "
            f"{standing(record)}{mean}."
        )
    some = f"{held:,} of the {audience} ({share_of(held, size)})"
    if not held:
        some = f"none of the {audience}"
    elif held == size:
        some = f"all {audience}" if size > 1 else audience
    told = f"{some} {'stays' if held == 1 else 'stay'} {standing(record)}."
    gain = credit(summary) if campaign else None
    return f"{who}, {told}" if gain is None else f"{who}, the campaign holds {gain}: {told}"


def _missed(run: Run) -> str:
    """By how much, and why."""
    record, summary = record_of(run), summary_of(run)
    outcome = Outcome(record)
    target, size = outcome.target, summary.audience
    if summary.judged.share_held == 1 and (
        outcome.psi is not None or summary.judged.held >= (target or 0)
    ):
        return "The goal is not met, because the run passes its limits."
    short = "That is less than was planned"
    if target is not None and outcome.psi is not None:
        short = f"That falls short of the goal of {share_of(target, size)}"
    elif target is not None:
        short = f"That falls short of the goal of {'all ' if target == size else ''}{target:,.0f}"
    if too_few(summary) and summary.fewest:
        takes = phrases.counted(summary.fewest, "recruit")
        return f"{short}, which takes {takes}{without_unforeseen(record, summary)}."
    causes = unforeseen(record, summary)
    if causes and not too_few(summary):
        return f"{short}; the plan did not foresee {' or '.join(causes)}."
    if summary.chance_held is not None:
        chance = share_of(summary.chance_held)
        return f"{short} in this draw of the noise; the plan holds in {chance} of futures."
    if summary.judged.share_held:
        short += f", which is met at {share_of(summary.judged.share_held)} of those steps"
    return f"{short}."


def _drift(run: Run) -> str:
    start, end = record_of(run).opinions[0].mean(), summary_of(run).final_mean
    low, high = record_of(run).study.scale
    decimals = 2 - int(np.floor(np.log10(high - low)))  # a hundredth of the scale
    first, last = (figure(round(mean, decimals) + 0.0) for mean in (start, end))
    return f"The mean opinion goes from {first} to {last}."


def _compared(run: Run, team: Team) -> str:
    summary, count = summary_of(run), team.size
    if off_scale(team.record) is not None:
        if not (team.unlimited and team.known and team.utmost and run.cost):
            return "That meets the goal, but some opinions leave their scale."
        ours = phrases.people(int(team.curve.held[-1]))
        return f"That takes opinions off their scale; kept on it, these recruits could hold {ours}."
    chance = summary.chance_held
    if chance is not None:
        return f"That is one draw of the noise; the plan holds in {share_of(chance)} of futures."
    if run.scenario.rival is not None:
        return _against_the_rival(run)
    kept = summary.judged.held
    if Outcome(team.record).counts_nobody:
        people = phrases.people(summary.audience)
        return f"Counted one by one, {kept:,} of the {people} are {standing(team.record)}."
    if Outcome(team.record).psi is not None:
        held = f"{kept:,} are" if kept > 1 else f"{kept or 'none'} is"
        return f"That count gives part marks near the threshold; strictly, {held} held throughout."
    lead, target = "That meets the goal", Outcome(team.record).target or 0
    without = without_unforeseen(team.record, summary)
    if run.scenario.control.size is None:
        lead = f"That is the smallest team found that meets the goal{without}"
    if not team.known:
        return f"{lead}."
    others = f"the {count:,} best-connected people" if count > 1 else "the best-connected person"
    theirs = int(team.best_connected.held[-1])
    if theirs >= target:
        return f"{lead}, and {others} could meet it too{without}."
    margin = " with the same margin" if run.scenario.goal.safety_margin else without
    if not team.utmost:
        held = f"{theirs:,}" if theirs else "nobody"
        return f"{lead}; the best plan found through {others} holds {held}{margin}."
    return f"{lead}; {others} could hold {f'only {theirs:,}' if theirs else 'nobody'}{margin}."


def _against_the_rival(run: Run) -> str:
    summary, without = summary_of(run), without_the_rival(record_of(run))
    fewest, level = summary.fewest_without_rival, summary.level_without_rival
    cost = summary.cost_without_rival
    if fewest == 0:
        return f"{without}, it would take no campaign."
    if fewest is not None and summary.fewest is not None and fewest < summary.fewest:
        return f"{without}, {phrases.counted(fewest, 'recruit')} would do."
    if Outcome(record_of(run)).budget is not None and level is not None:
        return f"{without}, the same budget would hold {100 * level / summary.audience:.3g}%."
    if cost is not None and figure(cost) != figure(run.cost):
        alone = f"{without.lower()} it would cost {figure(cost)}"
        return f"That costs {figure(run.cost)}, where {alone}."
    return f"The rival spends {figure(summary.rival_cost or 0.0)}."
