"""The rule "hegselmann_krause"."""

from __future__ import annotations

from ferment_abm.kinds.rules import Rule


class HegselmannKrause(Rule):
    """hegselmann_krause."""

    name = label = method = "hegselmann_krause"
