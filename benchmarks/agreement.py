"""The total goal's cost on seeded random problems, against a plain cvxpy model of each."""

import itertools
import math

from benchmarks.harness import Result
from benchmarks.problems import study
from ferment_abm.control.feasibility import attainable
from ferment_abm.control.solve import solve
from ferment_abm.errors import FermentError, GoalError
from ferment_abm.scenario.recruit import recruit
from tests.problems import cvxpy_cost, random_problem

LIMITS = (), ("max_input",), ("ceiling",), ("max_input", "ceiling")


def cost(problem):
    try:
        return solve(problem).cost if attainable(problem) else math.inf
    except GoalError:
        return math.inf


def against_cvxpy():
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
    return Result(
        f"{len(gaps) + refused + undecided} random problems: largest difference from cvxpy's cost",
        f"{max(gaps):.1e} over {len(gaps)}; both refuse {refused}; cvxpy fails on {undecided}",
        "≤ 1e-6",
        max(gaps) <= 1e-6,
    )


def cross_check():
    """`solver = "cvxpy"` where influence is faint: sparse networks that fall apart."""
    gaps, failed = [], 0
    for seed in range(100):
        settings = {"network.family": "erdos_renyi", "network.connected": False, "seed": seed}
        settings |= {"network.mean_degree": 2 + seed % 2, "control.count": 12, "steps": 40}
        found = recruit(study(settings | {"goal.from_step": 20, "control.select": "greedy"}))
        if found.enough:
            ours = solve(found.problem).cost
            try:
                gaps.append(abs(solve(found.problem, "cvxpy").cost / ours - 1))
            except FermentError:
                failed += 1
    work = f'`solver = "cvxpy"` on {len(gaps) + failed} sparse problems: failures'
    return Result(work, f"{failed}; costs differ by at most {max(gaps):.1e}", "0", not failed)


def measure():
    yield against_cvxpy()
    yield cross_check()
