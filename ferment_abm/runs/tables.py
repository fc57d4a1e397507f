"""A record as tidy tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.influence import Gaussian, InfluenceFunction
from ferment_abm.network.network import Network
from ferment_abm.runs.record import Record
from ferment_abm.scenario.keys.agents import TRAITS
from ferment_abm.selection.commitment import holds_unaided, ranking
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
    traits = {
        name: getattr(study.traits, name) if study.rule.reads(name) else lacking for name in TRAITS
    }
    return pd.DataFrame(
        {
            "id": network.ids,
            "label": network.names,
            "group": np.array(study.groups.names, dtype=object)[study.groups.member],
            "controlled": np.isin(everyone, problem.controlled),
            "audience": np.isin(everyone, problem.goal.audience.people),
            "degree": network.degree.astype(np.int64),
            **traits,
            "threshold": study.threshold,
            "price": study.prices,
            "final": record.opinions[-1],
            "equilibrium": lacking if record.steady_opinions is None else record.steady_opinions,
            "equilibrium_input": steady_inputs,
            "marginal_cost": record.marginal_cost,
            "tolerance": _tolerance(study.listening.influence, lacking),
            "rival": np.isin(everyone, study.rivals),
            **{OWN_COLUMN + name: values for name, values in network.columns.items()},
            "fixed": study.groups.fixed,
        }
    )


def _tolerance(influence: InfluenceFunction | None, lacking: Floats) -> Floats:
    tolerance = influence.tolerance if isinstance(influence, Gaussian) else lacking
    return np.where(np.isfinite(tolerance), tolerance, np.nan)


def recruits_table(record: Record) -> pd.DataFrame:
    """A row a recruit, in the order of what each adds; none where no campaign is needed."""
    import pandas as pd

    problem, held = record.problem, record.reach
    places: Ints = np.arange(len(problem.controlled))
    if not record.inputs.any() and holds_unaided(record.aim):
        places = held = places[:0]
    elif held is None:
        places, ranks = ranking(record.aim)
        held = ranks.held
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


def periods_table(network: Network) -> pd.DataFrame:
    """A row for each tie in each period. A period with no ties has one row, with no people."""
    import pandas as pd

    periods = network.periods
    assert periods is not None
    kept = slice(None) if network.directed else periods.sources <= periods.targets
    empty = np.setdiff1d(np.arange(len(periods)), periods.period)
    period = np.append(periods.period[kept], empty).astype(np.int64)
    ids, nobody = pd.CategoricalDtype(pd.Index(network.ids, dtype=str)), np.full(len(empty), -1)
    source, target = (
        pd.Categorical.from_codes(np.append(end[kept], nobody), dtype=ids)
        for end in (periods.sources, periods.targets)
    )
    columns = {
        "period": period + 1,
        "time": np.array(periods.labels, dtype=object)[period],
        "source": source,
        "target": target,
        "weight": np.append(periods.values[kept], np.full(len(empty), np.nan)),
    }
    return pd.DataFrame(columns).sort_values("period", kind="stable", ignore_index=True)
