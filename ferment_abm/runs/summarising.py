"""Working out a run's summary, and bringing a stored one up to date.

Cost, level and whether the goal held are measured on what the agents did, not taken from the plan.
"""

from __future__ import annotations

import math
import platform
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from ferment_abm.control.plan import Plan
from ferment_abm.control.planning.policies import PlannedPolicy
from ferment_abm.fitting.behind import fit_warnings
from ferment_abm.kinds.measures.psi import SoftTally
from ferment_abm.kinds.selectors.cover import Cover
from ferment_abm.runs.counterfactuals import (
    NO_CONFIDENCE,
    NO_RIVAL,
    certainty,
    held_without_campaign,
    rivalry,
)
from ferment_abm.runs.format_version import format_version
from ferment_abm.runs.metrics import alive_until, consensus_step, final_measures
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import AWAY, Bottleneck, Judged, Summary, TurnpikeSummary
from ferment_abm.runs.wording.cautions import run_warnings
from ferment_abm.runs.wording.provisos import assumptions
from ferment_abm.scenario.campaign import Campaign
from ferment_abm.scenario.keys.groups import EVERYONE
from ferment_abm.scenario.plugins import records_of
from ferment_abm.scenario.relevance import plugins_of
from ferment_abm.selection.commitment import can_meet

# Keys that an earlier release did not store, and that only the tables can give.
_NEED_THE_RECORD = (
    "lowest_opinion",
    "held",
    "fewest_below",
    "final_below",
    "fewest_assumes",
    "settled_for",
    "held_without_campaign",
    "consensus_step",
    "alive_until",
)
# All that judges a goal, and so is null where there is none.
_OF_A_GOAL: dict[str, Any] = dict.fromkeys(
    (
        *(one.name for one in fields(Judged)),
        "held_without_campaign",
        "held_without_rival",
        "cost_without_rival",
        "level_without_rival",
        "fewest_without_rival",
    )
)
_PACKAGES = ("ferment-abm", "mesa", "networkx", "numpy", "pandas", "scipy")


def summarise(
    record: Record,
    campaign: Campaign,
    plan: Plan | None,
    notes: list[str],
    from_python: list[str],
) -> Summary:
    """`plan` is the one whose certificate is reported, and `from_python` the user's own parts."""
    study, problem, policy = record.study, record.problem, campaign.policy
    scenario, network = study.scenario, study.network
    planned = policy if isinstance(policy, PlannedPolicy) else None
    optimum = None if planned is None else planned.plan
    cost = float(record.spend.sum())
    steady_cost = None if record.steady_inputs is None else problem.cost(record.steady_inputs)
    chosen = len(problem.controlled) and scenario.control.nodes is None
    select = Cover.name if campaign.choice.covered else scenario.control.select
    fewest = campaign.choice.fewest
    summary = Summary(
        format_version=format_version(study, from_python),
        name=scenario.name,
        nodes=network.size,
        ties=network.tie_count,
        directed=network.directed,
        weighted=network.weighted,
        periods=None if network.periods is None else len(network.periods),
        steps=scenario.steps,
        goal=scenario.goal.kind,
        direction=scenario.goal.direction,
        audience=len(problem.goal.audience.people),
        controlled=[network.ids[i] for i in problem.controlled],
        count=len(problem.controlled),
        fewest=fewest,
        fewest_assumes=None if fewest is None else assumptions(study, from_python),
        settled_for=campaign.settled_for,
        select=select if chosen else None,
        selection_gap=campaign.choice.gap,
        policy=scenario.control.policy if planned else type(policy).__name__,
        cost=cost,
        planned_cost=None if optimum is None else optimum.cost,
        cost_lower_bound=None if optimum is None else optimum.lower_bound,
        **Outcome(record).judged(math.nan if planned is None else planned.score),
        held_without_campaign=held_without_campaign(record, from_python),
        level_capped_by=None if plan is None else plan.capped,
        equilibrium_cost=steady_cost,
        turnpike=_turnpike(record, cost, steady_cost),
        final_mean=float(record.opinions[-1].mean()),
        measures=final_measures(record, [EVERYONE])[EVERYONE],
        consensus_step=consensus_step(record),
        alive_until=alive_until(record),
        peak_opinion=float(record.opinions.max()),
        lowest_opinion=float(record.opinions.min()),
        **rivalry(record, campaign, from_python),
        **certainty(record, campaign),
        bottlenecks=_bottlenecks(record),
        certificate=None if plan is None else plan.certificate,
        warnings=[],
        notes=notes,
        seconds=dict(campaign.seconds),
        from_python=from_python,
        price_matrix=problem.prices.matrix.tolist() if "price_matrix" in from_python else None,
        versions=dict(versions()),
        checksums=dict(network.checksums),
        plugins=records_of(plugins_of(scenario, "network" in from_python)),
    )
    if study.goal.asks_nothing:
        summary = replace(summary, **_OF_A_GOAL)
    warnings = [*study.warnings, *run_warnings(record, summary, plan)]
    if planned is not None:
        warnings += planned.warnings()
    warnings += fit_warnings(record.fit, warnings)
    return replace(summary, warnings=warnings)


@cache
def versions() -> dict[str, str]:
    """Python's version, and those of the packages on which results depend."""
    return {
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in _PACKAGES},
    }


def provisional(stored: Mapping[str, Any]) -> Summary:
    """A stored summary before its record has been read.

    What an earlier release did not store is a placeholder here, until `upgraded` works it out.
    """
    return Summary.from_dict(dict.fromkeys(_NEED_THE_RECORD) | _with(stored, _implied(stored)))


def upgraded(stored: Mapping[str, Any], record: Record) -> dict[str, Any]:
    """A stored summary as it stands, followed by any keys that were added after it was written."""
    if "lowest_opinion" not in stored:  # the first release
        lowest = {"lowest_opinion": float(record.opinions.min())}
        stored = _with(stored, {**_implied(stored), **lowest, **Outcome(record).judged(math.nan)})
    if "held_without_campaign" not in stored:
        stored = _with(stored, _added_after_second_release(provisional(stored), record))
    if "alive_until" not in stored:
        stored = _with(stored, _measured(provisional(stored), record))
    return _with(stored, {"plugins": []})


def _with(stored: Mapping[str, Any], added: Mapping[str, Any]) -> dict[str, Any]:
    return {**stored, **{key: value for key, value in added.items() if key not in stored}}


def _implied(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of the second release whose values follow from what the first could do."""
    return {
        **dict.fromkeys(("fewest", "cost_lower_bound", "periods")),
        **NO_RIVAL,
        **NO_CONFIDENCE,
        "count": len(stored["controlled"]),
        "direction": "above",
    }


def _added_after_second_release(summary: Summary, record: Record) -> dict[str, Any]:
    own, control = summary.from_python, record.study.scenario.control
    missed = control.best_effort and summary.controlled and not summary.goal_met
    settled = missed and not can_meet(record.aim.without_floor())
    return {
        "fewest_assumes": None if summary.fewest is None else assumptions(record.study, own),
        "settled_for": summary.held if settled else None,
        # A folder does not keep an influence function of the user's own.
        "held_without_campaign": None if "influence" in own else held_without_campaign(record, own),
    }


def _measured(summary: Summary, record: Record) -> dict[str, Any]:
    """The measures that every summary has had since the third release."""
    final = final_measures(record, [EVERYONE])[EVERYONE]
    if "psi" in summary.from_python:  # a folder does not keep a soft count of the user's own
        final[SoftTally.name] = None
    return {
        **{f"final_{name}": value for name, value in final.items()},
        "consensus_step": consensus_step(record),
        "alive_until": alive_until(record),
    }


def _turnpike(record: Record, cost: float, steady_cost: float | None) -> TurnpikeSummary | None:
    distances = record.distances()
    if distances is None or steady_cost is None or record.steady_opinions is None:
        return None
    away = distances.opinions > AWAY
    return TurnpikeSummary(
        steps_away=int(np.count_nonzero(away)),
        excess_cost=cost - record.problem.steps * steady_cost,
        above=int(Outcome(record).above(record.steady_opinions)),
    )


def _bottlenecks(record: Record) -> list[Bottleneck]:
    """The five whose thresholds weigh most on the cost, unless their share is next to nothing."""
    marginal_cost, total = record.marginal_cost, record.marginal_cost.sum()
    heaviest = np.argsort(-marginal_cost, kind="stable")[:5]
    least = 0.01 * marginal_cost.max()
    return [
        Bottleneck(
            id=record.study.network.ids[i],
            share=float(marginal_cost[i] / total),
            marginal_cost=float(marginal_cost[i]),
        )
        for i in heaviest
        if marginal_cost[i] > 0 and marginal_cost[i] >= least
    ]
