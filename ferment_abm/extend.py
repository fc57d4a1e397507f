"""Add a rule, a goal, a selector, a graph family or a measure of your own.

Subclass one of the five. Then `register` it, or name it in the entry points "ferment.kinds" of a
package. `ferment_abm.testing` says whether it is right.
"""

from __future__ import annotations

from typing import TypeVar

from ferment_abm.dynamics.terms import Pull, Terms
from ferment_abm.kinds.base import Kind
from ferment_abm.kinds.families import Family
from ferment_abm.kinds.goals import Goal
from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.registry import REGISTRY, Plugin, checksum, require_well_formed
from ferment_abm.kinds.rules import Rule
from ferment_abm.kinds.selectors import Selector
from ferment_abm.scenario.plugins import require_free_keys

__all__ = ["Family", "Goal", "Measure", "Pull", "Rule", "Selector", "Terms", "register"]

_Kind = TypeVar("_Kind", bound=Kind)


def register(kind: type[_Kind]) -> type[_Kind]:
    """Let scenarios name this `kind`, a class, here and in the workers of sweeps and stress tests.

    It returns the class, and so serves as a decorator. Registering a name again replaces the class.
    Raises `InputError` for a name that is Ferment's own, or a class that lacks what all kinds need.

    >>> import ferment_abm as fa
    >>> from ferment_abm.extend import Measure, register
    >>> @register
    ... class Highest(Measure):
    ...     name, label, method = "highest", "highest opinion", "the highest opinion"
    ...     def of(self, opinions, members):
    ...         return members.of(opinions).max(axis=1)
    >>> keys = {"steps": 1, "control.policy": "none", "measures.include": ["highest"]}
    >>> round(fa.run("karate", keys).summary["final_highest"], 3)
    0.45
    """
    require_well_formed(kind)
    require_free_keys(kind)
    REGISTRY.add(Plugin(kind, version=checksum(kind)))
    return kind
