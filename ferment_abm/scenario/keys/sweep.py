"""The keys of `[sweep]`."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from ferment_abm.kinds.base import Keys


class SweepKeys(Keys):
    """What `ferment sweep` varies. Other commands pass over it."""

    replicates: int = Field(default=1, ge=1, description="Runs of each cell, on different draws.")
    vary: dict[str, Any] = Field(
        default_factory=dict, description="For each key, the values to try, in all combinations."
    )
    cases: list[dict[str, Any]] = Field(
        default_factory=list,
        description="Tables of keys that change together, each with an optional `name`. Every "
        "case is crossed with `vary`.",
    )
    sensitivity: dict[str, Any] = Field(
        default_factory=dict,
        description="In place of `vary` and `cases`: a range [low, high] for each of some numeric "
        "keys, to find which of them the measure depends on.",
    )
    samples: int = Field(
        default=256,
        ge=8,
        description="sensitivity: the size of the sample, rounded up to a power of 2. It takes "
        "samples × (keys + 2) runs.",
    )
    measure: str | None = Field(
        default=None,
        description="The column of the runs to print and plot. Default: cost; level for maxmin; "
        'count for count = "fewest"; final_mean with no campaign.',
    )
