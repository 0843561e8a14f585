"""A bounded least-energy plan: our six-unknown dual, against a direct solution by CasADi."""

import math
from collections.abc import Callable

import casadi
import numba
import numpy as np
from scipy.linalg import expm
from timing import best_times

import proxops
from proxops.compiled import as_memory, new_record
from proxops.dynamics.algebra import ZERO, State, dot, load, vector_of
from proxops.dynamics.linear import LinearOrbit, transition_over
from proxops.guidance.reserve.arrival import Plan, refine
from proxops.guidance.reserve.bounded_plan import PLANNER, set_thrust
from proxops.guidance.reserve.grid import even_cells, lay_out, set_linear_influence

CELLS_PER_ORBIT = 48  # as the reserve law plans


def _cells(n, duration):
    return even_cells(duration, math.tau / n / CELLS_PER_ORBIT, 32)


@numba.njit(error_model="numpy")
def _our_cost(memory, n, duration, state, velocity, bound, turns):
    planner = memory.view(PLANNER)[0]
    orbit = LinearOrbit(n, 0.0, 0.0)
    set_linear_influence(planner.grid, 0, orbit, duration)
    planner.limit[: planner.grid.cells] = bound
    coasting = transition_over(orbit, duration, duration) @ State(
        vector_of(state), vector_of(state[3:])
    )
    plan = refine(planner, coasting, Plan(State(ZERO, ZERO), vector_of(velocity), 0.0), turns)
    set_thrust(planner, plan.costate)
    cost = 0.0
    for cell in range(planner.grid.cells):
        thrust = load(planner.thrust, cell)
        cost += 0.5 * dot(thrust, thrust) * planner.grid.length[cell]
    return cost


def our_solver(n, duration, state, velocity, bound, any_direction=False) -> Callable[[], float]:
    """A function that plans from nothing and returns ½∫‖u‖²dt."""
    arrays = np.array(state, float), np.array(velocity, float)
    planner = new_record(PLANNER, softness=1e-3, precision=1e-6)
    lay_out(planner["grid"], _cells(n, duration))
    memory = as_memory(planner)
    return lambda: _our_cost(memory, n, duration, *arrays, bound, 10 if any_direction else 0)


def casadi_solver(n, duration, state, velocity, bound, any_direction=False) -> Callable[[], float]:
    """The same by multiple shooting, in well-scaled units. Building the problem is not timed."""
    cells = len(_cells(n, duration))
    system = np.eye(9, k=3)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3.0, 2.0, -2.0, -1.0
    step = expm(system * n * duration / cells)[:6]
    units = np.repeat([bound / n**2, bound / n], 3)
    start, arrival = np.array(state) / units, np.array(velocity) / units[3:]

    x, u = casadi.SX.sym("x", 6, cells + 1), casadi.SX.sym("u", 3, cells)
    speed_error = casadi.sumsqr(x[3:, -1]) - arrival @ arrival
    equalities = casadi.vertcat(
        x[:, 0] - start,
        casadi.vec(x[:, 1:] - casadi.sparsify(casadi.DM(step)) @ casadi.vertcat(x[:, :-1], u)),
        x[:3, -1],
        speed_error if any_direction else x[3:, -1] - arrival,
    )
    constraints = casadi.vertcat(equalities, casadi.sum1(u * u).T - 1.0)
    problem = {"x": casadi.veccat(x, u), "f": 0.5 * casadi.sumsqr(u), "g": constraints}
    quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-6}}
    solver = casadi.nlpsol("plan", "ipopt", problem, quiet | {"error_on_fail": True})
    guess = np.r_[
        np.linspace(start, np.r_[0, 0, 0, arrival], cells + 1).ravel(), np.zeros(3 * cells)
    ]
    lowest = np.r_[np.zeros(equalities.numel()), np.full(cells, -np.inf)]
    return lambda: float(solver(x0=guess, lbg=lowest, ubg=0.0)["f"]) * bound**2 * duration / cells


def measure() -> list[tuple[str, str]]:
    paper = proxops.load("paper")
    n, duration = paper.mean_motion, paper.game.duration
    arrival = proxops.GameLaw(n, 15.0).command(paper.start, duration).terminal_velocity
    problem = (n, duration, paper.start, arrival, 1e-3)
    ours, theirs = our_solver(*problem), casadi_solver(*problem)
    dual, direct = best_times(lambda: [ours() for _ in range(100)], theirs, rounds=15)
    return [
        ("Bounded plan by CasADi and IPOPT", f"{direct * 1e3:.1f} ms"),
        ("Bounded plan by proxops", f"{dual * 1e4:.0f} µs ({100 * direct / dual:.0f}× as fast)"),
        ("Our cost, relative to CasADi's", f"{ours() / theirs() - 1.0:+.3%}"),
    ]
