"""The total goal's cost on seeded random problems, against a plain cvxpy model of each."""

import itertools
import math

from benchmarks.harness import Result
from ferment_abm.control.feasibility import attainable
from ferment_abm.control.solve import solve
from ferment_abm.errors import GoalError
from tests.problems import cvxpy_cost, random_problem

LIMITS = (), ("max_input",), ("ceiling",), ("max_input", "ceiling")


def cost(problem):
    try:
        return solve(problem).cost if attainable(problem) else math.inf
    except GoalError:
        return math.inf


def measure():
    gaps, refused, undecided = [], 0, 0
    for seed, rule, limits in itertools.product(range(60), ("ferment", "classic"), LIMITS):
        size = {"people": 8 + seed % 23, "steps": 12 + seed % 29, "count": 2 + seed % 5}
        problem = random_problem(1000 + seed, rule, limits, **size)
        ours, theirs = cost(problem), cvxpy_cost(problem)
        if theirs is None:
            undecided += 1
        elif math.isinf(ours) and math.isinf(theirs):
            refused += 1
        else:
            gaps.append(abs(ours - theirs) / max(min(ours, theirs), 1e-3))
    yield Result(
        f"{len(gaps) + refused + undecided} random problems: largest difference from cvxpy's cost",
        f"{max(gaps):.1e} over {len(gaps)}; both refuse {refused}; cvxpy fails on {undecided}",
        "≤ 1e-6",
        max(gaps) <= 1e-6,
    )
