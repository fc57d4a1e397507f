"""Measures of each step, for everyone and for each group."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ferment_abm.control.goals.psi import PsiFunction, Sigmoid
from ferment_abm.errors import InputError
from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.members import Members
from ferment_abm.kinds.registry import built_in
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.scenario.keys.groups import AUDIENCE, EVERYONE
from ferment_abm.scenario.schema import measures_of
from ferment_abm.support.arrays import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

# The first release ended with `spend`. Columns that came later follow it, so that none has moved.
_BEFORE_SPEND = 6


def populations(record: Record) -> dict[str, Ints]:
    """Everyone, the audience if there is one, and each group with members."""
    study = record.study
    found: dict[str, Ints] = {EVERYONE: np.arange(study.network.size)}
    if study.scenario.goal.audience is not None:
        found[AUDIENCE] = record.problem.goal.audience.people
    if len(study.groups.names) > 1:
        for place, name in enumerate(study.groups.names):
            found[name] = np.flatnonzero(study.groups.member == place)
    return {name: people for name, people in found.items() if len(people)}


def metrics_table(record: Record) -> pd.DataFrame:
    """A row for each step and group: Ferment's own measures, and any that the scenario includes."""
    import pandas as pd

    measures = {name: kind() for name, kind in built_in(Measure).items()}
    measures |= {measure.name: measure for measure in measures_of(record.study.scenario)}
    spent = record.problem.prices.times(record.inputs) * record.inputs
    tables = []
    for group, members in _members(record).items():
        table = pd.DataFrame({"step": np.arange(len(record.opinions)), "group": group})
        for name, measure in measures.items():
            table[name] = np.concatenate([_values(measure, x, members) for x in record.chunks()])
        spend = spent[:, np.isin(record.problem.controlled, members.positions)].sum(axis=1)
        table.insert(2 + _BEFORE_SPEND, "spend", np.append(spend, 0.0))
        tables.append(table)
    return pd.concat(tables).sort_values("step", kind="stable", ignore_index=True)


def final_measures(record: Record, group: str = EVERYONE) -> dict[str, float | None]:
    """The last value of each measure that the scenario includes; None where it is undefined."""
    measures, final = measures_of(record.study.scenario), record.opinions[-1:]
    members = _members(record).get(group) if measures else None
    found: dict[str, float | None] = {}
    for measure in measures:
        value = np.nan if members is None else _values(measure, final, members)[0]
        found[measure.name] = float(value) if np.isfinite(value) else None
    return found


def _values(measure: Measure, opinions: Floats, members: Members) -> Floats:
    shown = opinions.view()
    shown.flags.writeable = False  # a measure that sorts in place would change the run
    values = np.asarray(measure.of(shown, members), dtype=float)
    if values.shape != (len(opinions),):
        raise InputError(
            f'The measure "{measure.name}" must give one number for each of the {len(opinions)} '
            f"rows of opinions, but gave the shape {values.shape}. Correct its `of` method."
        )
    return values


def _members(record: Record) -> dict[str, Members]:
    study, goal = record.study, record.study.scenario.goal
    sign, found = study.direction.sign, {}
    for name, people in populations(record).items():
        threshold = study.threshold[people]
        of_the_goal = name == (EVERYONE if goal.audience is None else AUDIENCE)
        psi = Outcome(record).psi if of_the_goal else None
        count = partial(_soft_count, psi or Sigmoid(sign * threshold, goal.slope), sign)
        found[name] = Members(study.network, people, threshold, record.tolerance, count)
    return found


def _soft_count(psi: PsiFunction, sign: int, opinions: Floats) -> Floats:
    return psi.level(opinions if sign > 0 else -opinions)
