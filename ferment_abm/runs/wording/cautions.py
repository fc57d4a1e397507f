"""The warnings and notes that running adds to those on the data."""

from __future__ import annotations

import math

import numpy as np

from ferment_abm.control.certificate import stated_gap
from ferment_abm.control.plan import Plan
from ferment_abm.control.problem import TOLERANCE
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.wording.plausibility import scale_warning
from ferment_abm.scenario.campaign import Campaign
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure

_ERRORS = 3  # standard errors below the confidence, at which a measured chance is no bad luck


def run_warnings(record: Record, summary: Summary, plan: Plan | None) -> list[str]:
    """Those on a run that has just been made with this `plan`."""
    off_scale = scale_warning(record, summary.from_python)
    return [
        *([] if off_scale is None else [off_scale]),
        *_unconfirmed(record, plan),
        *_margin_given_up(record, summary),
        *_rival_overspent(record, summary),
        *_on_the_chance(record, summary),
    ]


def notes_on_the_choice(campaign: Campaign) -> list[str]:
    """Notes on what the choice of the recruits, and their ranks, leave out."""
    notes, ranks = [], campaign.ranks
    if campaign.choice.covered and np.ptp(campaign.study.prices):
        notes.append(
            "The recruits were chosen by whom they hold. control.price only decides among teams "
            "of one size that do as well, so a larger team may cost less."
        )
    if ranks is not None and not ranks.counted.all():
        counted = int(ranks.counted.sum())
        notes.append(
            f"To save time, the recruits' `held` is counted at {counted:,} of the "
            f"{len(ranks.held):,} ranks: the first {counted // 3:,}, and others up to the last. "
            "Those between repeat the count before them, and may hold more."
        )
    return notes


def _unconfirmed(record: Record, plan: Plan | None) -> list[str]:
    """For a plan that is further from a proven optimum than its solver set out to be."""
    if plan is None or plan.certificate.status != "feasible":
        return []
    if plan.lower_bound:
        gap = plan.cost / plan.lower_bound - 1
        if gap <= stated_gap(record.study.network.size):
            return []
        return [
            "The solver stopped short of the optimum: the plan meets its goal, and costs at most "
            f"{phrases.rounded(100 * gap, up=True, digits=2):g}% more than the cheapest through "
            "these recruits."
        ]
    told = (
        "The solver stopped before it could confirm an optimum: the plan meets its goal, but a "
        "better one may lie close by."
    )
    if record.aim.goal.measure is not None:
        told += " A gentler goal.slope is easier to solve."
    return [told]


def _margin_given_up(record: Record, summary: Summary) -> list[str]:
    margin, aimed_at = record.study.scenario.goal.safety_margin, summary.settled_for
    if not margin or aimed_at is None:
        return []
    return [
        f"These recruits keep the safety margin of {margin:g} for only {phrases.people(aimed_at)}. "
        "Any others who are held may be just on their thresholds."
    ]


def _rival_overspent(record: Record, summary: Summary) -> list[str]:
    """A rival of the user's own may spend more than our plan was made for."""
    cost, budget = summary.rival_cost, record.study.rival.budget
    if cost is None or cost <= budget * (1 + TOLERANCE):
        return []
    return [f"The rival spent {figure(cost)}, which is more than its budget of {figure(budget)}."]


def _on_the_chance(record: Record, summary: Summary) -> list[str]:
    """Where the chance is not what was asked for, or not that of this run's agents."""
    chance, futures = summary.chance_held, summary.futures
    if chance is None or futures is None:
        return []
    scenario, said = record.study.scenario, []
    confidence = scenario.goal.confidence or 0.0
    if chance < confidence - _ERRORS * math.sqrt(confidence * (1 - confidence) / futures):
        cause = "By a rare chance, the futures on which it was planned were mild. Try another seed"
        if scenario.disturbance.shocks or scenario.rival is not None:
            cause = "It allows for noise, but not for shocks or a rival that it does not foresee"
        said.append(f"The plan holds less often than goal.confidence asks. {cause}.")
    if "agent" in summary.from_python:
        said.append("chance_held is that of the scenario's rule, and not of your own agents.")
    return said
