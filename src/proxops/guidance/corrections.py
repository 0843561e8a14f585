"""Trajectory correction manoeuvres: an error is left alone until it would be felt, then burnt off.

They fly the approach to a passive target, where feedback at every step would only chase noise and
pulse rounding. Otherwise they take over from the LQR after an upset that would saturate it.
"""

import math
from typing import Annotated

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    Array,
    Record,
    formula,
    inlined,
    record_type,
    stage,
)
from proxops.dynamics.algebra import ZERO, Vector, components, dot, load, norm, store, vector_of
from proxops.dynamics.states import NavigationState
from proxops.guidance.interface import Actuation, clipped, command_for
from proxops.guidance.rounding import Pulses, in_pulses, where_firing, within_bound

UPSET = 4.0  # times the bound: a critically damped loop that asks for twice this overshoots
_REJOINED = 0.25  # of the spare thrust: the LQR takes over again once it asks for less
_SLOW = 0.01  # of the Δv that there is time for: under this, a burn is as good as an impulse
_LEAD = 4.0  # times the time to cancel an error in velocity: how early to be back on the plan
_MOST_HASTE = 4.0  # times the speed that would just do
_RETURN = 3.5  # control periods that it takes to undo a pulse
# Without these two, a thruster a little off its rating would fire to and fro at every step.
_WORTHWHILE = 0.4  # of the benefit of an exact burn, which a whole pulse must bring
_REST = 0.25  # of the gap between burns

# What the ground works out for each piece of the reference. The error is in position and velocity.
TARGETING = record_type(
    corrects=np.int64,  # or else the LQR flies this piece, except after an upset
    gain=(np.float64, (3, 6)),  # from the error to the Δv that is taken off
    urgency=(np.float64, (3, 3)),  # a burn with a quadratic form over 1 cannot be put off
    felt=(np.float64, (6, 6)),  # and an error with one over 1 would sooner or later be felt
    lag=(np.float64, (3,)),  # the mean remainder, where the plan is a train of shortest pulses
    gate=np.float64,  # the time of the next waypoint, or of the end
    settles=np.int64,  # whether the LQR could take over now, and settle before that
    least=np.float64,  # a smaller burn is noise, or not worth making
    next_chance=np.float64,  # the time for the next burn after one made now, unless it is urgent
)

CORRECTOR = record_type(
    upsets=np.int64,  # how many runs are recovering from one
    by_axes=np.int64,
    shortest_pulse=np.float64,
    spare=np.float64,  # the acceleration left after matching the evader
    noise_floor=np.float64,  # an evader's acceleration under this is not believed
    shaken=np.int64,  # whether each burn leaves the filter noisy, and so apt to call for another
    position=LANE_VECTORS,  # the error, as the tracker leaves it at each step
    velocity=LANE_VECTORS,
    feedforward=LANE_VECTORS,
    demand=LANE_VALUES,  # the square of the LQR's feedback
    upset=LANE_VALUES,
    pending=LANE_VECTORS,  # the Δv of a burn that lasts beyond this step
    next_chance=LANE_VALUES,
    rested=LANE_VALUES,  # the time by which the last burn has settled
)


@stage
def correct(
    corrector: Annotated[Record, CORRECTOR],
    targeting: Annotated[Record, TARGETING],
    nav: NavigationState,
    actuation: Actuation,
) -> None:
    """Replace the LQR's command, in each run that corrections fly."""
    corrector.upsets, left = 0, max(targeting.gate - nav.time, nav.period)
    slow, lag = _SLOW * corrector.spare * left, vector_of(targeting.lag)
    for run in range(nav.runs):
        bound = actuation.bound[run]
        if targeting.corrects:
            corrector.upset[run] = False
        elif not _is_upset(corrector, targeting, run, bound):
            continue
        thrust, evader = load(corrector.feedforward, run), load(nav.evader_acceleration, run)
        if dot(evader, evader) > corrector.noise_floor**2:
            thrust = thrust + evader
        # The navigation state counts the remainder as given. Unless the plan adds to it, it is not.
        pending, remainder = load(corrector.pending, run), load(actuation.remainder, run)
        remainder = remainder - where_firing(corrector.by_axes, remainder, lag)
        r = load(corrector.position, run)
        v = load(corrector.velocity, run) - remainder - lag + pending

        homing = _times(targeting.gain, 0, 0, r)
        if dot(v, v) > slow * slow:
            homing = _within_thrust(homing, targeting, corrector.spare, r, v, left)
        burn = ZERO - homing - _times(targeting.gain, 0, 3, v)
        rested = nav.time >= corrector.rested[run]
        urgent = _benefit(targeting.urgency, burn, burn) > 1.0 and (rested or not corrector.shaken)
        timely = (
            nav.time >= corrector.next_chance[run]
            and dot(burn, burn) > targeting.least**2
            and _felt(targeting.felt, r, v) > 1.0
        )
        steady = command_for(nav, run, thrust)
        command = steady + pending * (1.0 / nav.period)
        if urgent or timely:
            burn = command_for(nav, run, burn)
            if corrector.shortest_pulse:
                least = corrector.shortest_pulse * bound
                pulses = Pulses(corrector.by_axes, least, command * nav.period)
                free = where_firing(corrector.by_axes, burn, lag)  # it retimes the plan's pulses
                may_reverse = rested and left > _RETURN * nav.period
                drift = v if may_reverse else ZERO
                fired = _rounded(targeting, pulses, burn - free, drift, urgent, timely)
                burn = free + fired - where_firing(corrector.by_axes, remainder, fired)
            if dot(burn, burn) > 0.0:
                command = command + burn * (1.0 / nav.period)
                corrector.next_chance[run] = targeting.next_chance
                corrector.rested[run] = nav.time + _REST * (targeting.next_chance - nav.time)
        given = within_bound(corrector.by_axes, steady, command, bound)
        store(corrector.pending, run, (command - given) * nav.period)
        store(actuation.command, run, given)


@inlined
def _rounded(
    targeting: Record, pulses: Pulses, burn: Vector, drift: Vector, urgent: bool, timely: bool
) -> Vector:
    """A burn under the shortest pulse is dropped, unless a whole one is urgent and would help."""
    if urgent:
        most = _benefit(targeting.urgency, burn, burn)
        whole = _benefit(targeting.urgency, burn, in_pulses(pulses, burn, 0.5, ZERO))
        if whole > max(1.0, _WORTHWHILE * most):
            return in_pulses(pulses, burn, 0.5, drift)
    return in_pulses(pulses, burn, 1.0, ZERO) if timely else ZERO


@inlined
def _is_upset(corrector: Record, targeting: Record, run: int, bound: float) -> bool:
    rejoined = _REJOINED * corrector.spare if targeting.settles else 0.0
    most = rejoined if corrector.upset[run] else UPSET * bound
    upset = corrector.demand[run] > most * most
    if not upset:
        store(corrector.pending, run, ZERO)
    corrector.upset[run] = upset
    corrector.upsets += upset
    return upset


@inlined
def _within_thrust(
    homing: Vector, targeting: Record, spare: float, r: Vector, v: Vector, left: float
) -> Vector:
    """Early enough to stop before the gate, and slowly enough to stop on half the spare thrust.

    Only the part that closes on the plan is changed. The rest allows for the orbit's own motion.
    """
    gain = targeting.gain
    closing = r * ((gain[0, 0] + gain[1, 1] + gain[2, 2]) / 3.0)
    braking = abs(gain[0, 3] + gain[1, 4] + gain[2, 5]) / 3.0
    haste = left / max(left - _LEAD * norm(v) / spare, left / _MOST_HASTE)
    return homing - closing + clipped(closing * haste, braking * math.sqrt(spare * norm(r)))[0]


@formula
def _row(matrix: Array, row: int, column: int) -> Vector:
    return Vector(matrix[row, column], matrix[row, column + 1], matrix[row, column + 2])


@formula
def _times(matrix: Array, row: int, column: int, vector: Vector) -> Vector:
    """By the 3×3 block that begins at this row and column."""
    rows = _row(matrix, row, column), _row(matrix, row + 1, column), _row(matrix, row + 2, column)
    return components(rows, vector)


@formula
def _felt(form: Array, r: Vector, v: Vector) -> float:
    return dot(r, _times(form, 0, 0, r) + _times(form, 0, 3, v) * 2.0) + dot(
        v, _times(form, 3, 3, v)
    )


@formula
def _benefit(form: Array, best: Vector, burn: Vector) -> float:
    """Of making `burn`, where the `best` is called for."""
    return dot(best * 2.0 - burn, _times(form, 0, 0, burn))
