"""The report's sections on people: the first recruits, those who are not held, and the rival."""

from __future__ import annotations

import numpy as np

from ferment_abm.facade import (
    Outcome,
    Record,
    Run,
    Team,
    distances,
    label,
    manner_of,
    name_of,
    names_of,
    record_of,
    share_of,
    summary_of,
    unforeseen,
    without_rounding,
)
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints
from ferment_abm.support.phrases import figure
from ferment_viz.report.section import ReportTable, Section

_RECRUITS = 10  # what is left of the first page
_NAMES, _GROUPS = 6, 6  # in a sentence


def first_recruits(team: Team) -> Section:
    """By rank, each with those whom the team could not hold without them."""
    record, study = team.record, team.record.study
    people, spend, total = team.people[:_RECRUITS], team.spend[team.order], team.spend.sum()
    ranks = range(1, len(people) + 1)
    columns = {
        "Rank": [str(rank) for rank in ranks],
        "Name": [label(study.network.names[i], 26) for i in people],
        "Group": [label(study.groups.names[study.groups.member[i]], 16) for i in people],
        "Listeners": [f"{degree:,}" for degree in study.network.degree[people]],
        "Share of cost": [share_of(one, total or 1) for one in spend[: len(people)]],
    }
    if len(study.groups.names) == 1:
        del columns["Group"]
    remark = f"Ranked by what {'each adds to those before' if team.ranked else 'is spent on each'}."
    if team.known:
        held = dict(zip(team.curve.counts.tolist(), team.curve.held.tolist(), strict=True))
        alone = team.only_held_by(_RECRUITS)
        if any(rank in held for rank in ranks):
            columns["Held so far"] = [f"{held[k]:,.0f}" if k in held else "" for k in ranks]
            remark += " “Held so far” is how many the recruits up to that rank could hold, "
            remark += f"{team.conditions}."
        columns["Lost without them"] = [f"{len(lost):,}" for lost in alone]
        columns["Among them"] = [_named(record, *pair) for pair in zip(people, alone, strict=True)]
        how = "could not hold" if team.utmost else "did not hold in the best plan found"
        remark += f" “Lost without them” counts those whom the rest of the team {how}."
    table = ReportTable(
        [*columns], [*zip(*columns.values(), strict=True)], ("Name", "Group", "Among them")
    )
    if team.size == len(people):
        return Section("The recruits", [], table, remark)
    title = f"The first {len(people)} of {team.size:,} recruits"
    return Section(title, [], table, f"{remark} The run's tables list them all.")


def _named(record: Record, recruit: int, people: Ints) -> str:
    others = people[people != recruit]
    if not len(others):
        return "themselves" if len(people) else ""
    return names_of(record, others[:2], 2)


def not_held(run: Run) -> Section:
    """How many, in which groups, and by name those who come nearest and stay furthest."""
    record, title = record_of(run), "Who is not held"
    outcome = Outcome(record)
    audience, missed = outcome.audience, np.flatnonzero(~outcome.held)
    if not len(missed):
        return Section(title, [f"Nobody: everyone in the audience is held. {_hardest(run)}"])
    window, way = record.chunks(record.problem.from_step), outcome.direction
    end, extreme = (np.min, "lowest") if way.sign > 0 else (np.max, "highest")
    worst = audience.of(end([end(x, axis=0) for x in window], axis=0))[missed]
    order = np.argsort(np.abs(audience.threshold[missed] - worst), kind="stable")
    people, worst = audience.people[missed][order], worst[order]
    told = [
        f"{'All' if len(people) == len(audience.people) > 1 else f'{len(people):,}'} of the "
        f"{phrases.people(len(audience.people))} "
        f"{'is' if len(people) == 1 else 'are'} {way.other} the threshold at some step of the "
        "window.",
        *_by_group(record, people),
        *_unreached(record, people),
    ]
    if not run.controlled:
        return Section(title, [" ".join(told)])

    def listed(places: Ints) -> str:
        each = [
            f"{name_of(record, people[k])} ({_short_of(record, people[k], worst[k])})"
            for k in places
        ]
        return phrases.listed(each, _NAMES)

    places = np.arange(len(people))
    named = f"With the {extreme} opinion of each: {listed(places)}."
    if len(people) > _NAMES:
        nearest, furthest = listed(places[: _NAMES - 2]), listed(places[:-4:-1])
        named = f"Nearest to being held, with the {extreme} opinion of each: {nearest}."
        named += f" Furthest: {furthest}."
    return Section(title, [f"{' '.join(told)} {named}"])


def _short_of(record: Record, person: int, opinion: float) -> str:
    """With enough digits not to read as the threshold itself."""
    written = (f"{without_rounding(record, opinion):.{digits}g}" for digits in range(3, 18))
    return next(one for one in written if float(one) != record.study.threshold[person])


def _hardest(run: Run) -> str:
    record, bottlenecks = record_of(run), summary_of(run).bottlenecks
    if not bottlenecks:
        return ""
    people = np.array([record.study.network.ids.index(one.id) for one in bottlenecks])
    share = min(round(sum(one.share for one in bottlenecks), 6), 1)
    if share < 0.5:
        return "The cost is spread over many: no few people make the goal expensive."
    are, account = ("is", "accounts") if len(people) == 1 else ("are", "account")
    return (
        f"The hardest to hold {are} {names_of(record, people, _NAMES)}, who {account} for "
        f"{share_of(share)} of what a stricter threshold would add to the cost."
    )


def _by_group(record: Record, people: Ints) -> list[str]:
    groups = record.study.groups
    missed, sizes = (
        np.bincount(groups.member[some], minlength=len(groups.names))
        for some in (people, record.problem.goal.audience.people)
    )
    if np.count_nonzero(sizes) < 2:
        return []
    most = [place for place in np.argsort(-missed, kind="stable") if sizes[place]][:_GROUPS]
    each = [f"{label(groups.names[k])}, {missed[k]:,} of {sizes[k]:,}" for k in most]
    return [f"By group: {'; '.join(each)}."]


def _unreached(record: Record, people: Ints) -> list[str]:
    problem = record.problem
    count = int(np.isinf(distances(problem.dynamics, problem.controlled)[people]).sum())
    if not count or not len(problem.controlled):
        return []
    return [f"No chain of ties leads from any recruit to {count:,} of them."]


_NAMES = 8


def rival(run: Run) -> Section | None:
    """With a table of the same recruits with and without it, where that could be worked out."""
    record, summary = record_of(run), summary_of(run)
    if summary.rival_cost is None:
        return None
    study = record.study
    told = [
        f"A rival campaign pushed the other way through {names_of(record, study.rivals, _NAMES)}.",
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
