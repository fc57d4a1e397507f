"""Who the rival is, and what it costs us."""

from __future__ import annotations

from ferment_abm.facade import Run, manner_of, names_of, record_of, summary_of, unforeseen
from ferment_abm.support.phrases import figure
from ferment_viz.report.section import ReportTable, Section

_NAMES = 8


def rival(run: Run) -> Section | None:
    """With a table of the same recruits with and without it, where that could be worked out."""
    record, summary = record_of(run), summary_of(run)
    if summary.rival_cost is None:
        return None
    study = record.study
    told = [
        f"A second campaign pushed the other way through {names_of(record, study.rivals, _NAMES)}.",
        f"It spent {figure(summary.rival_cost)} of a budget of {figure(study.rival.budget)}, on "
        f"{manner_of(record, summary).spends_on}.",
    ]
    shared = len(set(summary.controlled) & set(summary.rival_controlled or ()))
    if shared:
        told.append(f"Of its people, {shared:,} {'is' if shared == 1 else 'are'} also ours.")
    if summary.settled is not None:
        gain = f"{summary.exploitability:.2g}"
        told.append(
            f"Neither side was found to have a reply that moves the level by more than {gain}: "
            "the two plans are a Nash equilibrium, as far as that search can tell."
            if summary.settled
            else f"Play did not settle: a better reply would still move the level by {gain}, so "
            "this is no equilibrium."
        )
    measures = [
        ("Level (soft count)", summary.level, summary.level_without_rival),
        ("People held", summary.held, summary.held_without_rival),
        ("Our cost", summary.cost, summary.cost_without_rival),
    ]
    # The count leaves out what was unforeseen, so a run that met any does not bear it out.
    if not unforeseen(record, summary):
        fewest = ("Fewest recruits that suffice", summary.fewest, summary.fewest_without_rival)
        measures.insert(0, fewest)
    rows = [
        [name, figure(with_rival), figure(without)]
        for name, with_rival, without in measures
        if with_rival is not None and without is not None
    ]
    if not rows:
        return Section("The rival", [" ".join(told)])
    table = ReportTable(["Measure", "With the rival", "Without"], rows, ["Measure"])
    remark = "“Without” has no rival, noise or shocks; its cost is that of the same recruits."
    return Section("The rival", [" ".join(told)], table, remark if run.controlled else "")
