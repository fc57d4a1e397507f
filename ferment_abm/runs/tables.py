"""A record as tidy tables, and a record from those tables again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.rules import RULES, Traits
from ferment_abm.network.network import Network
from ferment_abm.runs.record import Record
from ferment_abm.scenario.groups import Groups
from ferment_abm.scenario.keys.agents import TRAITS
from ferment_abm.scenario.keys.groups import OTHERS
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.study import Study, problem_of
from ferment_abm.selection.commitment import ranking
from ferment_abm.support.arrays import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

# The user's own columns carry this in front, so that they never clash with ours.
OWN_COLUMN = "data_"


def by_step(values: Floats, ids: Sequence[str], name: str) -> pd.DataFrame:
    """A matrix with a row a step, as columns step, id and `name`."""
    import pandas as pd

    steps, count = values.shape
    who = pd.Categorical.from_codes(np.tile(np.arange(count), steps), pd.Index(ids, dtype=str))
    return pd.DataFrame(
        {"step": np.repeat(np.arange(steps), count), "id": who, name: values.ravel()}
    )


def people_table(record: Record) -> pd.DataFrame:
    """A row a person, in the network's order."""
    import pandas as pd

    study, problem, network = record.study, record.problem, record.study.network
    everyone, lacking = np.arange(network.size), np.full(network.size, np.nan)
    steady_inputs = lacking.copy()
    if record.steady_inputs is not None:
        steady_inputs[problem.controlled] = record.steady_inputs
    classic = study.scenario.agents.rule == "classic"
    traits = {name: getattr(study.traits, name) for name in TRAITS}
    return pd.DataFrame(
        {
            "id": network.ids,
            "label": network.names,
            "group": np.array(study.groups.names, dtype=object)[study.groups.member],
            "controlled": np.isin(everyone, problem.controlled),
            "audience": np.isin(everyone, problem.goal.audience.people),
            "degree": network.degree.astype(np.int64),
            **traits,
            **({"quiescent": lacking, "retention": lacking} if classic else {}),
            "threshold": study.threshold,
            "price": study.prices,
            "final": record.opinions[-1],
            "equilibrium": lacking if record.steady_opinions is None else record.steady_opinions,
            "equilibrium_input": steady_inputs,
            "marginal_cost": record.marginal_cost,
            **{OWN_COLUMN + name: values for name, values in network.columns.items()},
        }
    )


def recruits_table(record: Record) -> pd.DataFrame:
    """A row a recruit, in the order of what each adds."""
    import pandas as pd

    problem, held = record.problem, record.reach
    places: Ints = np.arange(len(problem.controlled))
    if held is None:
        places, held = ranking(problem)
    spend = np.einsum("ti,ti->i", problem.prices.times(record.inputs), record.inputs)
    ids = pd.array([record.study.network.ids[i] for i in problem.controlled[places]], dtype=str)
    return pd.DataFrame(
        {"rank": np.arange(1, len(places) + 1), "id": ids, "held": held, "spend": spend[places]}
    )


def ties_table(network: Network) -> pd.DataFrame:
    """A row a tie: the source influences the target. An undirected tie stands once."""
    import pandas as pd

    ties = (
        network.weights if network.directed else sparse.triu(network.weights, format="csr")
    ).tocoo()
    ids = pd.CategoricalDtype(pd.Index(network.ids, dtype=str))
    source, target = (pd.Categorical.from_codes(end, dtype=ids) for end in (ties.row, ties.col))
    return pd.DataFrame({"source": source, "target": target, "weight": ties.data})


def record_from(
    scenario: Scenario,
    summary: Mapping[str, Any],
    people: pd.DataFrame,
    ties: pd.DataFrame,
    opinions: Floats,
    inputs: Floats,
) -> Record:
    """The record that these tables were made from."""
    network = _network_from(summary, people, ties)
    names = (*scenario.agents.groups, OTHERS)
    groups = Groups(names, _positions(names, people["group"]))
    # Under the classic rule, the two traits that do not apply are stored as missing.
    filled = people[list(TRAITS)].fillna({"quiescent": 0.0, "retention": 1.0})
    traits = Traits(*(filled[name].to_numpy(float) for name in TRAITS))
    threshold, prices, marginal_cost, steady = (
        people[name].to_numpy(float)
        for name in ("threshold", "price", "marginal_cost", "equilibrium")
    )
    attention = RULES[scenario.agents.rule].attention(network)
    problem = problem_of(scenario, groups, traits, attention, threshold)
    study = Study(scenario, network, groups, traits, attention, threshold, prices, problem, ())
    controlled = _positions(network.ids, summary["controlled"])
    R = np.array(summary["price_matrix"] or prices[controlled])
    settled = summary["equilibrium_cost"] is not None
    return Record(
        study,
        problem.through(controlled, R),
        opinions,
        inputs,
        marginal_cost,
        steady if settled else None,
        people["equilibrium_input"].to_numpy(float)[controlled] if settled else None,
    )


def _network_from(summary: Mapping[str, Any], people: pd.DataFrame, ties: pd.DataFrame) -> Network:
    ids, labels = people["id"].tolist(), people["label"].tolist()
    ends = _positions(ids, ties["source"]), _positions(ids, ties["target"])
    weights = sparse.csr_array((ties["weight"].to_numpy(float), ends), shape=(len(ids), len(ids)))
    if not summary["directed"]:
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
        summary["directed"],
        summary["weighted"],
        columns,
        None if labels == ids else labels,
        checksums=summary["checksums"],
    )


def _positions(known: Sequence[str], wanted: Any) -> Any:
    import pandas as pd

    positions = pd.Index(known, dtype=object).get_indexer(pd.Index(wanted, dtype=object))
    if (positions < 0).any():
        raise ValueError("its tables name different people")
    return positions
