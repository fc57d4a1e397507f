"""The same problems for general solvers, in each formulation that might suit them.

Each entry builds a model, and returns a function that solves it and gives the inputs. Opinions are
variables tied by sparse equations, with their thresholds as plain bounds; or, "condensed", they are
eliminated.
"""

import multiprocessing
import time
from functools import partial

import casadi
import cvxpy as cp
import numpy as np
from scipy import sparse


def stacked(problem):
    """E and c such that E (x(1) … x(T), u(0) … u(T−1)) = c is the dynamics."""
    A, T = problem.dynamics.A, problem.steps
    n, steps = problem.dynamics.size, sparse.eye_array(T)
    on_opinions = sparse.eye_array(n * T) - sparse.kron(sparse.eye_array(T, k=-1), A)
    on_inputs = -sparse.kron(steps, sparse.csr_array(problem.channel.matrix(n)))
    c = np.tile(problem.dynamics.b, T)
    c[:n] += A @ problem.initial
    E = sparse.hstack([on_opinions, on_inputs], format="csc")
    E.eliminate_zeros()
    return E, c


def ipopt(problem, **options):
    (E, c), goal = stacked(problem), problem.goal
    n, T, first = problem.dynamics.size, problem.steps, problem.first
    z = casadi.MX.sym("z", E.shape[1])
    rows, low, high = [casadi.DM(sparse.csc_matrix(E)) @ z], [c], [c]
    floor = np.full(E.shape[1], -np.inf)
    options |= {"print_level": 0, "sb": "yes", "jac_c_constant": "yes"}
    if goal.per_person:
        floor[(first - 1) * n : T * n] = np.tile(goal.audience.threshold, T + 1 - first)
        options |= {"hessian_constant": "yes"}
    else:
        window = casadi.reshape(z[(first - 1) * n : T * n], n, T + 1 - first)
        above = goal.psi.slope * (window - goal.audience.threshold)
        rows.append(casadi.sum1(0.5 + 0.5 * casadi.tanh(above / 2)).T)
        low.append(np.full(T + 1 - first, goal.psi.level_of(goal.score)))
        high.append(np.full(T + 1 - first, np.inf))
    model = {"x": z, "f": casadi.sumsqr(z[T * n :]), "g": casadi.vertcat(*rows)}
    solver = casadi.nlpsol("peer", "ipopt", model, {"ipopt": options, "print_time": False})
    start = np.concatenate([np.tile(goal.audience.threshold, T), np.zeros(E.shape[1] - T * n)])

    def solve():
        found = solver(x0=start, lbx=floor, lbg=np.concatenate(low), ubg=np.concatenate(high))
        return found["x"].full()[T * n :].reshape(T, -1)

    return solve


def cvxpy(problem, solver, condensed):
    n, T, m = problem.dynamics.size, problem.steps, len(problem.controlled)
    skipped = (problem.first - 1) * n
    floor = np.tile(problem.goal.audience.threshold, T + 1 - problem.first)
    u = cp.Variable(T * m)
    if condensed:
        M, pulse = np.zeros((T, n, T, m)), problem.channel.matrix(n)
        for lag in range(T):
            M[np.arange(lag, T), :, np.arange(T - lag)] = pulse
            pulse = problem.dynamics.A @ pulse
        free = problem.simulate(np.zeros((T, m)))[1:].ravel()
        constraints = [
            sparse.csr_array(M.reshape(T * n, -1)[skipped:]) @ u >= floor - free[skipped:]
        ]
    else:
        (E, c), x = stacked(problem), cp.Variable(T * n)
        constraints = [E @ cp.hstack([x, u]) == c, x[skipped:] >= floor]
        if problem.ceiling is not None:
            constraints.append(x <= np.tile(problem.ceiling.audience.threshold, T))
    program = cp.Problem(cp.Minimize(cp.sum_squares(u)), constraints)
    data, chain, inverse = program.get_problem_data(solver, solver_opts={})
    options = {"eps_abs": 1e-6, "eps_rel": 1e-6} if solver == "OSQP" else {}

    def solve():
        program.unpack_results(
            chain.solve_via_data(program, data, False, False, dict(options)), chain, inverse
        )
        return np.reshape(u.value, (T, m))

    return solve


def ipopt_maxmin(problem):
    """Its function takes inputs to start from, and gives None where IPOPT does not finish."""
    (E, c), goal = stacked(problem), problem.goal
    n, T, first = problem.dynamics.size, problem.steps, problem.first
    z, level = casadi.SX.sym("z", E.shape[1]), casadi.SX.sym("level")
    window = casadi.reshape(z[(first - 1) * n : T * n], n, T + 1 - first)
    above = goal.psi.slope * (window - goal.audience.threshold)
    psi = casadi.sum1(0.5 + 0.5 * casadi.tanh(above / 2)).T
    spent = casadi.sumsqr(z[T * n :])
    rows = casadi.DM(sparse.csc_matrix(E)) @ z - c, level - psi, spent - goal.budget
    model = {"x": casadi.vertcat(z, level), "f": -level, "g": casadi.vertcat(*rows)}
    options = {"print_level": 0, "sb": "yes", "max_iter": 100, "max_cpu_time": 3.0}
    solver = casadi.nlpsol("peer", "ipopt", model, {"ipopt": options, "print_time": False})
    low, top = np.full(T * n + T + 2 - first, -np.inf), np.full(E.shape[1] + 1, np.inf)
    low[: T * n] = 0
    if problem.ceiling is not None:
        top[: T * n] = np.tile(problem.ceiling.audience.threshold, T)

    def solve(inputs):
        x = problem.simulate(inputs)
        least = 0.9 * goal.psi.level_of(goal.scores(x[first:]).min())
        start = np.concatenate([x[1:].ravel(), inputs.ravel(), [least]])
        found = solver(x0=start, ubx=top, lbg=low, ubg=0)["x"].full()[T * n : -1]
        return found.reshape(T, -1) if solver.stats()["success"] else None

    return solve


def ipopt_tolerance(problem):
    """The total goal under bounded confidence, for people whose quiescent opinion is 0."""
    dynamics, goal = problem.dynamics, problem.goal
    n, T, m = dynamics.size, problem.steps, len(problem.controlled)
    x, u = casadi.SX.sym("x", n), casadi.SX.sym("u", m)
    following = casadi.SX(dynamics.base.b) + casadi.DM(problem.channel.matrix(n)) @ u
    A = dynamics.base.A.tocoo()
    for i, j, weight in zip(A.row.tolist(), A.col.tolist(), A.data, strict=True):
        gap = x[j] - x[i]
        heard = casadi.exp(-0.5 * (gap / dynamics.function.tolerance[i]) ** 2)
        following[i] += weight * (x[i] + heard * gap)
    step = casadi.Function("step", [x, u], [following]).map(T)
    X, U = casadi.MX.sym("X", n, T), casadi.MX.sym("U", m, T)
    rows = casadi.vec(step(casadi.horzcat(problem.initial, X[:, :-1]), U) - X)
    model = {"x": casadi.veccat(X, U), "f": casadi.sumsqr(U), "g": rows}
    options = {"ipopt": {"print_level": 0, "sb": "yes"}, "print_time": False}
    solver = casadi.nlpsol("peer", "ipopt", model, options)
    start = np.concatenate([np.tile(goal.audience.threshold, T), np.zeros(T * m)])
    floor, window = np.full(len(start), -np.inf), slice((problem.first - 1) * n, T * n)
    floor[window] = start[window]
    return lambda: solver(x0=start, lbx=floor, lbg=0, ubg=0)["x"].full()[T * n :].reshape(T, m)


def within(seconds, build, problem):
    """The time and the inputs of a peer, or None if it is not done by then."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(_timed, (build, problem)).get(seconds)
        except multiprocessing.TimeoutError:
            return None


def _timed(build, problem):
    start = time.perf_counter()
    inputs = build(problem)()
    return time.perf_counter() - start, inputs


IPOPT = {
    "monotone barrier": ipopt,
    "adaptive barrier": partial(ipopt, mu_strategy="adaptive"),
}
IPOPT_CONVEX = {**IPOPT, "Mehrotra's method": partial(ipopt, mehrotra_algorithm="yes")}
CVXPY = {
    **{name: partial(cvxpy, solver=name, condensed=False) for name in ("PIQP", "CLARABEL", "OSQP")},
    "PIQP, condensed": partial(cvxpy, solver="PIQP", condensed=True),
}
