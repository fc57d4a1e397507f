"""What would mend a plan that holds too rarely. No setting is named unless it has a plan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ferment_abm.errors import FermentError
from ferment_abm.experiments.stress.chances import how_often, of_worlds, times_held
from ferment_abm.experiments.stress.subject import Subject, higher_margins
from ferment_abm.experiments.stress.tables import NEARLY_ALL, Tables
from ferment_abm.scenario.keys.control import FEWEST
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure, percent

_MOST_PEOPLE = 0.95  # of the audience, on average
# A folder holds one test, and refuses other keys of [uncertainty].
_AFRESH = "(and --force, or another --out)"
Summary = Mapping[str, Any]


def aiming_further(tables: Tables, summary: Summary) -> list[str]:
    """By how much to aim beyond the goal: as tried in the worlds, or else as an estimate."""
    subject = tables.subject
    goal = subject.record.study.plain.goal
    if goal.budget is not None:
        return [_level_to_count_on(tables, summary)]
    if goal.quota is None:
        return _larger_fraction(tables, summary)
    if subject.aims:
        return _tried_margins(tables, summary)
    if not summary["goal_met"] and subject.planned_with({}) is None:
        # The plan settled for fewer people, and a margin would only ask for more.
        return _without_a_plan(subject, subject.record.study.scenario.goal.safety_margin)
    if summary["uncertainty"]["replan"] and not subject.reacts:
        return _without_a_plan(subject, higher_margins(subject)[0])
    return _estimated_margin(tables, summary)


def _usual_shortfall(tables: Tables) -> float:
    """That which nearly all worlds stay within, of those in which a higher aim could help."""
    worlds = tables.worlds.dropna(subset="shortfall")
    if tables.subject.record.study.plain.goal.per_person:
        worlds = worlds[worlds["cut_off"] == 0]
    if worlds.empty:
        return 0.0
    return float(worlds["shortfall"].quantile(NEARLY_ALL, interpolation="higher"))


def _level_to_count_on(tables: Tables, summary: Summary) -> str:
    subject = tables.subject
    reached = subject.summary["level"] - tables.worlds["shortfall"].dropna()
    level = phrases.rounded(subject.summary["level"] - _usual_shortfall(tables), up=False)
    return (
        f"A budget leaves nothing to aim {subject.record.study.direction.stricter} with. The "
        f"level was at least {figure(level)} in "
        f"{of_worlds(int((reached >= level).sum()), summary['tried'])}."
    )


def _larger_fraction(tables: Tables, summary: Summary) -> list[str]:
    subject, gap = tables.subject, _usual_shortfall(tables)
    if gap <= 0:
        return []
    asked = subject.record.study.scenario.goal.fraction
    fraction = phrases.rounded(asked + gap / summary["audience"], up=True)
    needed = f"To make up for that would take about {gap:.2g} people more"
    if fraction >= 1:
        return [f"{needed}, which the audience does not have."]
    if subject.planned_with({"goal.fraction": fraction}) is None:
        return [f"{needed}, but no plan was found for so many."]
    return [f"{needed}. A plan for them exists with goal.fraction = {fraction:g}."]


def _estimated_margin(tables: Tables, summary: Summary) -> list[str]:
    subject, gap = tables.subject, _usual_shortfall(tables)
    study = subject.record.study
    side = study.direction.stricter
    if gap <= 0:
        cut_off = study.plain.goal.per_person and summary["cut_off"]
        return [f"Aiming {side} would not reach those who are cut off."] if cut_off else []
    own = study.scenario.goal.safety_margin
    margin = phrases.rounded(own + gap, up=True)
    needed = f"By that shortfall, the plan would have to aim about {margin - own:.3g} {side}."
    if subject.planned_with({"goal.safety_margin": margin}) is not None:
        return [
            f"{needed} That is an estimate: to see how often it holds, stress the scenario with "
            f"goal.safety_margin = {margin:g}."
        ]
    said = [needed, *_without_a_plan(subject, margin)]
    if not subject.reacts:
        said.append(f"To try other margins, stress again with uncertainty.replan = true {_AFRESH}.")
    return [" ".join(said)]


def _without_a_plan(subject: Subject, margin: float) -> list[str]:
    """This margin has no plan. It may have one through other recruits."""
    said = "No plan was found for the whole goal."
    settings = f'control.count = "{FEWEST}"'
    if margin:
        said = f"No plan was found for the goal with a safety margin of {margin:g}."
        settings += f" and goal.safety_margin = {margin:g}"
    if subject.record.study.scenario.control.size is None:
        return [said]
    campaign = subject.planned_with({"control.count": FEWEST, "goal.safety_margin": margin})
    if campaign is None:
        return [said]
    team = phrases.counted(len(campaign.problem.controlled), "recruit")
    return [f"{said} Another team has one: with {settings} it takes {team}."]


def _tried_margins(tables: Tables, summary: Summary) -> list[str]:
    study, tried = tables.subject.record.study, summary["tried"]
    own, *higher = summary["margins"]
    side = study.direction.stricter

    def rise(aim: Summary) -> str:
        return f"{aim['safety_margin'] - own['safety_margin']:.3g} {side}"

    def merit(aim: Summary) -> tuple[float, float]:
        return aim["chance_held"], aim["held_share"]

    safe = [aim for aim in higher if aim["chance_held"] >= NEARLY_ALL]
    if safe:
        return _bought(f"Aim {rise(safe[0])}:", safe[0], summary)
    none = (
        f"No margin that was tried, up to {higher[-1]['safety_margin']:g}, held in "
        f"{percent(NEARLY_ALL)} of the worlds"
    )
    best = max(higher, key=merit)
    if merit(best) <= merit(own):
        return [f"{none}, or did better than the plan itself."]
    most = [aim for aim in higher if aim["held_share"] >= _MOST_PEOPLE > own["held_share"]]
    if study.plain.goal.per_person and most:
        return [
            f"{none}: the best held in {of_worlds(times_held(best, tried), tried)}.",
            *_bought(f"To hold nearly everyone, aim {rise(most[0])}:", most[0], summary),
        ]
    return [f"{none}.", *_bought("At best,", best, summary)]


def _bought(lead: str, aim: Summary, summary: Summary) -> list[str]:
    """What one of the `margins` achieved, and at what price."""
    own, *higher = summary["margins"]
    said = (
        f"{lead} with goal.safety_margin = {aim['safety_margin']:g} the goal held in "
        f"{how_often(aim, summary['tried'])}."
    )
    if len(higher) > 1:
        said += f" The interval allows for picking one of {len(higher)} margins on these worlds."
    price = (
        f"That plan held {percent(aim['held_share'])} of the people on average, at a cost of "
        f"{figure(aim['cost'])} in place of {figure(own['cost'])}."
    )
    if aim["count"] != own["count"]:
        price += f" It takes {phrases.counted(aim['count'], 'recruit')}, not {own['count']:,}."
    return [said, price]


def with_feedback(subject: Subject, summary: Summary) -> list[str]:
    """How feedback did beside the plan, in the worlds in which both were tried."""
    feedback = summary["feedback"]
    if feedback is None:
        return [_feedback_untried(subject)]
    plan, tried = feedback["plan"], feedback["worlds"]
    if feedback["rescues"]:
        verdict = "Feedback rescued it"
    elif feedback["chance_held"] > plan["chance_held"]:
        verdict = "Feedback helped, but not always"
    elif feedback["chance_held"]:
        verdict = "Feedback did not meet the goal more often"
    else:
        verdict = "Feedback never met the goal"
    settings = 'control.policy = "feedback"'
    if feedback["margin"]:
        settings += f" and control.margin = {feedback['margin']:g}"
    if subject.record.study.scenario.goal.confidence is not None:
        settings += ", through the same recruits and without goal.confidence,"
    return [
        f"{verdict}: with {settings} it held in {how_often(feedback, tried)}, and the plan in "
        f"{times_held(plan, tried):,} of the same. The mean shortfall was "
        f"{feedback['shortfall']['mean']:.2g}, against the plan's {plan['shortfall']['mean']:.2g}. "
        f"The mean cost was {figure(feedback['cost']['mean'])}."
    ]


def _feedback_untried(subject: Subject) -> str:
    try:
        _ = subject.feedback
    except FermentError:
        return "Feedback was not tried, and has no plan through these recruits."
    return (
        "Feedback was not tried. To try it, stress again with uncertainty.feedback_worlds = 20 "
        f"{_AFRESH}."
    )
