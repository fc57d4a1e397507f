"""Choosing a team as a covering problem: one simulation of the hardest push judges a team."""

from ferment_abm.selection.covering.ranks import Ranking, hardest_inputs, ranked
from ferment_abm.selection.covering.teams import fewest, most_held

__all__ = ["Ranking", "fewest", "hardest_inputs", "most_held", "ranked"]
