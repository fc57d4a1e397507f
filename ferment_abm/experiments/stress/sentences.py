"""A stress test in plain words."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from ferment_abm.experiments.stress.chances import how_often, of_worlds, times_held
from ferment_abm.experiments.stress.mending import Summary, aiming_further, with_feedback
from ferment_abm.experiments.stress.tables import NEARLY_ALL, Tables
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure, percent

_NAMES = 8
_COST_DIGITS = 4  # as many as `figure` prints


class Headline(NamedTuple):
    """The one number that stands for a test, and the words that follow it."""

    value: str
    meaning: str


def headline(summary: Summary, goal_met: bool) -> Headline:
    """How often the goal holds; but people, where the run itself has not `goal_met`.

    A share of 0% would then blame the data for what the plan never did.
    """
    tried = summary.get("tried", summary["worlds"])  # the first release did not store it
    trials = phrases.counted(tried, "trial")
    if goal_met:
        return Headline(percent(summary["chance_held"], 3), f"of {trials} meet the goal")
    return Headline(_mean_held(summary), f"people are held, in the mean of {trials}")


def describe(tables: Tables, summary: Summary) -> list[str]:
    """What became of the plan, what would mend it, and what another study would advise."""
    said = [_worlds(tables, summary), _verdict(tables, summary)]
    if summary["chance_held"] < NEARLY_ALL:
        said += [*_losses(tables, summary), *aiming_further(tables, summary)]
        if not tables.subject.reacts:
            said += with_feedback(tables.subject, summary)
    if summary["uncertainty"]["replan"]:
        said += [*_replanned(tables, summary), *_recruits(tables, summary)]
    return said


def _worlds(tables: Tables, summary: Summary) -> str:
    keys, noise = summary["uncertainty"], tables.subject.record.study.scenario.disturbance.noise
    false, missed = keys["false_ties"], keys["missing_ties"]
    errors = [
        (false, f"about {percent(false)} of the recorded ties are false"),
        (missed, f"about {percent(missed)} more {'' if false else 'ties '}were missed"),
        (keys["traits"], f"traits are off by about {keys['traits']:g}"),
        (noise, "the noise is drawn afresh"),
    ]
    wrong = phrases.listed([words for size, words in errors if size], 4) or "the data is right"
    return f"The plan was tried in {phrases.counted(summary['tried'], 'world')} in which {wrong}."


def _verdict(tables: Tables, summary: Summary) -> str:
    size, tried = summary["audience"], summary["tried"]
    aim = "goal" if tables.subject.record.study.plain.goal.budget is None else "run's level"
    said = f"The {aim} held in {how_often(summary, tried)}."
    if not summary["goal_met"]:
        either = "" if times_held(summary, tried) else " either"
        said += f" On the data as recorded, the run does not meet its goal{either}."
    held = tables.worlds["held"].dropna()
    low, high = (round(summary["held_share"][end] * size) for end in ("low", "high"))
    spread = " on average" if held.nunique() > 1 else ""
    if low < high:
        spread += f" ({low:,} to {high:,}{_within(held, low, high)})"
    return (
        f"{said} Of {phrases.people(size)}, the plan held {_mean_held(summary)}{spread}, against "
        f"{summary['held']:,} on the data as recorded."
    )


def _mean_held(summary: Summary) -> str:
    """With the digits that keep it from reading as nobody or everyone."""
    mean = summary["held_share"]["mean"] * summary["audience"]
    for digits in range(7):
        if 0 < round(mean, digits) < summary["audience"]:
            return f"{mean:,.{digits}f}"
    return f"{mean:,.0f}"


def _within(values: pd.Series, low: float, high: float) -> str:
    """The words that follow a range, if some worlds lie outside it."""
    inside = int(values.between(low, high).sum())
    return "" if inside == len(values) else f" in {of_worlds(inside, len(values))}"


def _losses(tables: Tables, summary: Summary) -> list[str]:
    goal, shortfalls = tables.subject.record.study.plain.goal, tables.worlds["shortfall"].dropna()
    mean, most = f"{summary['shortfall']['mean']:.2g}", f"{shortfalls.max():.2g}"
    unit = " people by the soft count" if goal.quota is None else ""
    spread = "" if mean == most else f" on average, and reached {most}"
    said = [f"The worst shortfall in a world was {mean}{unit}{spread}."]
    if goal.per_person:
        people = tables.people[tables.people["held_share"] < 1]
        lost = people.nsmallest(3, "held_share", keep="all")["label"].tolist()
        said += [f"Most often lost: {phrases.named(lost)}."] if lost else []
    if goal.per_person and summary["cut_off"]:
        said.append(
            f"In {of_worlds(summary['cut_off'], summary['tried'])} someone is cut off from every "
            'recruit, whatever they do; goal.kind = "share" allows for that.'
        )
    return [" ".join(said)]


def _replanned(tables: Tables, summary: Summary) -> list[str]:
    said = []
    if summary["no_plan"]:
        said.append(
            f"In {of_worlds(summary['no_plan'], summary['worlds'])} no plan was found that meets "
            "the goal, even with the true data."
        )
    if summary["replanned_cost"] and tables.subject.record.study.plain.goal.budget is None:
        said.append(_costs(tables, summary))
    return said


def _costs(tables: Tables, summary: Summary) -> str:
    costs, cost = tables.worlds["replanned_cost"].dropna(), summary["replanned_cost"]
    where = "each world" if len(costs) == summary["worlds"] else "each world that has a plan"
    spread = ""
    if figure(cost["low"]) != figure(cost["high"]):
        low = phrases.rounded(cost["low"], up=False, digits=_COST_DIGITS)
        high = phrases.rounded(cost["high"], up=True, digits=_COST_DIGITS)
        spread = f" ({figure(low)} to {figure(high)}{_within(costs, low, high)})"
    counts = tables.worlds["replanned_count"][costs.index]
    team = phrases.counted(int(counts.max()), "recruit")
    if counts.nunique() > 1:
        team = f"{counts.min():,} to {team}"
    return (
        f"Planned afresh for {where}, the campaign costs {figure(cost['mean'])} on average"
        f"{spread}, against {figure(summary['cost'])}. It takes {team}."
    )


def _recruits(tables: Tables, summary: Summary) -> list[str]:
    if tables.subject.record.study.scenario.control.nodes is not None:
        return ["The recruits are those of control.nodes, and so the same in every world."]
    table = tables.recruits.set_index("id")
    if table["share"].isna().all():
        return []
    steady = table.loc[summary["steady_recruits"], "label"].tolist()
    # A team is also chosen where it is too small for the goal, so these are not the plans.
    where = "team" if (table["share"] < table["share_of_teams"]).any() else "world"
    said = [f"Chosen in nearly every {where}: {phrases.named(steady, _NAMES) or 'no recruit'}."]

    def share(person: str) -> str:
        return percent(table.at[person, "share_of_teams"])

    def name(person: str) -> str:
        return phrases.named([table.at[person, "label"]])

    def choice(person: str) -> str:
        other = table.at[person, "stand_in"]
        instead = "" if pd.isna(other) else f", else often {name(other)}"
        return f"{name(person)} (in {share(person)}{instead})"

    loose = [choice(person) for person in summary["interchangeable"]]
    if loose:
        said.append(f"Chosen less often: {phrases.listed(loose, _NAMES // 2)}.")
    missed = table[~table["in_plan"] & (table["share_of_teams"] > 0.5)]
    if len(missed):
        names = [f"{name(person)} ({share(person)})" for person in missed.index]
        said.append(f"Not in the plan, but mostly chosen: {phrases.listed(names, _NAMES // 2)}.")
    return [" ".join(said)]
