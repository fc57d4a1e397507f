"""Choosing a team as a covering problem: one simulation of the hardest push judges a team."""

from ferment_abm.selection.covering.ranks import Held, Ranking, hardest_inputs, held, ranked
from ferment_abm.selection.covering.teams import fewest, most_held

__all__ = ["Held", "Ranking", "fewest", "hardest_inputs", "held", "most_held", "ranked"]
