"""The table of solvers. "auto" takes the first that neither refuses nor would be slow."""

from __future__ import annotations

from ferment_abm.control.problem import Problem
from ferment_abm.control.solvers.active_set.solver import ActiveSet, dense_solver_is_slow
from ferment_abm.control.solvers.ascent import Ascent
from ferment_abm.control.solvers.cvxpy_check import CvxpyCheck
from ferment_abm.control.solvers.interior_point.solver import InteriorPoint
from ferment_abm.control.solvers.level_search import LevelSearch
from ferment_abm.control.solvers.matrix_free.solver import MatrixFree
from ferment_abm.control.solvers.paper_sweep import ForwardBackwardSweep
from ferment_abm.control.solvers.protocol import Solver
from ferment_abm.control.solvers.sqp.solver import SequentialQuadratic
from ferment_abm.errors import InputError

_DENSE = "active_set", "sqp"  # their time is cubic in the recruits


def solver_for(problem: Problem, name: str = "auto", *, cold: bool = False) -> Solver:
    """The solver of this name; InputError if it refuses the problem.

    `cold` says that it will be given no warm start.
    """
    refusals = []
    for known in SOLVERS if name == "auto" else [name]:
        reason = SOLVERS[known].refuses(problem)
        if reason is not None:
            refusals.append(f'"{known}" {reason}')
        elif not (name == "auto" and known in _DENSE and dense_solver_is_slow(problem, cold)):
            return SOLVERS[known]
    cure = "No solver takes this study." if name == "auto" else 'Use "auto".'
    raise InputError(f"control.solver: {'; '.join(refusals)}. {cure}")


SOLVERS: dict[str, Solver] = {
    "active_set": ActiveSet(),
    "sqp": SequentialQuadratic(),
    "level_search": LevelSearch(solver_for),
    "ascent": Ascent(),
    "interior_point": InteriorPoint(MatrixFree()),
    "matrix_free": MatrixFree(),
    "cvxpy": CvxpyCheck(),
    "sweep": ForwardBackwardSweep(),
}
