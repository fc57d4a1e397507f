"""The table of the rival's strategies."""

from __future__ import annotations

from ferment_abm.control.rivals.nash import Nash
from ferment_abm.control.rivals.protocol import Strategy
from ferment_abm.control.rivals.steady import Steady
from ferment_abm.control.rivals.worst import Worst

STRATEGIES: dict[str, Strategy] = {
    "steady": Steady(),
    "surprise": Strategy(),
    "worst": Worst(),
    "nash": Nash(),
}
