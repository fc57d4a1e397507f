"""A stress test in plain words: what became of the plan, and what would mend it.

No setting is advised unless a plan was found with it.
"""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from ferment_abm.errors import FermentError
from ferment_abm.experiments.stress.subject import Subject, higher_margins
from ferment_abm.experiments.stress.summary import (
    FeedbackResult,
    MarginResult,
    PolicyResult,
    Spread,
    StressSummary,
)
from ferment_abm.experiments.stress.tables import NEARLY_ALL, Tables
from ferment_abm.kinds.goals import Fraction
from ferment_abm.scenario.keys.control import FEWEST
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure, percent

_NAMES = 8
_COST_DIGITS = 4  # as many as `figure` prints

_MOST_PEOPLE = 0.95  # the mean share of the audience that counts as "nearly everyone"
# A folder holds one test, so advice to change a key of [uncertainty] must say how to start afresh.
_AFRESH = "(and --force, or another --out)"

# Whatever says how often a goal held.
_Result = StressSummary | MarginResult | FeedbackResult | PolicyResult


class Headline(NamedTuple):
    """The one number that stands for a test, and the words that follow it."""

    value: str
    meaning: str


def headline(summary: StressSummary, goal_met: bool) -> Headline:
    """How often the goal holds, or how many people are held if the run itself missed its goal.

    In that case a share of 0% would blame the data for what the plan never did.
    """
    trials = phrases.counted(summary.tried, "trial")
    if goal_met:
        return Headline(percent(summary.chance_held, 3), f"of {trials} meet the goal")
    return Headline(_mean_held(summary), f"people are held, in the mean of {trials}")


def describe(tables: Tables, summary: StressSummary) -> list[str]:
    """What became of the plan, what would mend it, and what another study would advise."""
    said = [_worlds(tables, summary), _verdict(tables, summary)]
    if summary.chance_held < NEARLY_ALL:
        said += [*_losses(tables, summary), *_aiming_further(tables, summary)]
        if not tables.subject.reacts:
            said += _with_feedback(tables.subject, summary)
    if summary.uncertainty.replan:
        said += [*_replanned(tables, summary), *_recruits(tables, summary)]
    return said


def _worlds(tables: Tables, summary: StressSummary) -> str:
    keys, noise = summary.uncertainty, tables.subject.record.study.scenario.disturbance.noise
    false, missed = keys.false_ties, keys.missing_ties
    errors = [
        (false, f"about {percent(false)} of the recorded ties are false"),
        (missed, f"about {percent(missed)} more {'' if false else 'ties '}were missed"),
        (keys.traits, f"traits are off by about {keys.traits:g}"),
        (noise, "the noise is drawn afresh"),
    ]
    wrong = phrases.listed([words for size, words in errors if size], 4) or "the data is right"
    return f"The plan was tried in {phrases.counted(summary.tried, 'world')} in which {wrong}."


def _verdict(tables: Tables, summary: StressSummary) -> str:
    size, tried = summary.audience, summary.tried
    aim = "goal" if tables.subject.record.study.plain.goal.budget is None else "run's level"
    said = f"The {aim} held in {_how_often(summary, tried)}."
    if not summary.goal_met:
        either = "" if _times_held(summary, tried) else " either"
        said += f" On the data as recorded, the run does not meet its goal{either}."
    held = tables.worlds["held"].dropna()
    low, high = round(summary.held_share.low * size), round(summary.held_share.high * size)
    spread = " on average" if held.nunique() > 1 else ""
    if low < high:
        spread += f" ({low:,} to {high:,}{_within(held, low, high)})"
    return (
        f"{said} Of {phrases.people(size)}, the plan held {_mean_held(summary)}{spread}, against "
        f"{summary.held:,} on the data as recorded."
    )


def _mean_held(summary: StressSummary) -> str:
    """With the digits that keep it from reading as nobody or everyone."""
    mean = summary.held_share.mean * summary.audience
    for digits in range(7):
        if 0 < round(mean, digits) < summary.audience:
            return f"{mean:,.{digits}f}"
    return f"{mean:,.0f}"


def _within(values: pd.Series, low: float, high: float) -> str:
    """The words that follow a range, if some worlds lie outside it."""
    inside = int(values.between(low, high).sum())
    return "" if inside == len(values) else f" in {_of_worlds(inside, len(values))}"


def _losses(tables: Tables, summary: StressSummary) -> list[str]:
    goal, shortfalls = tables.subject.record.study.goal, tables.worlds["shortfall"].dropna()
    mean, most = f"{summary.shortfall.mean:.2g}", f"{shortfalls.max():.2g}"
    spread = "" if mean == most else f" on average, and reached {most}"
    said = [f"The worst shortfall in a world was {mean}{goal.shortfall_unit}{spread}."]
    if goal.holds_everyone:
        people = tables.people[tables.people["held_share"] < 1]
        lost = people.nsmallest(3, "held_share", keep="all")["label"].tolist()
        said += [f"Most often lost: {phrases.named(lost)}."] if lost else []
    if goal.holds_everyone and summary.cut_off:
        said.append(
            f"In {_of_worlds(summary.cut_off, summary.tried)} someone is cut off from every "
            'recruit, whatever they do; goal.kind = "share" allows for that.'
        )
    return [" ".join(said)]


def _replanned(tables: Tables, summary: StressSummary) -> list[str]:
    said = []
    if summary.no_plan:
        said.append(
            f"In {_of_worlds(summary.no_plan, summary.worlds)} no plan was found that meets "
            "the goal, even with the true data."
        )
    if summary.replanned_cost and tables.subject.record.study.plain.goal.budget is None:
        said.append(_costs(tables, summary, summary.replanned_cost))
    return said


def _costs(tables: Tables, summary: StressSummary, cost: Spread) -> str:
    costs = tables.worlds["replanned_cost"].dropna()
    where = "each world" if len(costs) == summary.worlds else "each world that has a plan"
    spread = ""
    if figure(cost.low) != figure(cost.high):
        low = phrases.rounded(cost.low, up=False, digits=_COST_DIGITS)
        high = phrases.rounded(cost.high, up=True, digits=_COST_DIGITS)
        spread = f" ({figure(low)} to {figure(high)}{_within(costs, low, high)})"
    counts = tables.worlds["replanned_count"][costs.index]
    team = phrases.counted(int(counts.max()), "recruit")
    if counts.nunique() > 1:
        team = f"{counts.min():,} to {team}"
    return (
        f"Planned afresh for {where}, the campaign costs {figure(cost.mean)} on average"
        f"{spread}, against {figure(summary.cost)}. It takes {team}."
    )


def _recruits(tables: Tables, summary: StressSummary) -> list[str]:
    if tables.subject.record.study.scenario.control.nodes is not None:
        return ["The recruits are those of control.nodes, and so the same in every world."]
    table = tables.recruits.set_index("id")
    if table["share"].isna().all() or table.empty:
        return []
    steady = table.loc[summary.steady_recruits, "label"].tolist()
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

    loose = [choice(person) for person in summary.interchangeable]
    if loose:
        said.append(f"Chosen less often: {phrases.listed(loose, _NAMES // 2)}.")
    missed = table[~table["in_plan"] & (table["share_of_teams"] > 0.5)]
    if len(missed):
        names = [f"{name(person)} ({share(person)})" for person in missed.index]
        said.append(f"Not in the plan, but mostly chosen: {phrases.listed(names, _NAMES // 2)}.")
    return [" ".join(said)]


def _aiming_further(tables: Tables, summary: StressSummary) -> list[str]:
    """By how much to aim beyond the goal: as tried in the worlds, or else as an estimate."""
    subject = tables.subject
    goal = subject.record.study.goal
    if goal.spends_budget:
        return [_level_to_count_on(tables, summary)]
    if not goal.counts_people:  # for a plug-in's goal, we do not know which key would ask for more
        return _larger_fraction(tables, summary) if isinstance(goal.keys, Fraction) else []
    if subject.aims:
        return _tried_margins(tables, summary)
    if not summary.goal_met and subject.planned_with({}) is None:
        # The plan settled for fewer people, and a margin would only ask for more.
        return _without_a_plan(subject, subject.record.study.scenario.goal.safety_margin)
    if summary.uncertainty.replan and not subject.reacts:
        return _without_a_plan(subject, higher_margins(subject)[0])
    return _estimated_margin(tables, summary)


def _usual_shortfall(tables: Tables) -> float:
    """The shortfall that nearly all worlds stay within, of those where a higher aim could help."""
    worlds = tables.worlds.dropna(subset="shortfall")
    if tables.subject.record.study.goal.holds_everyone:
        worlds = worlds[worlds["cut_off"] == 0]
    if worlds.empty:
        return 0.0
    return float(worlds["shortfall"].quantile(NEARLY_ALL, interpolation="higher"))


def _level_to_count_on(tables: Tables, summary: StressSummary) -> str:
    subject = tables.subject
    reached = subject.level - tables.worlds["shortfall"].dropna()
    level = phrases.rounded(subject.level - _usual_shortfall(tables), up=False)
    return (
        f"A budget leaves nothing to aim {subject.record.study.direction.stricter} with. The "
        f"level was at least {figure(level)} in "
        f"{_of_worlds(int((reached >= level).sum()), summary.tried)}."
    )


def _larger_fraction(tables: Tables, summary: StressSummary) -> list[str]:
    subject, gap = tables.subject, _usual_shortfall(tables)
    if gap <= 0:
        return []
    asked = subject.record.study.scenario.goal.fraction
    fraction = phrases.rounded(asked + gap / summary.audience, up=True)
    needed = f"To make up for that would take about {gap:.2g} people more"
    if fraction >= 1:
        return [f"{needed}, which the audience does not have."]
    if subject.planned_with({"goal.fraction": fraction}) is None:
        return [f"{needed}, but no plan was found for so many."]
    return [f"{needed}. A plan for them exists with goal.fraction = {fraction:g}."]


def _estimated_margin(tables: Tables, summary: StressSummary) -> list[str]:
    subject, gap = tables.subject, _usual_shortfall(tables)
    study = subject.record.study
    side = study.direction.stricter
    if gap <= 0:
        cut_off = study.goal.holds_everyone and summary.cut_off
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
    """Say that this margin has no plan, and whether it has one through other recruits."""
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


def _tried_margins(tables: Tables, summary: StressSummary) -> list[str]:
    study, tried = tables.subject.record.study, summary.tried
    own, *higher = summary.margins
    side = study.direction.stricter

    def rise(aim: MarginResult) -> str:
        return f"{aim.safety_margin - own.safety_margin:.3g} {side}"

    def merit(aim: MarginResult) -> tuple[float, float]:
        return aim.chance_held, aim.held_share

    safe = [aim for aim in higher if aim.chance_held >= NEARLY_ALL]
    if safe:
        return _what_it_buys(f"Aim {rise(safe[0])}:", safe[0], summary)
    none = (
        f"No margin that was tried, up to {higher[-1].safety_margin:g}, held in "
        f"{percent(NEARLY_ALL)} of the worlds"
    )
    best = max(higher, key=merit)
    if merit(best) <= merit(own):
        return [f"{none}, or did better than the plan itself."]
    most = [aim for aim in higher if aim.held_share >= _MOST_PEOPLE > own.held_share]
    if study.goal.holds_everyone and most:
        return [
            f"{none}: the best held in {_of_worlds(_times_held(best, tried), tried)}.",
            *_what_it_buys(f"To hold nearly everyone, aim {rise(most[0])}:", most[0], summary),
        ]
    return [f"{none}.", *_what_it_buys("At best,", best, summary)]


def _what_it_buys(lead: str, aim: MarginResult, summary: StressSummary) -> list[str]:
    """What one of the `margins` achieved, and at what price."""
    own, *higher = summary.margins
    said = (
        f"{lead} with goal.safety_margin = {aim.safety_margin:g} the goal held in "
        f"{_how_often(aim, summary.tried)}."
    )
    if len(higher) > 1:
        said += f" The interval allows for picking one of {len(higher)} margins on these worlds."
    price = (
        f"That plan held {percent(aim.held_share)} of the people on average, at a cost of "
        f"{figure(aim.cost)} in place of {figure(own.cost)}."
    )
    if aim.count != own.count:
        price += f" It takes {phrases.counted(aim.count, 'recruit')}, not {own.count:,}."
    return [said, price]


def _with_feedback(subject: Subject, summary: StressSummary) -> list[str]:
    """How feedback did beside the plan, in the worlds in which both were tried."""
    feedback = summary.feedback
    if feedback is None:
        return [_feedback_untried(subject)]
    plan, tried = feedback.plan, feedback.worlds
    if feedback.rescues:
        verdict = "Feedback rescued it"
    elif feedback.chance_held > plan.chance_held:
        verdict = "Feedback helped, but not always"
    elif feedback.chance_held:
        verdict = "Feedback did not meet the goal more often"
    else:
        verdict = "Feedback never met the goal"
    settings = 'control.policy = "feedback"'
    if feedback.margin:
        settings += f" and control.margin = {feedback.margin:g}"
    if subject.record.study.scenario.goal.confidence is not None:
        settings += ", through the same recruits and without goal.confidence,"
    return [
        f"{verdict}: with {settings} it held in {_how_often(feedback, tried)}, and the plan in "
        f"{_times_held(plan, tried):,} of the same. The mean shortfall was "
        f"{feedback.shortfall.mean:.2g}, against the plan's {plan.shortfall.mean:.2g}. "
        f"The mean cost was {figure(feedback.cost.mean)}."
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


def _times_held(result: _Result, tried: int) -> int:
    """The number of worlds in which the goal held."""
    return round(result.chance_held * tried)


def _of_worlds(count: int, tried: int) -> str:
    """`18 of 20 worlds`."""
    return f"{count:,} of {phrases.counted(tried, 'world')}"


def _how_often(result: _Result, tried: int) -> str:
    """`18 of 20 worlds (90%; 95% interval 68% to 99%)`."""
    # Only stored summaries can lack the interval, and those have their sentences already.
    assert result.chance_low is not None and result.chance_high is not None
    interval = f"{percent(result.chance_low)} to {percent(result.chance_high)}"
    share = percent(result.chance_held, 3)
    return f"{_of_worlds(_times_held(result, tried), tried)} ({share}; 95% interval {interval})"
