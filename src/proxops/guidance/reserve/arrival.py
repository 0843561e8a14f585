"""Choosing a bounded plan's terminal velocity on the sphere of the commanded speed."""

from typing import NamedTuple

from proxops.compiled import Record, formula, subroutine
from proxops.dynamics.algebra import ZERO, State, Vector, cross, dot, norm
from proxops.guidance.reserve.bounded_plan import optimise, sensitivity

_MAX_TURN = 0.5  # radians in one step
_MAX_HALVINGS = 4


class Plan(NamedTuple):
    costate: State
    terminal_velocity: Vector
    cost: float


@formula
def needed_change(coasting: State, terminal_velocity: Vector) -> State:
    """What thrust must add to the `coasting` final state."""
    return State(coasting.position * -1.0, terminal_velocity - coasting.velocity)


@subroutine
def refine(planner: Record, coasting: State, guess: Plan, turns: int) -> Plan:
    """Solve for `guess`'s terminal velocity, then turn it downhill up to `turns` times."""
    velocity = guess.terminal_velocity
    costate, cost = optimise(planner, needed_change(coasting, velocity), guess.costate)
    for _ in range(turns):
        turn = _newton_turn(planner, costate.velocity, velocity)
        if not -dot(turn, costate.velocity) > planner.precision * cost:
            break
        shift = sensitivity(planner, State(ZERO, turn))
        for _ in range(_MAX_HALVINGS):
            trial = (velocity + turn) * (norm(velocity) / norm(velocity + turn))
            found = optimise(planner, needed_change(coasting, trial), costate + shift)
            if found.cost < cost:
                break
            turn, shift = turn * 0.4, shift * 0.4
        else:
            break
        costate, cost, velocity = found.costate, found.cost, trial
    return Plan(costate, velocity, cost)


@subroutine
def _newton_turn(planner: Record, slope: Vector, velocity: Vector) -> Vector:
    """Newton's step in the sphere's tangent plane. The cost's `slope` is the velocity costate."""
    speed = norm(velocity)
    aside = Vector(0.0, 0.0, 1.0) if abs(velocity.z) < 0.7 * speed else Vector(1.0, 0.0, 0.0)
    first = cross(velocity, aside)
    first = first * (1.0 / norm(first))
    second = cross(velocity, first) * (1.0 / speed)
    along_first = sensitivity(planner, State(ZERO, first)).velocity
    along_second = sensitivity(planner, State(ZERO, second)).velocity
    a, b, c = dot(first, along_first), dot(second, along_first), dot(second, along_second)
    # The sphere's own curvature, kept short of making the model a saddle.
    softest = 0.5 * (a + c) - (0.25 * (a - c) ** 2 + b * b) ** 0.5
    bend = min(dot(slope, velocity) / speed**2, 0.98 * softest)
    a, c = a - bend, c - bend
    x, y = dot(slope, first), dot(slope, second)
    turn = (first * (b * y - c * x) + second * (b * x - a * y)) * (1.0 / (a * c - b * b))
    return turn * min(1.0, _MAX_TURN * speed / norm(turn))
