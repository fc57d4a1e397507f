"""The rule "voter"."""

from __future__ import annotations

from ferment_abm.kinds.rules import Rule


class Voter(Rule):
    """voter."""

    name = label = method = "voter"
