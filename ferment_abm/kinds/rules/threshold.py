"""The rule "threshold"."""

from __future__ import annotations

from ferment_abm.kinds.rules import Rule


class Threshold(Rule):
    """threshold."""

    name = label = method = "threshold"
