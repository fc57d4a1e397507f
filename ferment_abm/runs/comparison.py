"""Ways to choose the recruits, side by side."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from ferment_abm.control.planning.equilibrium import equilibrium
from ferment_abm.errors import FermentError, GoalError, InputError
from ferment_abm.kinds.registry import REGISTRY, built_in
from ferment_abm.kinds.selectors import Selector
from ferment_abm.kinds.selectors.best import Best
from ferment_abm.kinds.selectors.degree import Degree
from ferment_abm.runs.needs_goal import require_goal
from ferment_abm.scenario.campaign import planner_for
from ferment_abm.scenario.choosing import choose
from ferment_abm.scenario.cures import refusal
from ferment_abm.scenario.fixed_people import require_nobody_fixed_in_the_way
from ferment_abm.scenario.load import Source, load_scenario
from ferment_abm.scenario.obstacles import obstacle, too_few
from ferment_abm.scenario.recruit import Recruitment, recruit, search_for
from ferment_abm.scenario.roster import find_people
from ferment_abm.scenario.schema import selector_of
from ferment_abm.scenario.study import Study, build_study
from ferment_abm.selection.bound import lower_bound
from ferment_abm.selection.commitment import can_meet, committed, most_held_by
from ferment_abm.selection.search import Choice, Search
from ferment_abm.support import phrases, progress
from ferment_abm.support.threads import one_thread

if TYPE_CHECKING:
    import pandas as pd

LISTED = "listed"  # the row of a scenario's own control.nodes
PROVEN = "No choice is better at equilibrium."
COLUMNS = (
    "method",
    "count",
    "controlled",
    "equilibrium_cost",
    "cost",
    "level",
    "lower_bound",
    "gap",
    "seconds",
    "note",
    "held",
    "peak_opinion",
    "lowest_opinion",
)


def select(
    scenario: Source = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    methods: Sequence[str] | None = None,
    up_to: int | None = None,
    network: Any = None,
    attributes: Any = None,
) -> pd.DataFrame:
    """Compare ways to choose the recruits: the table of `ferment select`.

    - `scenario`, `overrides`, `network`, `attributes`: as for `run`.
    - `methods`: the names of those to compare. The default is Ferment's own but "cover", and any
      plug-in that the scenario names.
    - `up_to`: gives a row for each count from 1 to this. The default methods are then "best" and
      "degree".

    >>> import ferment_abm as fa
    >>> table = fa.select("karate", {"steps": 12}, methods=["degree"], up_to=2)
    >>> table["controlled"].tolist()
    [['33'], ['33', '0']]
    """
    import pandas as pd

    study = build_study(load_scenario(scenario, overrides), network, attributes)
    return pd.DataFrame(compare(study, methods, up_to), columns=COLUMNS)


def compare(study: Study, methods: Sequence[str] | None, up_to: int | None) -> list[dict[str, Any]]:
    """The rows. If not one of them can meet the goal, the first one's reason is raised."""
    require_goal(study.scenario, "A choice of recruits")
    require_nobody_fixed_in_the_way(study)
    methods = [methods] if isinstance(methods, str) else methods
    study = replace(study, keeps_far_end=False)  # teams are priced within the stated limits alone
    known = REGISTRY.of(Selector)
    for name in methods or ():
        if name not in known:
            raise InputError(
                f'There is no method "{name}".{phrases.nearest(name, known)} The methods are '
                f"{', '.join(known)}."
            )
    if up_to is not None and up_to < 1:
        raise InputError(f"--up-to is {up_to}, but must be at least 1.")
    counts = range(1, up_to + 1) if up_to else [_count(study)]
    search_for(study, counts[-1])
    listed = [LISTED] if study.scenario.control.nodes and not up_to else []
    names = [*listed, *dict.fromkeys(methods or _usual(study, bool(up_to)))]
    rows, errors = [], []
    with one_thread(), progress.task("Comparing", len(counts) * len(names)) as advance:
        for count in counts:
            # Worked out once for a count, and only if some row has a cost to hold against it.
            bound = cache(partial(_lower_bound, study, count))
            for name in names:
                row: dict[str, Any] = dict.fromkeys(COLUMNS) | {"method": name, "count": count}
                try:
                    _fill(row, study, asked=bool(methods))
                except FermentError as error:
                    row["note"] = str(error).removeprefix("control.select: ")
                    errors.append(error)
                if row["equilibrium_cost"] is not None:
                    row.update(_gap(row["equilibrium_cost"], bound()))
                rows.append(row)
                advance()
    refusals = [error for error in errors if isinstance(error, GoalError)]
    if refusals and len(errors) == len(rows):
        first = refusals[-len(names)] if up_to and len(refusals) == len(rows) else refusals[0]
        last = study.changed({"control.count": up_to}) if up_to else study
        raise refusal(last, recruit(last), first)
    return rows


def _usual(study: Study, many_counts: bool) -> list[str]:
    """The methods to compare where none are named: Ferment's own, and the scenario's plug-in."""
    own, chosen = built_in(Selector), study.scenario.control.select
    # One that covers chooses for a ceiling and not for the cost, so it has to be asked for.
    usual = [name for name, kind in own.items() if not kind.covers]
    if many_counts:
        usual = [Best.name, Degree.name]
    return usual if chosen in own else [chosen, *usual]


def reading_aid(study: Study) -> str:
    """What `held` counts, and under which limit the costs were worked out."""
    way = study.direction
    limit, end = getattr(study.scenario.goal, way.ahead), way.sign * study.on_scale.top + 0.0
    audience = len(study.problem.goal.audience.people)
    held = f'"held" is how many of the {audience:,} each team can hold with nobody pushed past'
    if limit is not None:
        return f"{held} the {way.ahead} of {limit:g}, which the costs also keep to."
    return (
        f"{held} {end:g}, the end of the scale. The costs are with no {way.ahead}, so a cheap team "
        f"may need opinions that nobody has. To compare teams on the scale, set goal.{way.ahead} = "
        f"{end:g}."
    )


def _count(study: Study) -> int:
    """The count asked for; for "fewest", the number that it comes to."""
    return study.scenario.control.size or len(recruit(study).choice.team)


def _fill(row: dict[str, Any], study: Study, asked: bool) -> None:
    """Fill in as much of a row as can be, before any error."""
    search = search_for(study, row["count"])  # afresh, so that no method inherits another's work
    start = time.perf_counter()
    choice = _choose(row["method"], study, search, asked)
    row["seconds"] = time.perf_counter() - start
    row["controlled"] = [study.network.ids[i] for i in choice.team]
    problem = search.problem_of(choice.team)
    row["held"] = most_held_by(study.on_scale.through(problem.controlled, problem.prices.R))
    meets = can_meet(problem)
    problem = committed(problem) if meets else problem
    lasting = problem.goal.budget is None and not problem.goal.chooses_people
    steady = equilibrium(problem, study.long_run) if lasting else None
    if steady is not None:
        row["equilibrium_cost"] = steady.cost
    if not (meets or Recruitment(problem, choice).hopeful):
        raise obstacle(problem, study)
    planner, _ = planner_for(study, problem if meets else committed(problem))
    plan = planner.plan
    opinions = study.direction.sign * plan.opinions
    row["cost"] = plan.cost
    row["peak_opinion"], row["lowest_opinion"] = float(opinions.max()), float(opinions.min())
    if problem.goal.budget is not None and problem.goal.measure is not None:
        row["level"] = problem.goal.measure.level_of(plan.score)
    if choice.gap is not None:
        row["note"] = (
            f"Out of time: the best choice may be {choice.gap:.1%} cheaper at equilibrium."
            if choice.gap
            else PROVEN
        )


def _choose(method: str, study: Study, search: Search, asked: bool) -> Choice:
    if method == LISTED:
        people = find_people(study.network, study.scenario.control.nodes or (), "control.nodes")
        return Choice(tuple(people.tolist()))
    error = too_few(search, study)
    if error is not None:
        raise error
    selector = selector_of(study.scenario, method)
    if not asked and selector.is_slow(search):
        raise InputError("Too slow at this size, unless asked for by name.")
    return choose(search, selector)


def _lower_bound(study: Study, count: int) -> float | None:
    return lower_bound(search_for(study, count))


def _gap(cost: float, bound: float | None) -> dict[str, float]:
    """The share of this cost that another choice could save at most."""
    if bound is None:
        return {}
    return {"lower_bound": bound, "gap": max(1 - bound / cost, 0.0) if cost else 0.0}
