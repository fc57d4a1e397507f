"""A stress test in plain words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ferment_abm.experiments.stress.tables import NEARLY_ALL, Tables
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure, percent

_NAMES = 8
_MOST_PEOPLE = 0.95  # of the audience, on average
_HALVED = 0.5  # of the plan's shortfall: feedback that leaves less than this helps
Summary = Mapping[str, Any]


def describe(tables: Tables, summary: Summary) -> list[str]:
    """What became of the plan, what would mend it, and what another study would advise."""
    holds = summary["chance_held"] >= NEARLY_ALL
    mending = [] if holds else [*_losses(tables, summary), _aim(tables, summary)]
    if not holds and not tables.subject.reacts:
        mending.append(_feedback(summary))
    replanned = summary["uncertainty"]["replan"]
    afresh = [*_replanned(tables, summary), *_recruits(tables, summary)] if replanned else []
    return [_worlds(tables, summary), _verdict(tables, summary), *mending, *afresh]


def _worlds(tables: Tables, summary: Summary) -> str:
    keys, noise = summary["uncertainty"], tables.subject.record.study.scenario.disturbance.noise
    errors = [
        (keys["false_ties"], f"{percent(keys['false_ties'])} of the recorded ties are false"),
        (keys["missing_ties"], f"{percent(keys['missing_ties'])} more were missed"),
        (keys["traits"], f"traits are off by about {keys['traits']:g}"),
        (noise, "the noise is drawn afresh"),
    ]
    wrong = phrases.listed([words for size, words in errors if size], 4) or "the data is right"
    return f"The plan was tried in {phrases.counted(summary['worlds'], 'world')} in which {wrong}."


def _verdict(tables: Tables, summary: Summary) -> str:
    size, share = summary["audience"], summary["held_share"]
    aim = "goal" if tables.subject.record.study.plain.goal.budget is None else "run's level"
    mean, low, high = (share[part] * size for part in ("mean", "low", "high"))
    spread = f" on average ({low:,.0f} to {high:,.0f} in 9 worlds of 10)" if low < high else ""
    return (
        f"The {aim} held in {_often(summary)} of them. Of {phrases.people(size)}, "
        f"the plan held {mean:,.0f}{spread}, against {summary['held']:,} on the data as recorded."
    )


def _losses(tables: Tables, summary: Summary) -> list[str]:
    goal, short = tables.subject.record.study.plain.goal, summary["shortfall"]
    unit = " people by the soft count" if goal.quota is None else ""
    said = (
        f"The worst shortfall in a world was {short['mean']:.2g}{unit} on average, and over "
        f"{short['high']:.2g} in 1 world of 20."
    )
    if goal.per_person:
        people = tables.people[tables.people["held_share"] < 1]
        lost = people.nsmallest(3, "held_share", keep="all")["label"].tolist()
        said += f" Most often lost: {phrases.named(lost)}." if lost else ""
    if goal.per_person and summary["cut_off"]:
        said += (
            f" In {percent(summary['cut_off'] / summary['worlds'])} of the worlds someone is cut "
            'off from every recruit, whatever they do; goal.kind = "share" allows for that.'
        )
    return [said]


def _aim(tables: Tables, summary: Summary) -> str:
    subject, (own, *higher) = tables.subject, summary["margins"]
    goal, keys = subject.record.study.plain.goal, subject.record.study.scenario.goal
    side = subject.record.study.direction.stricter
    reached = tables.worlds[(tables.worlds["cut_off"] == 0) | (not goal.per_person)]
    gap = float(reached["shortfall"].quantile(NEARLY_ALL)) if len(reached) else 0.0
    if goal.budget is not None:
        level = subject.summary["level"] - gap
        return f"A budget leaves nothing to aim {side} with: count on a level of {figure(level)}."
    if goal.quota is None:
        fraction = phrases.rounded(keys.fraction + gap / summary["audience"], up=True)
        cure = f"try goal.fraction = {fraction:g}" if fraction < 1 else "the audience is too small"
        return f"To make up for that, aim for about {gap:,.1f} people more: {cure}."
    if summary["margin_that_works"] is not None:
        aim = next(aim for aim in higher if aim["chance_held"] >= NEARLY_ALL)
        return f"Aim {_rise(aim, own)} {side}: {_tried(aim, own)}"
    if higher:
        aim = max(higher, key=lambda aim: (aim["chance_held"], aim["held_share"]))
        most = [aim for aim in higher if aim["held_share"] >= _MOST_PEOPLE > own["held_share"]]
        if not (goal.per_person and most):
            return f"No margin that was tried makes it safe. At best, {_tried(aim, own)}"
        return (
            f"No margin that was tried makes it safe: the best held in {_often(aim)} of the "
            f"worlds. To hold nearly everyone, aim {_rise(most[0], own)} {side}: "
            f"{_tried(most[0], own)}"
        )
    if summary["uncertainty"]["replan"] and not subject.reacts:
        return f"No plan was found that aims {side}: recruit more people, or loosen the limits."
    if not gap:
        return f"Aiming {side} would not reach those who are cut off."
    margin = phrases.rounded(own["safety_margin"] + gap, up=True)
    return (
        f"Aim at least {gap:.2g} {side}. That is an estimate: to check it, stress the scenario "
        f"with goal.safety_margin = {margin:.2g}."
    )


def _often(figures: Summary) -> str:
    return percent(figures["chance_held"]) if figures["chance_held"] else "none"


def _rise(aim: Summary, own: Summary) -> str:
    return f"{aim['safety_margin'] - own['safety_margin']:.3g}"


def _tried(aim: Summary, own: Summary) -> str:
    counts = f"{phrases.counted(aim['count'], 'recruit')}, not {own['count']:,}"
    team = "" if aim["count"] == own["count"] else f" It takes {counts}."
    return (
        f"with goal.safety_margin = {aim['safety_margin']:g} the goal held in "
        f"{_often(aim)} of the worlds, and {percent(aim['held_share'])} of the "
        f"people on average, at a cost of {figure(aim['cost'])} in place of "
        f"{figure(own['cost'])}.{team}"
    )


def _feedback(summary: Summary) -> str:
    if (tried := summary["feedback"]) is None:
        return "Feedback was not tried. To try it, set uncertainty.feedback_worlds = 20."
    plan = tried["plan"]
    left, before = tried["shortfall"]["mean"], plan["shortfall"]["mean"]
    helps = left < _HALVED * before or tried["chance_held"] > plan["chance_held"] + _HALVED / 2
    verdict = "help, but not always" if helps else "not rescue it"
    margin = f" and control.margin = {tried['margin']:g}" if tried["margin"] else ""
    return (
        f"Feedback would {'rescue it' if tried['rescues'] else verdict}: with control.policy = "
        f'"feedback"{margin} the goal held in {_often(tried)} of the '
        f"{phrases.counted(tried['worlds'], 'world')} tried (the plan: {_often(plan)}), "
        f"with a mean shortfall of {left:.2g} ({before:.2g}) and a mean cost of "
        f"{figure(tried['cost']['mean'])}."
    )


def _replanned(tables: Tables, summary: Summary) -> list[str]:
    said, cost, count = [], summary["replanned_cost"], summary["replanned_count"]
    if summary["no_plan"]:
        rest = " The costs that follow are those of the others." if cost else ""
        said.append(
            f"In {summary['no_plan']:,} of the {summary['worlds']:,} worlds no plan was found that "
            f"meets the goal, even with the true data.{rest}"
        )
    if cost and tables.subject.record.study.plain.goal.budget is None:
        team = f", through {count['low']:,.0f} to {count['high']:,.0f} recruits"
        said.append(
            f"Planned afresh for each world, the campaign costs {figure(cost['mean'])} on average "
            f"({figure(cost['low'])} to {figure(cost['high'])} in 9 of 10"
            f"{team if count['low'] < count['high'] else ''}), against {figure(summary['cost'])}."
        )
    return said


def _recruits(tables: Tables, summary: Summary) -> list[str]:
    if tables.subject.record.study.scenario.control.nodes is not None:
        return ["The recruits are those of control.nodes, and so the same in every world."]
    table = tables.recruits.set_index("id")
    if table["share"].isna().all():
        return []
    steady = table.loc[summary["steady_recruits"], "label"].tolist()
    where = "world that has a plan" if (table["share"] < table["share_of_teams"]).any() else "world"
    said = [f"Chosen in nearly every {where}: {phrases.named(steady, _NAMES) or 'no recruit'}."]

    def share(person: str) -> str:
        return percent(table.at[person, "share_of_teams"])

    def name(person: str) -> str:
        return phrases.named([table.at[person, "label"]])

    def choice(person: str) -> str:
        other = table.at[person, "stand_in"]
        instead = "" if pd.isna(other) else f", else often {name(other)}"
        return f"{name(person)} (chosen in {share(person)}{instead})"

    if loose := summary["interchangeable"]:
        said.append(f"Interchangeable: {phrases.listed(list(map(choice, loose)), _NAMES // 2)}.")
    missed = table[~table["in_plan"] & (table["share_of_teams"] > 0.5)]
    if len(missed):
        names = [f"{name(person)} ({share(person)})" for person in missed.index]
        said.append(f"Not in the plan, but mostly chosen: {phrases.listed(names, _NAMES // 2)}.")
    return [" ".join(said)]
