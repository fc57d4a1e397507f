"""A run folder's tables, read by their keys: a user may have sorted one and saved it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ferment_abm.runs.restore import positions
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
