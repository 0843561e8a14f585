"""The backups: nominal paths, in pieces that last whole periods.

One brakes in a straight line to rest, and then moves out of the way of any rule that is yet to
begin. Where a corridor turns, it retreats first. The other drifts, for when the pursuer is too far
off the V-bar or too fast to hold still.
Each piece follows from the one before, so to keep a piece is to keep the whole backup.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array, Record, formula, inlined, stage, subroutine
from proxops.dynamics.algebra import ZERO, State, Vector, norm
from proxops.dynamics.linear import orbit_of, rate, transition_over
from proxops.guidance.safety_filter.premises import ON_TIME, World, jerk, tide
from proxops.guidance.safety_filter.refuge import refuge_from, speed_allowed
from proxops.guidance.safety_filter.tube import Tube
from proxops.guidance.safety_filter.turning import is_swept, retreat
from proxops.rules.segment import accelerated, unit

BRAKE, SETTLE, LEAVE, CRUISE, ARRIVE, REST, DRIFT = map(float, range(7))
MOST_PIECES = 1000
_DRIFT_ANGLE = 0.2  # the most that the orbit turns in one piece, but for a long last period
_JERK_BETWEEN = 2.0  # over that angle, the most jerk for each unit of that found from the ends


class Piece(NamedTuple):
    start: State
    acceleration: Vector
    begins: float
    ends: float
    then: float  # what the next piece does
    cruise: float  # on the way to a refuge: the periods at a steady speed, and those to stop
    ramp: float
    jerk: float  # the most in a free drift, whose `acceleration` is only its mean. Otherwise zero


PIECE_SIZE = 15


@formula
def piece_in(rows: Array, run: int) -> Piece:
    values = [rows[run, at] for at in range(PIECE_SIZE)]
    position, velocity, acceleration = (Vector(*values[at : at + 3]) for at in (0, 3, 6))
    return Piece(State(position, velocity), acceleration, *values[9:])


@formula
def put_piece(rows: Array, run: int, piece: Piece) -> None:
    for at, value in enumerate((*piece.start[0], *piece.start[1], *piece[1], *piece[2:])):
        rows[run, at] = value


@formula
def on_parabola(piece: Piece, time: float) -> State:
    return accelerated(piece.start, piece.acceleration, time - piece.begins)


@formula
def off_parabola(piece: Piece) -> tuple[float, float]:
    """The most by which the position and the velocity differ from `on_parabola`."""
    length = piece.ends - piece.begins
    return piece.jerk * length * length * length / 12.0, piece.jerk * length * length / 8.0


@inlined
def state_at(world: Record, piece: Piece, time: float) -> State:
    if piece.jerk and time > piece.begins:
        return transition_over(orbit_of(world.orbit), time, time - piece.begins) @ piece.start
    return on_parabola(piece, time)


@formula
def parabola(start: State, acceleration: Vector, begins: float, ends: float, then: float) -> Piece:
    return Piece(start, acceleration, begins, ends, then, 0.0, 0.0, 0.0)


@inlined
def after_periods(world: Record, time: float, periods: float) -> float:
    """The last command lasts to the end of the game, whatever its length."""
    later = time + periods * world.period
    return world.end if later > world.last_command + ON_TIME * world.period else later


@inlined
def piece_of(
    world: Record, start: State, acceleration: Vector, time: float, periods: float, then: float
) -> Piece:
    return parabola(start, acceleration, time, after_periods(world, time, periods), then)


@inlined
def natural(world: Record, time: float, state: State) -> Vector:
    """The acceleration of a coasting pursuer, in the linear model."""
    return rate(orbit_of(world.orbit), time, state, ZERO).velocity


@stage
def next_piece(world: World, tube: Tube, piece: Piece) -> tuple[Piece, float]:
    """With the thrust that it leaves unused, which is negative if it cannot be flown."""
    time, then = piece.ends, piece.then
    position, velocity = state = state_at(world, piece, time)
    if then == BRAKE:
        return _brake(world, tube, state, time)
    if then == DRIFT:
        return _drift(world, state, time), math.inf
    if then == LEAVE:
        return _leave(world, tube, position, time)
    # The rest carry on what one of those began, and were allowed for there.
    if then == SETTLE:
        piece = piece_of(world, state, velocity * (-1.0 / world.period), time, 1.0, LEAVE)
    elif then == CRUISE:
        ends = after_periods(world, time, piece.cruise)
        piece = Piece(state, ZERO, time, ends, ARRIVE, 0.0, piece.ramp, 0.0)
    elif then == ARRIVE:
        braking = velocity * (-1.0 / (piece.ramp * world.period))
        piece = piece_of(world, state, braking, time, piece.ramp, REST)
    else:
        piece = piece_of(world, State(position, ZERO), ZERO, time, math.inf, REST)
    return piece, math.inf


@inlined
def piece_at(world: Record, tube: Tube, piece: Piece, time: float) -> Piece:
    """`piece`, or whichever of those after it holds from `time`."""
    while piece.ends <= time + ON_TIME * world.period and piece.ends < world.end:
        piece = next_piece(world, tube, piece)[0]
    return piece


@inlined
def _brake(world: Record, tube: Tube, state: State, time: float) -> tuple[Piece, float]:
    """As hard as it can, for as many whole periods as that takes.

    The Coriolis term is across the path, so with a deceleration A it adds at most its square over
    2A. The tide grows along the distance to stop, which also goes as 1/A. That gives a quadratic.
    """
    position, velocity = state
    speed, direction = norm(velocity), unit(velocity)
    rise = tide(world, direction)
    left = tube.spare - tide(world, position) - 0.5 * rise * speed * world.period
    coriolis = 4.0 * world.turn**2 * (velocity.x**2 + velocity.y**2)
    needed = math.sqrt(2.0 * (coriolis + rise * speed**2))
    braking = max(0.5 * (left + math.sqrt(max(left - needed, 0.0) * (left + needed))), 0.0)
    if left <= needed:  # a guess, by which to do the best that can be done
        braking = max(braking, 0.25 * tube.spare)
    periods = np.floor(speed / (braking * world.period))
    stop = position + velocity * (0.5 * speed / braking + world.period)
    if is_swept(world, tube, time, position, stop):
        acceleration, periods, left = retreat(world, tube, state, time)
        return piece_of(world, state, acceleration, time, periods, BRAKE), left
    return piece_of(world, state, direction * -braking, time, periods, SETTLE), left - needed


@subroutine
def _leave(world: Record, tube: Tube, position: Vector, time: float) -> tuple[Piece, float]:
    rest, h = State(position, ZERO), world.period
    refuge = refuge_from(world, tube, position, time)
    distance = norm(refuge - position)
    if distance > 0.0:
        left = tube.spare - max(tide(world, position), tide(world, refuge))
        # Four fifths of that along the path leaves half of it for the Coriolis term across.
        push, allowed = 0.8 * left, speed_allowed(world, tube, position, refuge, time)
        if left > 0.0 and allowed > 0.0:
            speed = min(0.95 * allowed, math.sqrt(push * distance), 0.25 * left / world.turn)
            ramp = np.ceil(speed / (push * h))
            periods = max(np.ceil(distance / (speed * h)), ramp)
            thrust = (refuge - position) * (1.0 / (periods * ramp * h * h))
            ends = after_periods(world, time, ramp)
            return Piece(rest, thrust, time, ends, CRUISE, periods - ramp, ramp, 0.0), left
    return piece_of(world, rest, ZERO, time, math.inf, REST), math.inf


@inlined
def drift_periods(world: Record) -> float:
    return float(np.floor(_DRIFT_ANGLE / (world.turn * world.period)))


@subroutine
def _drift(world: Record, state: State, time: float) -> Piece:
    ends = after_periods(world, time, drift_periods(world))
    length = ends - time
    end = transition_over(orbit_of(world.orbit), ends, length) @ state
    mean = (end.velocity - state.velocity) * (1.0 / length)
    speed = max(norm(state.velocity), norm(end.velocity))
    tidal = max(tide(world, state.velocity), tide(world, end.velocity))
    change = jerk(world, norm(state.position) + speed * length, speed, tidal, norm(mean))
    return Piece(state, mean, time, ends, DRIFT, 0.0, 0.0, _JERK_BETWEEN * change)
