"""What a count of recruits assumes. Every sentence that gives such a count takes this from here."""

from __future__ import annotations

from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.scenario.recruit import comfortable_top
from ferment_abm.scenario.study import Study
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure

# What the search for a team leaves out, by its name in `fewest_assumes`, and in a sentence.
_UNFORESEEN = {"no_rival": "the rival", "no_noise": "noise", "no_shocks": "shocks"}
_OTHERWISE = {
    "optimal_plan": "It is for the optimal plan, and not for this run's policy.",
    "scenario_rule": "It is for the rule that the plan assumed, and not for your own agents.",
}


def assumptions(study: Study, from_python: list[str]) -> list[str]:
    """The names of all that a count of the fewest takes for granted in this study."""
    scenario, problem = study.scenario, study.problem
    known_rival = study.strategy.foreseeable and "rival_policy" not in from_python
    # Feedback gives the optimal plan's inputs for as long as nothing unforeseen happens.
    optimal = scenario.control.policy in ("pmp", "feedback") and "policy" not in from_python
    applies = {
        "headroom": problem.ceiling is not None and comfortable_top(study) < problem.top,
        "safety_margin": bool(scenario.goal.safety_margin) and study.goal.counts_people,
        "no_rival": bool(study.rival.budget) and not known_rival,
        "no_noise": bool(scenario.disturbance.noise) and scenario.goal.confidence is None,
        "no_shocks": bool(scenario.disturbance.shocks),
        "optimal_plan": not optimal,
        "scenario_rule": "agent" in from_python,
    }
    return [name for name, holds in applies.items() if holds]


def unforeseen(record: Record, summary: Summary) -> list[str]:
    """What the run met and its plan knew nothing of: `["the rival", "noise"]`."""
    assumed = assumptions(record.study, summary.from_python)
    return [words for name, words in _UNFORESEEN.items() if name in assumed]


def without_unforeseen(record: Record, summary: Summary) -> str:
    """` without the rival or noise`, to follow a claim that leaves those out; or nothing."""
    causes = unforeseen(record, summary)
    return f" without {' or '.join(causes)}" if causes else ""


def without_the_rival(record: Record) -> str:
    """How a sentence on the run with no rival begins. That run has no disturbance either."""
    keys = record.study.scenario.disturbance
    absent = {"the rival": True, "noise": keys.noise, "shocks": keys.shocks}
    return f"Without {' or '.join(words for words, there in absent.items() if there)}"


def is_a_cure(summary: Summary) -> bool:
    """Whether a run with the fewest recruits is sure to meet the goal."""
    return set(summary.fewest_assumes or ()) <= {"headroom", "safety_margin"}


def provisos(record: Record, summary: Summary, keys: bool = True) -> list[str]:
    """The sentences that follow a count of the fewest. With `keys`, they name the scenario's."""
    study, assumed = record.study, summary.fewest_assumes or []
    said: list[str] = []
    if not summary.fewest:
        return said
    if "headroom" in assumed and summary.fewest > 1:
        top = figure(study.direction.sign * comfortable_top(study) + 0.0)
        fewer = "With control.headroom = 0, fewer may do." if keys else "Fewer may do without it."
        said.append(
            f"That count was sought with headroom, as if no recruit could be pushed past {top}. "
            f"{fewer}"
        )
    if "safety_margin" in assumed and summary.fewest > 1:
        margin = study.scenario.goal.safety_margin
        said.append(f"It is for a safety margin of {margin:g}, and the goal alone may take fewer.")
    said += [sentence for name, sentence in _OTHERWISE.items() if name in assumed]
    if said and said[0].startswith("It "):
        said[0] = f"That count {said[0].removeprefix('It ')}"
    return said


def credit(summary: Summary) -> str | None:
    """`32 more people than the 61 who are held without a campaign`; None if there are no such."""
    anyway = summary.held_without_campaign
    if not anyway or not summary.controlled:
        return None
    gain = summary.judged.held - anyway
    others = f"the {anyway:,} who {'is' if anyway == 1 else 'are'} held without a campaign"
    if gain == 0:
        return f"no more people than {others}"
    more = "more" if gain > 0 else "fewer"
    return f"{phrases.counted(abs(gain), f'{more} person', f'{more} people')} than {others}"


def needs_no_campaign(record: Record, summary: Summary) -> bool:
    """Whether the goal held though nobody was pushed, where a campaign was there to be had."""
    planned = record.study.scenario.control.policy != "none" and record.problem.goal.budget is None
    return bool(planned and summary.goal_met and not record.inputs.any())
