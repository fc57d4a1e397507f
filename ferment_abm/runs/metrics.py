"""Measures of each step, for everyone and for each group."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.dynamics.linear import tidy
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.scenario.keys.groups import AUDIENCE, EVERYONE
from ferment_abm.support.arrays import Floats, Ints
from ferment_abm.support.product import for_products

if TYPE_CHECKING:
    import pandas as pd

MEASURES = ("mean", "minimum", "share_above", "psi", "variance", "share_below", "disagreement")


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
    """A row for each step and group."""
    import pandas as pd

    groups = populations(record)
    parts: dict[str, list[Floats]] = {name: [] for name in groups}
    for x, disagreement in zip(record.chunks(), _disagreement(record, groups), strict=True):
        for (name, people), apart in zip(groups.items(), disagreement, strict=True):
            parts[name].append(
                np.column_stack([*_measures(record, name, people, _part(x, people)), apart])
            )
    spent = np.vstack(
        [
            record.problem.prices.times(record.inputs) * record.inputs,
            np.zeros(record.inputs.shape[1]),
        ]
    )
    tables = [
        pd.DataFrame({"step": np.arange(len(record.opinions)), "group": name})
        .join(pd.DataFrame(np.concatenate(parts[name]), columns=MEASURES))
        .assign(spend=spent[:, np.isin(record.problem.controlled, people)].sum(axis=1))
        for name, people in groups.items()
    ]
    table = pd.concat(tables).sort_values("step", kind="stable", ignore_index=True)
    table["share_below"] = table.pop("share_below")  # last, so that the others keep their places
    return table


def _disagreement(record: Record, groups: dict[str, Ints]) -> Iterator[Floats]:
    """For each chunk, by group and step: the mean of (x_i − x_j)² over the ties to members i."""
    listening = tidy(abs(record.study.network.between).T)
    people, starts = np.concatenate([*groups.values()]), np.cumsum([0, *map(len, groups.values())])
    shape = len(groups), listening.shape[0]
    members = sparse.csr_array((np.ones(len(people)), people, starts), shape)
    weight = listening.sum(axis=1)
    # The square is multiplied out, so that only its mixed term needs a product with all the ties.
    squares, total = members @ listening + members.multiply(weight).tocsr(), members @ weight
    total[total == 0] = np.nan
    for x in record.chunks():
        z = (x - x.mean(axis=1, keepdims=True)).T.copy()
        mixed = members @ (z * (for_products(listening) @ z))
        yield np.maximum(squares @ (z * z) - 2 * mixed, 0) / total[:, None]


def _part(values: Floats, people: Ints) -> Floats:
    return values if len(people) == values.shape[1] else values[:, people]


def _measures(record: Record, name: str, people: Ints, x: Floats) -> list[Floats]:
    scenario, threshold = record.study.scenario, record.study.threshold[people]
    of_the_goal = name == (EVERYONE if scenario.goal.audience is None else AUDIENCE)
    sign = record.study.direction.sign
    usual = Sigmoid(sign * threshold, scenario.goal.slope)
    level = ((Outcome(record).psi if of_the_goal else None) or usual).level(x if sign > 0 else -x)
    above = (x >= threshold - record.tolerance).mean(axis=1)
    below = (x <= threshold + record.tolerance).mean(axis=1)
    return [x.mean(axis=1), x.min(axis=1), above, level, x.var(axis=1), below]
