"""The groups that get a fit of their own, and the clusters that are resampled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.network.columns import MISSING, spelt
from ferment_abm.network.context import Context
from ferment_abm.network.network import Network
from ferment_abm.scenario.keys.groups import OTHERS
from ferment_abm.scenario.roster import find_column, who
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints

MOST_GROUPS = 50
MOST_ROWS_BY_GROUPS = 10_000_000  # the derivatives are dense: three numbers for each, in copies


@dataclass(frozen=True, eq=False)
class Grouping:
    """Person i is in the group `names[member[i]]`. With no `fit.by`, there are no names."""

    names: list[str]
    member: Ints


def grouping(network: Network, column: str | None, rows: Bools, context: Context) -> Grouping:
    """A group for each value of the column. Those who have none are the "others"."""
    if column is None:
        return Grouping([], np.zeros(network.size, dtype=int))
    cells = _cells(network, column, "fit.by")
    if (lacking := np.array([not cell for cell in cells])).any():
        context.note(f'fit.by: the group "{OTHERS}" has {who(network, lacking)}, with no {column}.')
    names, member = np.unique([cell or OTHERS for cell in cells], return_inverse=True)
    most = min(MOST_GROUPS, max(MOST_ROWS_BY_GROUPS // int(rows.sum()), 1))
    if len(names) > most:
        raise InputError(
            f'fit.by: the column "{column}" has {len(names):,} values, and the limit for this '
            f"panel is {phrases.counted(most, 'group')}. Add a column with fewer, broader ones."
        )
    return Grouping(names.tolist(), member)


def clusters(network: Network, column: str | None, rows: Bools, context: Context) -> Ints:
    """Each person's cluster, numbered from 0. Whoever has no value is one of their own."""
    if column is None:
        return np.arange(network.size)
    cells = _cells(network, column, "fit.cluster")
    number: dict[str | int, int] = {}
    cluster = np.array([number.setdefault(cell or i, len(number)) for i, cell in enumerate(cells)])
    fitted = rows.any(axis=0)
    if (lacking := fitted & np.array([not cell for cell in cells])).any():
        context.warn(f"fit.cluster: resampled {who(network, lacking)} singly, with no {column}.")
    if np.ptp(cluster[fitted]) == 0:
        raise InputError(
            f'fit.cluster: everyone has the same "{column}", so there is nothing to resample. '
            "Name another column, or remove the key."
        )
    return cluster


def _cells(network: Network, column: str, key: str) -> list[str]:
    cells = map(spelt, find_column(network, column, key).tolist())
    # "none" and "-" can be real categories, such as a party.
    return ["" if cell.lower() in MISSING - {"none", "-"} else cell for cell in cells]
