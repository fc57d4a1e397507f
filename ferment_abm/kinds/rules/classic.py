"""Friedkin and Johnsen's rule (1990).

With s the stubbornness:

    x_i ← s_i x_i(0) + (1 − s_i) Σ p_ij x_j
"""

from __future__ import annotations

from typing import Any

from ferment_abm.dynamics.terms import Pull, Terms
from ferment_abm.kinds.rules import Rule
from ferment_abm.kinds.rules.parameters import Parameters


class Classic(Rule):
    """Stubbornness is the pull of one's first opinion."""

    name, label = "classic", "Friedkin–Johnsen"
    method = (
        "the Friedkin–Johnsen model: at each step, a person's opinion is a weighted mean of their "
        "first opinion and their contacts' current ones"
    )
    hears_self = True
    equal_means = "first opinion counts as one contact"
    parameters = Parameters(
        ranges={"stubbornness": (0, 1)},
        starts=((0.1,), (0.3,), (0.5,), (0.7,), (0.9,)),
        fixed={"retention": 1.0, "quiescent": 0.0},
    )

    def terms(self, person: Any) -> Terms:
        first = Pull("First opinion", person.stubbornness, person.initial)
        return Terms(own=0.0, contacts=1 - person.stubbornness, pulls=[first])

    def update(self, person: Any, opinion: Any, heard: Any) -> Any:
        """The terms, written out: each agent calls this at each step, and it is far quicker."""
        s = person.stubbornness
        return s * person.initial + (1 - s) * heard
