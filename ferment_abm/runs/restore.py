"""A record from the tables that were made of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.influence import Gaussian
from ferment_abm.dynamics.rules import Traits
from ferment_abm.network.network import Network
from ferment_abm.network.periods import Periods
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.tables import OWN_COLUMN
from ferment_abm.scenario.groups import Groups
from ferment_abm.scenario.keys.agents import TRAITS
from ferment_abm.scenario.keys.groups import OTHERS
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.study import Study, listening_of
from ferment_abm.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


def record_from(
    scenario: Scenario,
    summary: Summary,
    tables: Mapping[str, pd.DataFrame],
    opinions: Floats,
    inputs: Floats,
    rival_inputs: Floats | None,
) -> Record:
    """The record that these tables were made from."""
    people = tables["people"]
    network = _network_from(summary, people, tables["ties"])
    if network.tie_count != summary.ties:
        raise ValueError(f"ties.parquet has {network.tie_count:,} ties, not {summary.ties:,}")
    if "periods" in tables:
        network = replace(network, periods=_periods_from(network, tables["periods"]))
    names = (*scenario.agents.groups, OTHERS)
    groups = Groups(names, positions(names, people["group"]))
    # Under the classic rule, the two traits that do not apply are stored as missing.
    filled = people[list(TRAITS)].fillna({"quiescent": 0.0, "retention": 1.0})
    traits = Traits(*(filled[name].to_numpy(float) for name in TRAITS))
    threshold, prices, marginal_cost, steady = (
        people[name].to_numpy(float)
        for name in ("threshold", "price", "marginal_cost", "equilibrium")
    )
    influence = None
    if "tolerance" in people and people["tolerance"].notna().any():
        influence = Gaussian(people["tolerance"].fillna(np.inf).to_numpy(float))
    listening = listening_of(scenario, network, groups, traits, influence)
    rivals = positions(network.ids, summary.rival_controlled or [])
    study = Study(scenario, groups, listening, threshold, prices, rivals)
    controlled = positions(network.ids, summary.controlled)
    R = np.array(summary.price_matrix or prices[controlled])
    settled = summary.equilibrium_cost is not None
    return Record(
        study,
        study.real.through(controlled, R),
        opinions,
        inputs,
        marginal_cost,
        steady if settled else None,
        people["equilibrium_input"].to_numpy(float)[controlled] if settled else None,
        rival_inputs=rival_inputs,
    )


def _periods_from(network: Network, table: pd.DataFrame) -> Periods:
    labels = table.groupby("period")["time"].first().tolist()
    ties = table.dropna(subset="weight")
    period, values = ties["period"].to_numpy(int) - 1, ties["weight"].to_numpy(float)
    sources, targets = (positions(network.ids, ties[end]) for end in ("source", "target"))
    back = (sources != targets) & (not network.directed)
    pairs = (period, period), (sources, targets), (targets, sources), (values, values)
    period, sources, targets, values = (np.append(there, again[back]) for there, again in pairs)
    order = np.lexsort((targets, sources, period))
    return Periods(
        labels, network.size, period[order], sources[order], targets[order], values[order]
    )


def _network_from(summary: Summary, people: pd.DataFrame, ties: pd.DataFrame) -> Network:
    ids, labels = people["id"].tolist(), people["label"].tolist()
    ends = positions(ids, ties["source"]), positions(ids, ties["target"])
    if not summary.directed:  # whichever end a row names first
        ends = np.minimum(*ends), np.maximum(*ends)
    weights = sparse.csr_array((ties["weight"].to_numpy(float), ends), shape=(len(ids), len(ids)))
    if not summary.directed:
        weights = (weights + sparse.triu(weights, 1).T).tocsr()
    columns = {
        name.removeprefix(OWN_COLUMN): column.to_numpy(float)
        if column.dtype.kind == "f"
        else column.to_numpy(object, na_value=None)
        for name, column in people.items()
        if name.startswith(OWN_COLUMN)
    }
    return Network(
        ids,
        weights.sorted_indices(),
        summary.directed,
        summary.weighted,
        columns,
        None if labels == ids else labels,
        checksums=summary.checksums,
    )


def positions(known: Sequence[str], wanted: Any) -> Any:
    """The place among the `known` of each name that is `wanted`."""
    import pandas as pd

    places = pd.Index(known, dtype=object).get_indexer(pd.Index(wanted, dtype=object))
    if (places < 0).any():
        raise ValueError("its tables name different people or groups")
    return places
