"""A run folder's tables, and the record that they were made from.

Tables are read by their keys: a user may have sorted one and saved it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.influence import Gaussian
from ferment_abm.dynamics.terms import Traits
from ferment_abm.network.network import Network
from ferment_abm.network.periods import Periods
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.tables import OWN_COLUMN
from ferment_abm.scenario.groups import Groups
from ferment_abm.scenario.keys.agents import TRAITS
from ferment_abm.scenario.keys.groups import OTHERS
from ferment_abm.scenario.per_person import PerPersonValues
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.study import Study, listening_of
from ferment_abm.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


def read_table(path: Path) -> pd.DataFrame:
    """With its rows numbered afresh, and any column that pandas saved as the index put back."""
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        table = pq.ParquetFile(file).read(use_threads=False).to_pandas()
    return table.reset_index(drop=not any(table.index.names))


def read_by_step(path: Path, name: str, steps: int, ids: Sequence[str]) -> Floats:
    """The column `name` as a matrix, with a row a step and a column for each of the `ids`."""
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    values, known = np.full((steps, len(ids)), np.nan), pa.array(ids, pa.string())
    with path.open("rb") as file:
        stored, last, columns = pq.ParquetFile(file), None, np.zeros(0, int)
        if stored.metadata.num_rows != values.size:
            raise ValueError(f"it has {stored.metadata.num_rows:,} rows, not {values.size:,}")
        for group in range(stored.num_row_groups if values.size else 0):
            block = stored.read_row_group(group, ["step", "id", name], use_threads=False)
            who, rows = block["id"].cast(pa.string()), block["step"].cast(pa.int64()).to_numpy()
            # As Ferment writes them, the groups list the same ids, so they are looked up once.
            if last is None or not who.equals(last):
                last, columns = who, pc.index_in(who, known).fill_null(-1).to_numpy()
            if not ((columns >= 0) & (rows >= 0) & (rows < steps)).all():
                raise ValueError("it has an id or a step that the run does not")
            values[rows, columns] = block[name].to_numpy()
    # There are as many rows as cells, so a row that stands twice leaves a cell empty.
    if not np.isfinite(values.sum()):
        raise ValueError(f"a person's {name} at some step is missing, or is not a number")
    return values


def first_order(people: pd.DataFrame, ties: pd.DataFrame, opinions: Path) -> list[str]:
    """The order that people had in a run whose folder does not record it. Seeded draws follow it.

    Three tables were written in that order, so two that still agree have it.
    """
    import pyarrow.parquet as pq

    listed: list[str] = people["id"].tolist()
    with opinions.open("rb") as file:
        batches = pq.ParquetFile(file).iter_batches(len(listed), columns=["id"], use_threads=False)
        first = [str(one) for batch in islice(batches, 1) for one in batch["id"].to_pylist()]
    if first == listed or sorted(first) != sorted(listed):
        return listed
    source = ties["source"]
    categories = source.cat.categories.tolist() if source.dtype == "category" else None
    if categories not in (listed, first):
        raise ValueError("its rows are in another order than those of people.parquet")
    return first if categories == first else listed


def people_in_order(people: pd.DataFrame, ids: Sequence[str], size: int) -> pd.DataFrame:
    """A row for each of the `ids`, of which the run had `size`."""
    if len(people) != size or not people["id"].is_unique:
        raise ValueError(f"it does not list each of the run's {size:,} people once")
    return people.iloc[positions(people["id"], ids)].reset_index(drop=True)


def metrics_in_order(metrics: pd.DataFrame, steps: int, groups: Sequence[str]) -> pd.DataFrame:
    """By step, and within a step by the order of the `groups`."""
    places = metrics["step"].to_numpy(int) * len(groups) + positions(groups, metrics["group"])
    if not np.array_equal(np.sort(places), np.arange((steps + 1) * len(groups))):
        raise ValueError("it does not have one row for each step and group")
    return metrics.iloc[np.argsort(places)].reset_index(drop=True)


def recruits_in_order(recruits: pd.DataFrame, controlled: Sequence[str]) -> pd.DataFrame:
    """By rank. Where no campaign is needed, it may name nobody."""
    ranked = recruits.sort_values("rank", ignore_index=True)
    whole = sorted(ranked["id"]) == sorted(controlled) or ranked.empty
    if not whole or ranked["rank"].tolist() != list(range(1, len(ranked) + 1)):
        raise ValueError("it does not rank each of the run's recruits once")
    return ranked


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
    groups = Groups.of(scenario.agents, positions(names, people["group"]), network)
    # The traits that the rule does not read are stored as missing.
    filled = people[list(TRAITS)].fillna({"quiescent": 0.0, "retention": 1.0, "stubbornness": 0.0})
    traits = Traits(*(filled[name].to_numpy(float) for name in TRAITS))
    threshold, prices, marginal_cost, steady = (
        people[name].to_numpy(float)
        for name in ("threshold", "price", "marginal_cost", "equilibrium")
    )
    influence = None
    if "tolerance" in people and people["tolerance"].notna().any():
        influence = Gaussian(people["tolerance"].fillna(np.inf).to_numpy(float))
    # Sets, media and events follow from the scenario, its seed and the people's own columns.
    values = PerPersonValues(scenario, network, notes=[], warnings=[])
    listening = listening_of(values, groups, traits, influence)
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
