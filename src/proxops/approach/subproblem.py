"""One convex program: dynamics, thrust, boundary conditions, cost and path constraints."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxops.approach.boundary_conditions import BoundaryCondition, on_ellipse
from proxops.approach.effort import Solving
from proxops.approach.model import Model
from proxops.approach.problem import Path, Problem
from proxops.approach.shaping import Shaping, minimise_fuel, shifts_of
from proxops.approach.skeleton import (
    condensed,
    keep_within,
    miss_within,
    skeleton,
    states_in,
    thruster_sizes,
)
from proxops.compiled import Array
from proxops.rules.convex.constraint import Constraint, Unknowns, hull_points
from proxops.rules.convex.program import Affine, Program
from proxops.rules.waypoint import Waypoint

_POSING = 3e-5, 1.5e-4  # the work for each node outside the solver, without sensors and with them
_PRICE = 30.0  # of a unit of shortfall, in units of the cost: more than any margin is worth
_MOST_HELD_BACK = 0.5  # of the thrust, for feedback
_RELUCTANCE = 20.0  # the extra price of thrust on an ellipse, which is for coasting on
_LEEWAY, _GOAL_LEEWAY = 0.9, 0.5  # of a tolerance: by how much a plan may miss, if it must
_LEEWAY_PRICE = 0.3  # of a shortfall's
WAITING_ROOM = 0.4  # of a waypoint's tolerance: what a wait may use. The rest is the tracker's


class Subproblem(NamedTuple):
    model: Model
    constraints: Sequence[Constraint] = ()
    turn: float | None = None  # how far each choice may move. None lets it be inside its sphere
    settling: int = 0  # the higher, the more it costs to move from `about`
    about: Path | None = None
    shaping: Shaping | None = None
    is_final: bool = False  # its path may be flown


def leeway_at(problem: Problem, condition: BoundaryCondition) -> Array:
    """The most by which a plan may miss it, in position and in velocity."""
    most = np.array([condition.tolerances[0], problem.task.goal.speed_tolerance])
    return (
        most
        * (_LEEWAY if condition.time < problem.task.duration else _GOAL_LEEWAY)
        * problem.task.leeway
    )


def _leeway_used(program: Program, path: Path, at: int, price: float) -> list[Affine]:
    """Of one condition. It is priced above any saving of fuel, and below any shortfall."""
    problem = path.problem
    leeway, units = leeway_at(problem, problem.conditions[at]), (problem.length, problem.speed)
    # What the tracker needs of the tolerance comes first.
    error = path.errors.position[max(problem.nodes[at] - 1, 0)]
    leeway[0] = max(leeway[0] - error / (1.0 - WAITING_ROOM), 1e-3 * leeway[0])
    used = [program.slack(1, unit, _LEEWAY_PRICE * price) for unit in units]
    for each, most in zip(used, leeway.tolist(), strict=True):
        program.positive(each * -1.0 + most)
    return used


def thrust_limits(path: Path) -> Array:
    """For each command, the acceleration that is left once feedback has had its share."""
    problem, thrust = path.problem, path.problem.task.thrust
    feedback = np.zeros(len(problem.mesh.holds))
    needed = problem.with_scatter(path.errors).thrust * (problem.mesh.command >= 0)
    np.maximum.at(feedback, problem.mesh.command, needed)
    return (
        (thrust - np.minimum(feedback, _MOST_HELD_BACK * thrust))
        / (1.0 + problem.task.thrust_error)
        * (1.0 - 1e-7)
    )


def solved(path: Path, subproblem: Subproblem, solving: Solving) -> Path | None:
    problem = path.problem
    task, holds = problem.task, problem.mesh.holds
    unit = problem.speed if task.objective == "fuel" else problem.speed**2 / task.duration
    program = Program(0.1 * unit)
    used = [
        _leeway_used(program, path, at, _PRICE * unit) if task.leeway else None
        for at in range(len(problem.conditions))
    ]
    misses = [None if each is None else miss_within(program, problem, each) for each in used]
    retimings = subproblem.shaping.retimings if subproblem.shaping else ()
    shifts, jumps = shifts_of(program, problem, subproblem.model, retimings)
    constraints = [each for each in subproblem.constraints if each.needed]
    settles = bool(subproblem.settling) and not task.linear
    posed = program, path, subproblem.model, subproblem.turn, misses
    if constraints or settles or retimings or any(each.waypoint for each in problem.conditions):
        frame = skeleton(*posed, jumps if retimings else None)
    else:
        frame = condensed(*posed)
    free, states, commands, impulses, choices, _ = frame
    sizes = thruster_sizes(program, problem)
    keep_within(program, commands, sizes)
    slacks = []
    if np.isfinite(task.thrust):
        spare = sizes * -1.0 + np.minimum(thrust_limits(path) * holds, 1e4 * problem.speed)[:, None]
        if subproblem.turn and any(condition.choices for condition in problem.conditions):
            # A poor first choice may be out of reach, and must still lead on to a better one.
            excess = program.slack(1, problem.speed, _PRICE * unit)
            spare += excess * (holds / task.duration)[:, None]
            slacks.append(("", excess * (1.0 / problem.speed)))
        program.positive(spare)
    if task.objective == "energy":
        program.minimise_squares(commands * holds[:, None] ** -0.5)
    else:
        minimise_fuel(program, problem, commands, sizes, subproblem.shaping)

    if (coasting := _on_ellipses(problem)).size:
        program.minimise(sizes[coasting] * (_RELUCTANCE * unit / problem.speed))

    if states is not None:
        unknowns = Unknowns(states, impulses, _PRICE * unit * problem.haste)
        slacks += [(each.rule, each.impose(program, unknowns)) for each in constraints]
        slacks += [
            (condition.waypoint.name, _wait(program, problem, unknowns, condition, choice, leeway))
            for condition, choice, leeway in zip(problem.conditions, choices, used, strict=True)
            if condition.waypoint is not None
        ]
    held_back = None
    if settles and subproblem.about is not None:
        # Least fuel is often nearly flat, and the steps would wander without this.
        weight = 1e-2 * 10.0 ** min(subproblem.settling, 5) * unit / free.shape[0]
        moves = free - subproblem.about.states[problem.coasting.free]
        held_back = moves * np.sqrt(weight) * np.repeat([1.0 / problem.length, 0.0], 3)
        program.minimise_squares(held_back)

    accuracy = 1e-4 if problem.rough else 1e-8 if task.impulsive else 1e-6
    drifts = any(rule.drift_time for rule in task.rules)
    solution = program.solve(accuracy, refined=subproblem.is_final and drifts)
    solving(
        program.work
        + sum(each.work for each in subproblem.constraints)
        + _POSING[task.sensors is not None] * len(problem.mesh.times)
    )
    if solution is None:
        return None
    chosen = [np.zeros(0) if each is None else solution.value(each) for each in choices]
    if subproblem.turn is not None:
        chosen = [each / (np.linalg.norm(each) or 1.0) for each in chosen]
    cost = solution.cost - (
        0.0 if held_back is None else 0.5 * (solution.value(held_back) ** 2).sum()
    )
    sums = [(name, float(solution.value(each).sum())) for name, each in slacks]
    shortfall = sum(value for _, value in sums)
    return Path(
        problem,
        states_in(solution, frame, problem, subproblem.model),
        solution.value(impulses),
        tuple(chosen),
        cost,
        sum(float(solution.value(each).sum()) for each in program.penalties),
        shortfall,
        {rule: sum(value for name, value in sums if name == rule) for rule, _ in sums if rule},
        shifts=dict(
            zip(
                (int(each.cell) for each in retimings),
                solution.value(shifts).tolist(),
                strict=False,
            )
        ),
    )


def _on_ellipses(problem: Problem) -> np.ndarray:
    """The commands that fall wholly within a wait on an ellipse."""
    times, command = problem.mesh.times, problem.mesh.command
    waiting = np.full(len(command), False)
    for each in problem.task.rules_of(Waypoint):
        if each.ellipse is not None:
            waiting |= (times[1:] > each.window[0]) & (times[:-1] < each.window[1])
    if not waiting.any():
        return command[:0]
    return np.setdiff1d(command[waiting], np.r_[command[~waiting], -1])


def _wait(
    program: Program,
    problem: Problem,
    unknowns: Unknowns,
    condition: BoundaryCondition,
    choice: Affine | None,
    leeway: list[Affine] | None,
) -> Affine:
    """Stay near the waypoint, or near the point that coasts round its ellipse."""
    waypoint, times = condition.waypoint, problem.mesh.times
    assert waypoint is not None
    opens, closes = waypoint.window
    room = WAITING_ROOM * waypoint.tolerance
    radius = room if leeway is None else leeway[0] * (1.0 - WAITING_ROOM) + room
    cells = np.flatnonzero((times[:-1] >= opens) & (times[1:] <= closes) & (times[1:] > times[:-1]))
    offsets = unknowns.states - condition.centre
    if waypoint.ellipse is not None and choice is not None:
        spreads = np.zeros((len(times), 6, 2))
        for node in np.union1d(cells, cells + 1).tolist():
            advance = problem.task.orbit.mean_motion * (times[node] - opens)
            spreads[node] = on_ellipse(
                problem.task, waypoint.ellipse, problem.sense, times[node], advance
            )[1]
        offsets -= choice[None].transformed(spreads)
    slack = program.slack(len(cells), problem.length, unknowns.price)
    ends_too = problem.task.impulsive or (problem.mesh.command[cells] < 0).any()
    for point in hull_points(offsets, problem.mesh.lengths)[1 : 3 + ends_too]:
        program.within(point[cells], slack + radius)
    return slack * (1.0 / problem.length)
