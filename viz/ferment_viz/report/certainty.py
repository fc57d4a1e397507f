"""How sure the answer is: under noise, and if the data is wrong."""

from __future__ import annotations

import math
from pathlib import Path

from ferment_abm.errors import InputError
from ferment_abm.facade import (
    STRESS,
    Run,
    Stress,
    StressSummary,
    certainty_sentences,
    label,
    load_stress,
    record_of,
    stress_summary,
    summary_of,
)
from ferment_abm.facade import STRESS_SUMMARY as SUMMARY
from ferment_viz.report.section import Section

_SAME_COST = 1e-6
_LONGEST = 400  # letters of a sentence, which may list names


def stress_in(folder: Path | None) -> Stress | None:
    """The finished stress test that a run folder holds, if any."""
    if folder is None or not (folder / STRESS / SUMMARY).is_file():
        return None
    return load_stress(folder / STRESS)


def findings_of(run: Run, stress: Stress | None) -> StressSummary | None:
    """The summary of the stress test, if any. Raises InputError if it tried another plan."""
    if stress is None:
        return None
    tried = stress_summary(stress)
    if tried.controlled != run.controlled or not math.isclose(
        tried.cost, run.cost, rel_tol=_SAME_COST
    ):
        raise InputError(
            f"{stress.folder} is the stress test of another run: its recruits or its cost differ. "
            "Stress this run itself, or leave that test out."
        )
    return tried


def noise_section(run: Run) -> Section | None:
    """For a plan that was made to hold with some confidence."""
    told = certainty_sentences(record_of(run), summary_of(run))
    return Section("Under noise", told) if told else None


def stress_section(run: Run, findings: StressSummary) -> Section:
    """What became of the plan; then what would mend it, and who would be chosen again."""
    said = summary_of(run).warnings
    own = [f"Warning: {text}" for text in findings.warnings if text not in said]
    told = [label(sentence, _LONGEST) for sentence in (*findings.sentences, *own)]
    paragraphs = [" ".join(some) for some in (told[:2], told[2:]) if some]
    return Section("If the data is wrong", paragraphs)


def certainty_methods(run: Run, findings: StressSummary | None) -> list[str]:
    """Sentences for the methods."""
    goal, noise, told = run.scenario.goal, run.scenario.disturbance.noise, []
    has_goal = not record_of(run).study.goal.asks_nothing
    if noise:
        told.append(
            f"Each opinion got Gaussian noise with a standard deviation of {noise:g} a step."
        )
    shocks = len(run.scenario.disturbance.shocks)
    if shocks:
        some = "a shock" if shocks == 1 else f"{shocks:,} shocks"
        unforeseen = " that the plan did not foresee" if has_goal else ""
        told.append(f"Opinions met {some}{unforeseen}.")
    if goal.safety_margin and has_goal:
        told.append(f"The plan aimed {goal.safety_margin:g} beyond the thresholds.")
    if summary_of(run).chance_held is not None:
        told.append(f"The plan was made to hold with a probability of {goal.confidence:g}.")
    if findings is not None:
        told.append(f"As a stress test: {findings.sentences[0].replace('The', 'the', 1)}")
    return told
