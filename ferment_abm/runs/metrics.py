"""Measures of each step, for everyone and for each group, and of the run as a whole."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ferment_abm.control.goals.psi import PsiFunction, Sigmoid
from ferment_abm.dynamics.contacts import ROUNDING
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
_CONSENSUS = 0.01  # of the scale

# By a measure's name; None where it is undefined.
FinalValues = dict[str, float | None]


def populations(record: Record) -> dict[str, Ints]:
    """Everyone, the audience if one is named or leaves anyone out, and each group with members."""
    study, audience = record.study, record.problem.goal.audience.people
    found: dict[str, Ints] = {EVERYONE: np.arange(study.network.size)}
    if study.scenario.goal.audience is not None or len(audience) < study.network.size:
        found[AUDIENCE] = audience
    if len(study.groups.names) > 1:
        for place, name in enumerate(study.groups.names):
            found[name] = np.flatnonzero(study.groups.member == place)
    return {name: people for name, people in found.items() if len(people)}


def measures_in(record: Record) -> dict[str, Measure]:
    """By name: Ferment's own measures, and then any others that the scenario includes."""
    scenario = record.study.scenario
    own = {name: kind.from_section(scenario.measures) for name, kind in built_in(Measure).items()}
    return own | {measure.name: measure for measure in measures_of(scenario)}


def metrics_table(record: Record) -> pd.DataFrame:
    """A row for each step and group, with all of the run's measures."""
    import pandas as pd

    groups, steps = populations(record), len(record.opinions)
    names = np.array(list(groups), dtype=object)
    table = pd.DataFrame(
        {
            "step": np.repeat(np.arange(steps), len(groups)),
            "group": np.tile(names, steps).tolist(),
            **_columns(record, measures_in(record)),
        }
    )
    spent = record.problem.prices.times(record.inputs) * record.inputs
    spend = np.zeros((steps, len(groups)))
    for place, people in enumerate(groups.values()):
        spend[:-1, place] = spent[:, np.isin(record.problem.controlled, people)].sum(axis=1)
    table.insert(2 + _BEFORE_SPEND, "spend", spend.ravel())
    return table


def completed(stored: pd.DataFrame, record: Record) -> pd.DataFrame:
    """A `stored` table of metrics, followed by the measures that its release did not take."""
    lacking = {name: one for name, one in measures_in(record).items() if name not in stored}
    return stored.assign(**_columns(record, lacking)) if lacking else stored


def final_measures(record: Record, groups: Iterable[str]) -> dict[str, FinalValues]:
    """For each of these populations that has members, the last value of every measure."""
    measures, final = measures_in(record), _read_only(record.opinions[-1:])
    return {
        group: {name: _final(measure, final, members) for name, measure in measures.items()}
        for group, members in _members(record, groups).items()
    }


def consensus_step(record: Record) -> int | None:
    """The step from which all opinions stay within 1% of the scale of each other, if any."""
    low, high = record.study.scale
    end = len(record.opinions)
    for chunk in reversed(record.chunks()):
        end -= len(chunk)
        apart = np.flatnonzero(np.ptp(chunk, axis=1) > (_CONSENSUS + ROUNDING) * (high - low))
        if len(apart):
            step = end + int(apart[-1]) + 1
            return step if step < len(record.opinions) else None
    return 0


def alive_until(record: Record) -> int | None:
    """The last step at which half of the people are at or above their threshold, if any."""
    end = len(record.opinions)
    for chunk in reversed(record.chunks()):
        end -= len(chunk)
        alive = np.flatnonzero(2 * people_above(record, chunk) >= record.study.network.size)
        if len(alive):
            return end + int(alive[-1])
    return None


def people_above(record: Record, opinions: Floats) -> Ints:
    """For each row, how many of all the people are at or above their threshold."""
    above = opinions >= record.study.threshold - record.tolerance
    return np.asarray(np.count_nonzero(above, axis=-1))


def _columns(record: Record, measures: Mapping[str, Measure]) -> dict[str, Floats]:
    """Each measure's values by step, and within a step by population."""
    groups = _members(record, populations(record))
    columns = {name: np.empty((len(record.opinions), len(groups))) for name in measures}
    start = 0
    # All measures and groups see a chunk in turn, so that they can share their work on it.
    for chunk in map(_read_only, record.chunks()):
        rows = slice(start, start + len(chunk))
        for place, members in enumerate(groups.values()):
            for name, measure in measures.items():
                columns[name][rows, place] = _values(measure, chunk, members)
        start = rows.stop
    return {name: values.ravel() for name, values in columns.items()}


def _read_only(opinions: Floats) -> Floats:
    shown = opinions.view()
    shown.flags.writeable = False  # a measure that sorts in place would change the run
    return shown


def _final(measure: Measure, final: Floats, members: Members) -> float | None:
    value = float(_values(measure, final, members)[0])
    if not np.isfinite(value):
        return None
    return round(value) if measure.is_count else value


def _values(measure: Measure, opinions: Floats, members: Members) -> Floats:
    values = np.asarray(measure.of(opinions, members), dtype=float)
    if values.shape != (len(opinions),):
        raise InputError(
            f'The measure "{measure.name}" must give one number for each of the {len(opinions)} '
            f"rows of opinions, but gave the shape {values.shape}. Correct its `of` method."
        )
    return values


def _members(record: Record, wanted: Iterable[str]) -> dict[str, Members]:
    study, groups = record.study, populations(record)
    sign, (low, high) = study.direction.sign, study.scale
    of_the_goal = AUDIENCE if AUDIENCE in groups else EVERYONE

    def members(name: str, part_of: Members | None) -> Members:
        threshold = study.threshold[groups[name]]
        psi = Outcome(record).psi if name == of_the_goal else None
        psi = psi or Sigmoid(sign * threshold, study.scenario.goal.slope)
        return Members(
            study.network,
            groups[name],
            threshold,
            record.tolerance,
            soft_count=partial(_soft_count, psi, sign),
            scale_width=high - low,
            initial=_read_only(record.opinions[0]),
            group_numbers=study.groups.member,
            part_of=part_of,
        )

    everyone = members(EVERYONE, None)
    return {
        name: everyone if name == EVERYONE else members(name, everyone)
        for name in wanted
        if name in groups
    }


def _soft_count(psi: PsiFunction, sign: int, opinions: Floats) -> Floats:
    return psi.level(opinions if sign > 0 else -opinions)
