"""The answer in two sentences."""

from __future__ import annotations

import numpy as np

from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.plausibility import off_scale
from ferment_abm.runs.record import Record
from ferment_abm.runs.result import Run, record_of
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure
from ferment_viz.report.section import percent
from ferment_viz.team import Team, scale_ends
from ferment_viz.words import label


def answer(run: Run, team: Team) -> tuple[str, str]:
    """What the campaign achieves; then what to hold it against."""
    if run.summary["settled"] is False:
        return "Play against the rival did not settle, so this is no equilibrium.", _achieved(run)
    if not team.size:
        return _achieved(run), _drift(run)
    return _achieved(run), _compared(run, team) if run.goal_met else _missed(run)


def standing(record: Record, one: bool = False) -> str:
    """`at or above 0.7 from step 10 to 100`, said of many people or of `one`."""
    problem = record.problem
    thresholds = problem.goal.audience.threshold
    mark = "their own threshold" + "s" * (not one) if np.ptp(thresholds) else f"{thresholds[0]:g}"
    window = f"from step {problem.from_step:,} to {problem.steps:,}"
    return f"at or {record.study.direction.side} {mark} {window}"


def _achieved(run: Run) -> str:
    record, summary = record_of(run), run.summary
    team = phrases.counted(summary["count"], "recruit") if run.controlled else "no campaign"
    who, groups = (
        f"With {team}{' against a rival' * bool(run.scenario.rival)}",
        run.scenario.goal.audience,
    )
    size, held = summary["audience"], summary["held"]
    audience = phrases.people(size)
    if groups:
        audience += f" in {phrases.listed([f'“{label(name)}”' for name in groups])}"
    if run.level is not None and run.controlled:
        mean = " on average" * record.study.plain.goal.averaged
        return (
            f"{who}, a soft count has {100 * run.level / size:.3g}% of the {audience} "
            f"{standing(record)}{mean}."
        )
    some = (
        f"{held:,} of the {audience} ({percent(held, size)})" if held else f"none of the {audience}"
    )
    some = f"{'all ' * (size > 1)}{audience}" if held == size else some
    return f"{who}, {some} {'stays' if held == 1 else 'stay'} {standing(record)}."


def _missed(run: Run) -> str:
    """By how much, and why."""
    summary, outcome, scenario = run.summary, Outcome(record_of(run)), run.scenario
    target, size = outcome.target, summary["audience"]
    if summary["share_held"] == 1 and (outcome.psi is not None or summary["held"] >= (target or 0)):
        return "The goal is not met, because the run passes its limits."
    short = "That is less than was planned"
    if target is not None:
        goal = (
            f"{'all ' * (target == size)}{target:,.0f}"
            if outcome.psi is None
            else percent(target, size)
        )
        short = f"That falls short of the goal of {goal}"
    if (summary["fewest"] or 0) > summary["count"]:
        return f"{short}, which takes {summary['fewest']:,} recruits."
    unforeseen = {
        "the rival": scenario.rival is not None and scenario.rival.strategy == "surprise",
        "noise": scenario.disturbance.noise and summary.get("chance_held") is None,
        "shocks": scenario.disturbance.shocks,
    }
    if causes := [cause for cause, present in unforeseen.items() if present]:
        return f"{short}; the plan did not foresee {' or '.join(causes)}."
    if summary.get("chance_held") is not None:
        chance = percent(summary["chance_held"])
        return f"{short} in this draw of the noise; the plan holds in {chance} of futures."
    if summary["share_held"]:
        short += f", which is met at {percent(summary['share_held'])} of those steps"
    return f"{short}."


def _drift(run: Run) -> str:
    start, end = record_of(run).opinions[0].mean(), run.summary["final_mean"]
    low, high = scale_ends(record_of(run))
    decimals = 2 - int(np.floor(np.log10(high - low)))  # a hundredth of the scale
    start, end = (figure(round(mean, decimals) + 0.0) for mean in (start, end))
    return f"The mean opinion goes from {start} to {end}."


def _compared(run: Run, team: Team) -> str:
    summary, count = run.summary, team.size
    if off_scale(team.record) is not None:
        if not (team.unlimited and team.known and team.utmost and run.cost):
            return "That meets the goal, but some opinions leave their scale."
        ours = phrases.people(int(team.curve.held[-1]))
        return f"That takes opinions off their scale; kept on it, these recruits could hold {ours}."
    if (chance := summary.get("chance_held")) is not None:
        return f"That is one draw of the noise; the plan holds in {percent(chance)} of futures."
    if run.scenario.rival is not None:
        return _against_the_rival(run)
    if Outcome(team.record).psi is not None:
        held = (
            f"{summary['held']:,} are"
            if summary["held"] > 1
            else ("none is", "1 is")[summary["held"]]
        )
        return f"That count gives part marks near the threshold; strictly, {held} held throughout."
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
    held = f"only {theirs:,}" if theirs else "nobody"
    held += " with the same margin" * bool(run.scenario.goal.safety_margin)
    return (
        f"{lead}; {others} could hold {held}."
        if team.utmost
        else f"{lead}; pushed hard, {others} would hold {held}."
    )


def _against_the_rival(run: Run) -> str:
    summary = run.summary
    fewest, level, cost = (summary[f"{key}_without_rival"] for key in ("fewest", "level", "cost"))
    if fewest == 0:
        return "Without the rival, it would take no campaign."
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
