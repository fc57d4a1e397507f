"""A rival whose even push our plan knows of."""

from __future__ import annotations

from ferment_abm.control.problem import Problem
from ferment_abm.control.rivals.protocol import Rival, Strategy


class Steady(Strategy):
    """The push is part of b, so every goal, solver and selector takes it as it is."""

    foreseeable = True

    def foreseen(self, plain: Problem, rival: Rival) -> Problem:
        return rival.pushing(plain)
