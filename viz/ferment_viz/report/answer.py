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
from ferment_viz.report.section import percent, without_rounding
from ferment_viz.team import Team, scale_ends
from ferment_viz.words import label


def answer(run: Run, team: Team) -> tuple[str, str]:
    """What the campaign achieves; then what to hold it against."""
    record, summary = team.record, run.summary
    outcome, held = Outcome(record), summary["held"]
    if outcome.psi is not None and team.size:
        return describe(record, summary)[0], _compared(run, team)
    who = "With no campaign," if not team.size else f"With {phrases.counted(team.size, 'recruit')},"
    who = f"{who[:-1]} against a rival," if run.scenario.rival else who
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
    if summary["share_held"]:
        short += f", which is met at {percent(summary['share_held'])} of those steps"
    return f"{who} {stay}.", f"{short}."


def standing(record: Record, one: bool = False) -> str:
    """`at or above 0.7 from step 10 to 100`, said of many people or of `one`."""
    problem = record.problem
    thresholds = problem.goal.audience.threshold
    mark = "their own threshold" + "s" * (not one) if np.ptp(thresholds) else f"{thresholds[0]:g}"
    window = f"from step {problem.from_step:,} to {problem.steps:,}"
    return f"at or {record.study.direction.side} {mark} {window}"


def key_figures(run: Run) -> list[tuple[str, str, str]]:
    """Each with its title, and with what to measure it against."""
    record, summary = record_of(run), run.summary
    count, held, audience = summary["count"], summary["held"], summary["audience"]
    low, high = scale_ends(record)
    budget, rising = Outcome(record).budget, record.study.direction.sign > 0
    extreme, key = (
        ("Highest opinion", "peak_opinion") if rising else ("Lowest opinion", "lowest_opinion")
    )
    return [
        ("Recruits", f"{count:,}", f"{percent(count, summary['nodes'])} of the network"),
        ("People held", f"{held:,}", f"{percent(held, audience)} of {audience:,}"),
        (
            "Cost",
            figure(run.cost),
            "the sum of squared inputs" if budget is None else f"of a budget of {figure(budget)}",
        ),
        (
            extreme,
            figure(without_rounding(record, summary[key])),
            f"on a scale of {low:g} to {high:g}",
        ),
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
    summary, count = run.summary, team.size
    if not count:
        return _drift(run)
    if team.unlimited and off_scale(team.record) is not None:
        if not (team.known and team.utmost):
            return "That takes opinions off their scale, so it is no plan for real people."
        ours = phrases.people(int(team.curve.held[-1]))
        return f"That takes opinions off their scale; kept on it, these recruits could hold {ours}."
    if run.scenario.rival is not None:
        return _against_the_rival(run)
    if Outcome(team.record).psi is not None:
        audience = phrases.people(summary["audience"])
        return f"Counted one by one, {summary['held']:,} of the {audience} are held throughout."
    lead = "That meets the goal"
    if run.scenario.control.size is None:
        lead = "That is the smallest team found that meets the goal"
        if team.known and team.curve.held[-2] >= (Outcome(team.record).target or 0) and count > 1:
            lead += " with room to spare" * bool(run.scenario.control.headroom)
    if not team.known:
        return f"{lead}."
    others = f"the {count:,} best-connected people" if count > 1 else "the best-connected person"
    if (theirs := int(team.best_connected.held[-1])) >= (Outcome(team.record).target or 0):
        return f"{lead}, and {others} could meet it too."
    if team.utmost:
        return f"{lead}; {others} could hold only {theirs:,}."
    return f"{lead}; pushed hard, {others} would hold {theirs:,}."


def _against_the_rival(run: Run) -> str:
    summary = run.summary
    fewest, level, cost = (summary[f"{key}_without_rival"] for key in ("fewest", "level", "cost"))
    if fewest is not None and fewest < summary["fewest"]:
        return f"Without the rival, {phrases.counted(fewest, 'recruit')} would do."
    if Outcome(record_of(run)).budget is not None and level is not None:
        share = 100 * level / summary["audience"]
        return f"Without the rival, the same budget would hold {share:.3g}%."
    if cost is not None and figure(cost) != figure(run.cost):
        return (
            f"That costs {figure(run.cost)}, where without the rival it would cost {figure(cost)}."
        )
    return f"The rival spends {figure(summary['rival_cost'])}."
