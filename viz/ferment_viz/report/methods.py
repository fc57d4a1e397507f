"""The paragraph for a paper's methods, and its references."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ferment_abm.facade import (
    Outcome,
    Run,
    StressSummary,
    family_of,
    goal_of,
    manner_of,
    measures_of,
    needs_no_campaign,
    provisos,
    record_of,
    rule_of,
    selector_of,
    standing,
    summary_of,
    without_unforeseen,
)
from ferment_abm.support import phrases
from ferment_viz.report.certainty import certainty_methods
from ferment_viz.report.fit import fit_method
from ferment_viz.report.schedule import schedule_methods

_PAPER = (
    "Goyal, M., Karamchandani, N., Chatterjee, D., & Manjunath, D. (2021). Maintaining ferment: On "
    "opinion control over social networks. arXiv:1912.06343."
)
_POLICIES = {
    "pmp": "were planned by optimal control, following Goyal et al. (2021)",
    "equilibrium": "were constant, at the cheapest level that holds the goal for good",
    "turnpike": "took the cheapest way to the equilibrium, and then stayed constant",
    "feedback": "were planned again at every step (model predictive control)",
}
_STATUS = {
    "optimal": "The plan was certified as optimal for these recruits.",
    "near optimal": "The plan was certified as within 0.1% of the least cost for these recruits.",
    "local optimum": "The plan is a local optimum; a better one may exist.",
    "near local optimum": "The plan is near a local optimum; a better one may exist.",
    "feasible": "The plan was not confirmed to be optimal.",
}
_SHUFFLED = "As a null model, its ties were dealt anew at random, and everyone kept their number."
_NAMES = {"python": "Python", "mesa": "Mesa", "numpy": "NumPy", "scipy": "SciPy"}


def methods(run: Run, fit: Mapping[str, Any] | None, findings: StressSummary | None) -> str:
    """In the past tense, with the versions that made the run."""
    summary, scenario = summary_of(run), run.scenario
    versions = summary.versions
    kind = "a directed" if summary.directed else "an undirected"
    if summary.weighted:
        kind = "a weighted, directed" if summary.directed else "a weighted, undirected"
    rule = rule_of(scenario).in_words()
    if "agent" in summary.from_python:
        instead = "in place of" if goal_of(scenario).asks_nothing else "while the plan assumed"
        rule = f"a rule of our own, {instead} {rule}"
    has_goal = not goal_of(scenario).asks_nothing
    tools = ", ".join(f"{name} {versions[key]}" for key, name in _NAMES.items() if key in versions)
    sentences = [
        f"We simulated opinions for {phrases.counted(summary.steps, 'step')} on "
        f"{kind} network of {phrases.people(summary.nodes)} "
        f"and {phrases.counted(summary.ties, 'tie')}.",
        *_family(run),
        *([_SHUFFLED] if scenario.network.shuffle else []),
        f"Opinions followed {rule}.",
        *([fit_method(fit)] if fit else []),
        *_dynamics(run),
        *schedule_methods(run),
        *(_with_goal(run, findings) if has_goal else _without_goal(run)),
        *(f"We measured {measure.in_words()}." for measure in measures_of(scenario)),
        f"We used Ferment {versions['ferment-abm']} ({tools}), with seed {scenario.seed}.",
        *_plugins(run),
    ]
    return " ".join(sentences)


def _with_goal(run: Run, findings: StressSummary | None) -> list[str]:
    campaign = run.controlled and not needs_no_campaign(record_of(run), summary_of(run))
    return [
        *(_campaign(run) if campaign else ["There was no campaign."]),
        *_rival(run),
        *certainty_methods(run, findings),
        f"A person counted as held if their opinion was {standing(record_of(run), one=True)}, as "
        "measured in an agent-based simulation.",
    ]


def _without_goal(run: Run) -> list[str]:
    return [
        *_rival(run),
        *certainty_methods(run, None),
        "The simulation was agent-based. Consensus meant that the range of the opinions stayed "
        "within 1% of the scale until the last step.",
    ]


def references(run: Run) -> list[str]:
    """The paper, and the software by its title."""
    version = summary_of(run).versions["ferment-abm"]
    return [_PAPER, f"Ferment (Version {version}) [Computer software]. Python package ferment-abm."]


def _family(run: Run) -> list[str]:
    if run.scenario.network.file is not None or "network" in summary_of(run).from_python:
        return []
    return [f"The network was {family_of(run.scenario).in_words()}."]


def _plugins(run: Run) -> list[str]:
    """What each package added."""
    added: dict[str, list[str]] = {}
    for plugin in summary_of(run).plugins:
        source = "our own code"
        if plugin["package"] is not None:
            source = f"the package {plugin['package']} {plugin['version']}"
        added.setdefault(source, []).append(str(plugin["kind"]))
    return [
        f"The {phrases.listed(list(dict.fromkeys(kinds)), 5)} came from {source}."
        for source, kinds in added.items()
    ]


def _dynamics(run: Run) -> list[str]:
    study, sentences = record_of(run).study, []
    if study.network.signed:
        sentences.append("Ties of distrust had negative weights, and so worked the other way.")
    calendar = study.listening.calendar
    if calendar.count > 1:
        repeats = calendar.count * calendar.length < run.scenario.steps
        again = ", which started again after the last" if repeats else ""
        length = phrases.counted(calendar.length, "step")
        sentences.append(f"Ties changed over {calendar.count:,} periods of {length} each{again}.")
    own = "influence" in summary_of(run).from_python
    if own or study.listening.influence is not None:
        sentences.append(
            "Confidence was bounded: people heard each other by "
            f"{'a function of our own' if own else 'a Gaussian function'} of the gap between their "
            "opinions, and gave the rest of that attention to their own."
        )
    return sentences


def _rival(run: Run) -> list[str]:
    study = record_of(run).study
    if run.scenario.rival is None:
        return []
    manner = manner_of(record_of(run), summary_of(run))
    return [
        f"A rival campaign pushed the other way through {phrases.people(len(study.rivals))}, and "
        f"spent a budget of {study.rival.budget:g} on {manner.spends_on}."
    ]


def _campaign(run: Run) -> list[str]:
    summary, record = summary_of(run), record_of(run)
    select, outcome = summary.select, Outcome(record)
    how = "named in advance"
    if select is not None:
        how = f"chosen {selector_of(run.scenario, select).in_words()}"
    caveats: list[str] = []
    if run.scenario.control.size is None:
        how = "the smallest team that a heuristic search found to meet the goal"
        how += without_unforeseen(record, summary)
        caveats = provisos(record, summary, keys=False)
    aim = "the least cost" if outcome.budget is None else "the highest level within the budget"
    policy = _POLICIES.get(summary.policy, "were set by a policy of our own")
    goal = run.scenario.goal
    ends = [
        f"{side} {y:g}"
        for side, y in (("below", goal.floor), ("above", goal.ceiling))
        if y is not None
    ]
    limit = f", with no opinion {' or '.join(ends)}" if ends else ""
    sentences = [
        f"At each step a campaign added an input to the opinion of "
        f"{phrases.counted(summary.count, 'recruit')}, {how}.",
        *caveats,
        "The campaign's cost was the sum of the squared inputs, each times its price.",
        f"Inputs {policy}" + (f", for {aim}{limit}." if summary.policy == "pmp" else "."),
    ]
    if outcome.counts_nobody:
        sentences.append(f"The goal was {goal_of(run.scenario).in_words()}.")
    if outcome.psi is not None:
        own = "psi" in summary.from_python
        count = "a function of our own" if own else "a sum of sigmoids centred on the thresholds"
        sentences.append(f"The goal was set on a soft count of the people: {count}.")
    if summary.policy == "pmp" and summary.certificate and summary.settled is None:
        status = _STATUS.get(summary.certificate.status, "")
        bound = summary.cost_lower_bound
        if summary.certificate.status == "feasible" and bound and summary.planned_cost is not None:
            gap = phrases.rounded(100 * (summary.planned_cost / bound - 1), up=True, digits=2)
            status = _STATUS["near optimal"].replace("0.1%", f"{gap:g}%")
        if (
            outcome.psi is None
            and not outcome.counts_nobody
            and outcome.held.sum() < len(outcome.held)
        ):
            status = status.replace("these recruits", "these recruits and the people it aims at")
        sentences.append(status)
    return sentences
