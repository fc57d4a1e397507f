"""Goyal and others' rule, in which interest fades.

With s the stubbornness, r the retention and q the quiescent opinion:

    x_i ← q_i + s_i (x_i − q_i) + (r_i − s_i) Σ p_ij (x_j − q_j)
"""

from __future__ import annotations

from typing import Any

from ferment_abm.dynamics.terms import Pull, Terms
from ferment_abm.kinds.rules import Rule
from ferment_abm.kinds.rules.parameters import MOST_RETENTION, Parameters


class Ferment(Rule):
    """Interest fades towards the quiescent opinion; stubbornness weighs one's current opinion."""

    name, label = "ferment", "interest fades"
    method = (
        "the model of Goyal et al. (2021), a variant of the Friedkin–Johnsen model: at each step, "
        "a person's opinion is a weighted mean of their own and their contacts', and fades "
        "towards a quiescent level"
    )
    traits = ("initial", "quiescent", "retention", "stubbornness")
    in_place_of_self_ties = "stubbornness is the weight on oneself"
    equal_means = "self counts as one contact"
    parameters = Parameters(
        ranges={
            "stubbornness": (0, MOST_RETENTION),
            "retention": (0, MOST_RETENTION),
            "quiescent": (0, 1),
        },
        starts=tuple(
            (share * retention, retention, quiescent)
            for retention in (0.4, 0.8, 0.97)
            for share in (0.3, 0.9)
            for quiescent in (0.1, 0.5, 0.9)
        ),
        ordered=("stubbornness", "retention"),
    )

    def terms(self, person: Any) -> Terms:
        return Terms(
            own=person.stubbornness,
            contacts=person.retention - person.stubbornness,
            pulls=[Pull("Quiescent opinion", 1.0, person.quiescent)],
        )

    def origin(self, person: Any) -> Any:
        return person.quiescent

    def update(self, person: Any, opinion: Any, heard: Any) -> Any:
        """The terms, written out: each agent calls this at each step, and it is far quicker."""
        q, s = person.quiescent, person.stubbornness
        return q + s * (opinion - q) + (person.retention - s) * heard
