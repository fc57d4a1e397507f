"""Who the rival is, how it behaves, and what it costs us."""

from __future__ import annotations

from typing import NamedTuple

from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.wording.provisos import without_the_rival, without_unforeseen
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure


class Manner(NamedTuple):
    """How a rival behaves, to follow "The rival" and to follow "It spent its budget on"."""

    does: str
    spends_on: str


_MANNERS = {
    "steady": Manner(
        does="pushes steadily, which our plan knows",
        spends_on="the same push at every step, of which our plan knew",
    ),
    "surprise": Manner(
        does="pushes steadily, unknown to our plan",
        spends_on="the same push at every step, of which our plan knew nothing",
    ),
    "worst": Manner(
        does="strikes where our plan is weakest",
        spends_on="the attack that came nearest to breaking our plan, which was made to withstand "
        "any within that budget",
    ),
    "nash": Manner(
        does="answers our plan with its own",
        spends_on="a plan of its own, made in answer to ours",
    ),
}


def manner_of(record: Record, summary: Summary) -> Manner:
    """That of the rival's strategy, or of the user's own policy for it."""
    keys = record.study.scenario.rival
    if keys is None or "rival_policy" in summary.from_python:
        return Manner("follows your policy", "a policy that we wrote for it")
    by_name = Manner(f'follows the strategy "{keys.strategy}"', f"the strategy {keys.strategy}")
    return _MANNERS.get(keys.strategy, by_name)


def unsettled(summary: Summary) -> list[str]:
    """What has to be said first of play that did not come to rest."""
    if summary.settled is not False or summary.exploitability is None:
        return []
    return [
        "Play against the rival did not settle: one side could still move the level by "
        f"{figure(summary.exploitability)} with a better reply. What follows is one pair of "
        "plans, and not an equilibrium; a gentler goal.slope is more likely to have one."
    ]


def rival_sentences(record: Record, summary: Summary) -> list[str]:
    """Who the rival is, and what it costs us."""
    if summary.rival_cost is None:
        return []
    names = [record.study.network.names[i] for i in record.study.rivals]
    spends = f"The rival spends {figure(summary.rival_cost)} through {phrases.named(names, 10)}"
    if record.study.goal.asks_nothing:  # there is no plan for it to know of, or to spoil
        return [f"{spends}."]
    sentences = [f"{spends}, and {manner_of(record, summary).does}."]
    if summary.settled:
        sentences.append(
            "The two plans are a Nash equilibrium, as far as a search from several starts can "
            f"tell: no reply moves the level by more than {summary.exploitability:.1g}."
        )
    without, alone = without_the_rival(record), summary.fewest_without_rival
    if alone == 0:
        return [*sentences, f"{without}, the goal would hold with no campaign."]
    if summary.fewest is not None and alone not in (None, summary.fewest):
        needed = f"{phrases.people(summary.fewest)}{without_unforeseen(record, summary)}"
        sentences.append(f"Against this rival you need {needed}, not {alone:,}.")
    changes = _changes_without_rival(record, summary)
    who = "the same recruits" if summary.controlled else "doing nothing"
    if changes:
        sentences.append(f"{without}, {who} would {', and '.join(changes)}.")
    return sentences


def _changes_without_rival(record: Record, summary: Summary) -> list[str]:
    """What would be different, each to follow "would": `cost 2.1, not 3.4`."""
    if summary.cost_without_rival is None:
        return []
    changes = []
    verb, alone, now = "cost", figure(summary.cost_without_rival), figure(summary.cost)
    if record.problem.goal.budget is not None:
        verb = "reach a level of"
        alone, now = figure(summary.level_without_rival or 0.0), figure(summary.level or 0.0)
    if alone != now:
        changes.append(f"{verb} {alone}, not {now}")
    held = summary.held_without_rival
    if (
        summary.level is None
        and not summary.goal_met
        and held is not None
        and held != summary.judged.held
    ):
        changes.append(f"hold {phrases.people(held)}, not {summary.judged.held:,}")
    return changes
