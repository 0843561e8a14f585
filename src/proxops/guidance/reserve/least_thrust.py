"""The least bound on acceleration with which a coasting evader can be reached."""

import numpy as np

from proxops.compiled import (
    WIDTH,
    Array,
    Array1D,
    Array2D,
    Array3D,
    Memory,
    as_memory,
    inlined,
    kernel,
    new_record,
    record_in,
    record_type,
)
from proxops.dynamics.algebra import ZERO, State, norm, spread_vector, vector_of
from proxops.dynamics.force_model import FORCE_MODEL, ForceModel
from proxops.dynamics.linear import orbit_of, transition_over
from proxops.game.goal import Goal
from proxops.guidance.reserve.bounded_plan import FREE, PLANNER
from proxops.guidance.reserve.budget import Budget, first_plan, replan
from proxops.guidance.reserve.forecast import set_up
from proxops.guidance.reserve.grid import (
    effect_of_forces,
    even_cells,
    lay_out,
    longest_cell,
    set_linear_influence,
)
from proxops.guidance.reserve.plans import PLANS, write_thrust
from proxops.guidance.reserve.shooting import (
    SHOTS,
    Errand,
    first_lanes,
    first_shot,
    shoot,
    start_from,
)

# Newton's method finds the plan under a soft limit, and a hard one then flattens its peak.
_SOFT, _HARD = 1e-3, 1e-5
_FEWEST_CELLS = 32
_SETTLED = 1e-3
_PRECISION = 1e-6  # a_min is shown to four digits
_IN_GRAVITY = record_type(plans=PLANS, shots=SHOTS)


def least_acceleration(
    model: ForceModel,
    duration: float,
    state: Array,
    goal: Goal,
    cells_per_orbit: int = 256,
) -> float:
    """In m/s², from the peak of a real plan, so that it errs on the safe side."""
    slack = (0.0, FREE if goal.speed is None else 0.0)
    planner = new_record(PLANNER, precision=_PRECISION, widest_slack=slack, give=np.inf)
    opens = even_cells(
        duration, longest_cell(model.orbit, duration, cells_per_orbit), _FEWEST_CELLS
    )
    lay_out(planner["grid"], opens)
    thrust = np.zeros((len(opens), 3, WIDTH))
    ends = np.array([state[:3], state[3:], goal.aim, goal.fixed_velocity or ZERO])
    problem = (as_memory(planner), duration, ends, goal.speed_to_choose, thrust)
    if model.linear:
        _on_linear_model(*problem, model.memory())
    else:
        shooting = new_record(_IN_GRAVITY)
        set_up(shooting["shots"]["forecast"], model, duration, 0.0)
        _in_true_gravity(*problem, as_memory(shooting), np.array(model.evader))
    return float(np.linalg.norm(thrust[..., 0], axis=1).max())


@inlined
def _unassured(duration: float, ends: Array, speed: float, drift: float) -> Budget:
    """With nothing assured, a plan settles on the lowest flat limit that will do."""
    change = speed + drift + (norm(vector_of(ends[0])) + norm(vector_of(ends[2]))) / duration
    change += norm(vector_of(ends[1])) + norm(vector_of(ends[3]))
    return Budget(0.0, 1e3 * change / duration, 0.0, 0.0, duration)


@inlined
def _start(ends: Array) -> State:
    return State(vector_of(ends[0]), vector_of(ends[1]))


@kernel
def _on_linear_model(
    memory: Memory,
    duration: float,
    ends: Array2D,
    speed: float,
    thrust: Array3D,
    model_memory: Memory,
) -> None:
    planner, model = record_in(memory, PLANNER), record_in(model_memory, FORCE_MODEL)
    set_linear_influence(planner.grid, 0, orbit_of(model.orbit), duration)
    end = transition_over(orbit_of(model.orbit), duration, duration) @ _start(ends)
    if model.forces:
        end = end + effect_of_forces(planner.grid, model, duration)
    coasting = State(end.position - vector_of(ends[2]), end.velocity)
    budget = _unassured(duration, ends, speed, norm(end.position) / duration + norm(end.velocity))
    planner.softness = _SOFT
    found = first_plan(planner, budget, coasting, speed, vector_of(ends[3]))
    planner.softness = _HARD
    found = replan(planner, budget, coasting, found, 6 if speed > 0.0 else 0, 6)
    write_thrust(planner, found.plan.costate, thrust, 0, 0)


@kernel
def _in_true_gravity(
    memory: Memory,
    duration: float,
    ends: Array2D,
    speed: float,
    thrust: Array3D,
    shooting_memory: Memory,
    inertial: Array1D,
) -> None:
    planner, shooting = record_in(memory, PLANNER), record_in(shooting_memory, _IN_GRAVITY)
    position, velocity, start = vector_of(inertial), vector_of(inertial[3:]), _start(ends)
    evader = State(spread_vector(position), spread_vector(velocity))
    relative = State(spread_vector(start.position), spread_vector(start.velocity))
    start_from(shooting.shots, evader, relative)
    errand = Errand(0, vector_of(ends[2]), speed, vector_of(ends[3]))
    budget = _unassured(duration, ends, speed, norm(velocity))
    shots, plans, alone = shooting.shots, shooting.plans, first_lanes(1)
    planner.softness = _SOFT
    first_shot(planner, shots, budget, errand, plans, thrust, alone)
    planner.softness = _HARD
    if shoot(planner, shots, budget, errand, plans, thrust, alone, _SETTLED):
        first_shot(planner, shots, budget, errand, plans, thrust, alone)  # the best estimate left
