"""Play against a rival: beside alternating best replies in CasADi with IPOPT, and on CA-GrQc."""

import casadi
import numpy as np
from scipy import sparse

from benchmarks.harness import (
    Result,
    absent,
    against,
    at_least,
    at_most,
    duration,
    in_own_process,
    timed,
)
from benchmarks.peers import stacked
from benchmarks.problems import public, study
from ferment_abm.control.solvers.ascent import mean_level
from ferment_abm.scenario.recruit import recruit

CONTEST = {"goal.kind": "average", "goal.budget": 60, "goal.slope": 5, "control.select": "degree"}
RIVAL = {"count": 3, "select": "random", "budget": 6, "strategy": "nash"}
MOST_ROUNDS, RESTING = 50, 1e-4


def replier(problem, people, others, budget, sign):
    """One side's best reply by IPOPT, with opinions as variables. Each starts from the last."""
    n, T, goal = problem.dynamics.size, problem.steps, problem.goal
    both = np.append(people, others)
    E, c = stacked(problem.through(both, np.ones(len(both))))
    x, u = casadi.MX.sym("x", n * T), casadi.MX.sym("u", len(people), T)
    given = casadi.MX.sym("given", len(others), T)
    z = casadi.vertcat(x, casadi.vec(casadi.vertcat(u, given)))
    above = goal.psi.slope * (x[(problem.first - 1) * n :] - goal.audience.threshold[0])
    level = casadi.sum1(0.5 + 0.5 * casadi.tanh(above / 2)) / (T + 1 - problem.first)
    rows = casadi.vertcat(casadi.DM(sparse.csc_matrix(E)) @ z - c, casadi.sumsqr(u) - budget)
    model = {
        "x": casadi.vertcat(x, casadi.vec(u)),
        "p": casadi.vec(given),
        "f": -sign * level,
        "g": rows,
    }
    options = {"print_level": 0, "sb": "yes", "jac_c_constant": "yes"}
    solver = casadi.nlpsol("reply", "ipopt", model, {"ipopt": options, "print_time": False})
    even = sign * np.sqrt(budget / u.numel())
    last = np.append(np.full(n * T, goal.audience.threshold[0]), np.full(u.numel(), even))

    def reply(theirs):
        found = solver(x0=last, p=theirs.ravel(), lbg=np.append(0 * c, -np.inf), ubg=0)
        last[:] = found["x"].full().ravel()
        return last[n * T :].reshape(T, -1).copy(), -sign * float(found["f"])

    return reply


def small():
    contest = study({**CONTEST, "rival": RIVAL})
    team, rival = recruit(contest).problem.controlled, contest.rival
    problem = contest.plain.through(team, np.ones(len(team)))
    ours = replier(problem, team, rival.people, problem.goal.budget, 1)
    theirs = replier(problem, rival.people, team, rival.budget, -1)

    def alternate():
        inputs = rival.even(problem.steps)
        for _ in range(MOST_ROUNDS):
            plan, high = ours(inputs)
            inputs, low = theirs(plan)
            if high - low <= RESTING:
                return low
        raise AssertionError("The alternating replies did not settle.")

    mine, play = timed(lambda: contest.strategy.play(problem, rival))
    other, level = timed(alternate, repeats=1)
    np.testing.assert_allclose(mean_level(play.problem, play.plan.inputs), level, rtol=1e-4)
    work = "`nash` at 50 people, with its check from several starts"
    yield at_most(f"{work}: time", mine, 1.5, unit=" s")
    yield at_least(
        f"{work}: speed, to alternating replies by IPOPT", other / mine, 20, against(mine, other)
    )


def large(strategy, **goal):
    if (settings := public("CA-GrQc")) is None:
        return [absent("CA-GrQc")]
    settings |= {**goal, "rival": {"count": 20, "strategy": strategy, "budget": 10}}
    code = f"import ferment_abm as fa\nresult = fa.run(None, {settings!r}).summary"
    seconds, peak, summary = in_own_process(code)
    assert summary["goal_met"]
    detail = f"{duration(summary['seconds']['solve'])} to plan, {peak:.2f} GB"
    if summary["settled"] is not None:
        detail += (
            f", exploitability {summary['exploitability']:.1g} of a level of {summary['level']:.0f}"
        )
    work = f"`{strategy}` on CA-GrQc, 20 recruits a side, both chosen by `best`: the whole run"
    return [
        Result(work, f"{duration(seconds)} ({detail})", "≤ 60 s, 1 GB", seconds <= 60 and peak <= 1)
    ]


def measure():
    yield from small()
    yield from large("nash", kind="average", budget=2000)
    yield from large("worst")
