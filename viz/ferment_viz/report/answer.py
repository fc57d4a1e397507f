"""The answer in two sentences, and the figures that stand under it."""

from __future__ import annotations

import numpy as np

from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.plausibility import off_scale
from ferment_abm.runs.record import Record
from ferment_abm.runs.result import Run, record_of
from ferment_abm.runs.sentences import describe
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure
from ferment_viz.report.section import percent
from ferment_viz.team import Team, scale_ends
from ferment_viz.words import label


def answer(run: Run, team: Team) -> tuple[str, str]:
    """What the campaign achieves; then what to hold it against."""
    record, summary = team.record, run.summary
    outcome, held = Outcome(record), summary["held"]
    if outcome.psi is not None and team.size:
        return describe(record, summary)[0], _compared(run, team)
    who = "With no campaign," if not team.size else f"With {phrases.counted(team.size, 'recruit')},"
    stay = f"{_share_of(record, held)} {'stays' if held == 1 else 'stay'} {standing(record)}"
    if run.goal_met:
        return f"{who} {stay}.", _compared(run, team)
    if not team.size:
        return f"{who} {stay}.", _drift(run)
    quota = int(outcome.target or 0)
    if held >= quota:
        return f"{who} {stay}.", "The goal is not met, because the campaign passes its limits."
    short = f"That falls short of the goal of {'all ' * (quota == summary['audience'])}{quota:,}"
    if (summary["fewest"] or 0) > team.size:
        return f"{who} {stay}.", f"{short}, which takes {summary['fewest']:,} recruits."
    steps = f"at {percent(summary['share_held'])} of those steps"
    return f"{who} {stay}.", f"{short}, which is met {steps}." if summary[
        "share_held"
    ] else f"{short}."


def standing(record: Record, one: bool = False) -> str:
    """`at or above 0.7 from step 10 to 100`, said of many people or of `one`."""
    problem = record.problem
    thresholds = problem.goal.audience.threshold
    mark = "their own threshold" + "s" * (not one) if np.ptp(thresholds) else f"{thresholds[0]:g}"
    return f"at or above {mark} from step {problem.from_step:,} to {problem.steps:,}"


def key_figures(run: Run) -> list[tuple[str, str, str]]:
    """Each with its title, and with what to measure it against."""
    record, summary = record_of(run), run.summary
    count, held, audience = summary["count"], summary["held"], summary["audience"]
    low, high = scale_ends(record)
    budget = Outcome(record).budget
    return [
        ("Recruits", f"{count:,}", f"{percent(count, summary['nodes'])} of the network"),
        ("People held", f"{held:,}", f"{percent(held, audience)} of {audience:,}"),
        (
            "Cost",
            figure(run.cost),
            "the sum of squared inputs" if budget is None else f"of a budget of {figure(budget)}",
        ),
        ("Highest opinion", figure(summary["peak_opinion"]), f"on a scale of {low:g} to {high:g}"),
    ]


def _share_of(record: Record, held: int) -> str:
    size, groups = len(record.problem.goal.audience.people), record.study.scenario.goal.audience
    within = f" in {phrases.listed([label(name) for name in groups])}" if groups else ""
    if held == size:
        return f"{'all ' * (size > 1)}{phrases.people(size)}{within}"
    share = f" ({percent(held, size)})" if held else ""
    return f"{f'{held:,}' if held else 'none'} of the {phrases.people(size)}{within}{share}"


def _drift(run: Run) -> str:
    start, end = record_of(run).opinions[0].mean(), run.summary["final_mean"]
    low, high = scale_ends(record_of(run))
    decimals = 2 - int(np.floor(np.log10(high - low)))  # a hundredth of the scale
    start, end = (figure(round(mean, decimals) + 0.0) for mean in (start, end))
    return f"The mean opinion goes from {start} to {end}."


def _compared(run: Run, team: Team) -> str:
    if not team.size:
        return _drift(run)
    ours, theirs = int(team.curve.held[-1]), int(team.best_connected.held[-1])
    if off_scale(team.record) is not None and team.record.problem.ceiling is None:
        return (
            "That takes opinions off their scale; kept on it, these recruits could hold "
            f"{phrases.people(ours)}."
        )
    if Outcome(team.record).psi is not None:
        return (
            f"Counted one by one, {run.summary['held']:,} of the "
            f"{phrases.people(run.summary['audience'])} are held throughout."
        )
    lead = "That meets the goal"
    if run.scenario.control.size is None:
        lead = "That is the smallest team found that meets the goal"
    others = (
        "the best-connected person"
        if team.size == 1
        else f"the {team.size:,} best-connected people"
    )
    if theirs >= run.summary["held"]:
        return f"{lead}, and {others} could hold as many."
    return f"{lead}; {others} could hold only {theirs:,}."
