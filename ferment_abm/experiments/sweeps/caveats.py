"""What a reader of a sweep's means has to be told."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ferment_abm.support import phrases

if TYPE_CHECKING:
    import pandas as pd

# By the summary's column that counts the runs concerned.
_CAVEATS = {
    "pending": "Not yet done: {runs}. The same command with the same --out finishes them.",
    "unreachable": "The goal cannot be met in {runs}. They have no cost, so the means of those "
    "cells describe only the runs in which it can; the column `reason` says why.",
    "failed": "No result from {runs}, so the means leave them out. The column `reason` says why, "
    "and the same command with the same --out tries them again.",
    "goal_missed": "The goal was missed in {runs}. They are in the means.",
    "uncertified": "The solver could not confirm an optimum in {runs}. They are in the means, and "
    "a better plan may exist.",
}


def caveats(summary: pd.DataFrame, measure: str) -> list[str]:
    """A sentence for each way in which runs fell short."""
    total, said = int(summary["runs"].sum()), []
    for column, sentence in _CAVEATS.items():
        if count := int(summary[column].sum()):
            cells = phrases.counted(int((summary[column] > 0).sum()), "cell")
            said.append(sentence.format(runs=f"{count:,} of {total:,} runs ({cells})"))
    if lacking := int((summary["ok"] - summary[f"{measure}_n"]).clip(lower=0).sum()):
        said.append(f"{measure} is not defined in {lacking:,} finished runs, and so not averaged.")
    spreads = summary[["cost_sd", "final_mean_sd"]].dropna()
    if len(spreads) and not spreads.to_numpy().any():
        said.append(
            "All replicates of each cell gave the same result, so the intervals say nothing. "
            "Replicates differ only where the network, traits, groups or noise are drawn at random."
        )
    return said
