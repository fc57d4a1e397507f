"""The rule "deffuant"."""

from __future__ import annotations

from ferment_abm.kinds.rules import Rule


class Deffuant(Rule):
    """deffuant."""

    name = label = method = "deffuant"
