"""What the safety filter takes as given, and the bounds on natural motion that follow from it.

docs/theory.md proves the guarantee from these. Every value is a bound for the whole game, in SI.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import Record, inlined, number_of, record_type
from proxops.dynamics.algebra import Vector, norm
from proxops.dynamics.attitude import coarsened
from proxops.dynamics.linear import ORBIT, LinearOrbit
from proxops.rules.corridor import Corridor
from proxops.rules.rule import COLUMNS, MAX_RULES, Rule, packed
from proxops.rules.segment import call_clearance

ON_TIME = 1e-6  # of a period: times that differ by less are the same
# Standard deviations. A passing error in the estimate uses little of a tube that is made for one
# that lasts. An error in the thrust or in a force does last, so more of its tail is allowed for.
PASSING_SIGMAS, LASTING_SIGMAS = 3.0, 4.5
# It keeps one in so many knots of the evader's attitude, which is then out by under this angle.
_COARSER, _MOST_KNOTS, ATTITUDE_ERROR = 8, 1024, 1e-4


class Premises(NamedTuple):
    # The clock. A command is given a time at which it takes effect, which is after the delay.
    period: float
    longest_period: float  # the last one may be longer
    last_command: float
    end: float
    delay: float
    # The pursuer
    bound: float  # at the start, when it is least
    by_axes: float
    strongest: float  # the longest thrust vector
    remainder: float  # the Δv that may be waiting for a pulse
    ripple_position: float  # of pulses, or of a delay of part of a period, about held thrust
    ripple_velocity: float
    thrust_error: float  # as a share of the thrust, until navigation has learnt better
    disturbance: float  # the evader's thrust, and forces that are felt anywhere
    # The orbit
    turn: float  # the frame's rate, or the root of μ/r³ if that is more
    eccentricity: float
    radius: float  # the least. It is infinite in the linear model, which is then exact
    departure: float  # the share by which J2 and the evader's thrust may change the linear terms
    roll: float  # the frame's rate about its radial axis
    local_force: float  # forces that differ from place to place, as in a force's Bound
    force_length: float
    # What a metre, and a metre a second, of tube cost. They only guide the choice of gains.
    position_weight: float
    velocity_weight: float
    room: float  # that the rules leave at the aim. A wider tube keeps the pursuer from it
    near_aim: float  # the range within which that counts
    # Navigation
    sigmas: float  # how many of the filter's own standard deviations its errors stay within
    memory: float  # the time for which a peak in those is remembered
    # A fix's σ is the greater of the first plus the second times the range, and the third times it.
    fix_sigma: float = 0.0
    fix_share: float = 0.0
    fix_angle: float = 0.0
    fix_period: float = 0.0  # zero if the errors to come are not foreseen
    evader_sigma: float = 0.0  # of each axis of its acceleration, as the navigation filter begins
    process_noise: float = 0.0


class Specification(NamedTuple):
    """All that the filter is told."""

    premises: Premises
    orbit: LinearOrbit
    rules: tuple[Rule, ...]  # each with a clearance


WORLD = record_type(
    **dict.fromkeys(Premises._fields, np.float64),
    orbit=ORBIT,
    # For a rule that turns with the evader's body: which it is, and the attitude as a spline
    turning=np.int64,
    sweep=np.float64,  # the range within which it can hold. Zero if there is none
    spin=np.float64,  # a rate whose powers bound those of the body's against RTN
    knot_step=np.float64,
    knot_count=np.int64,
    knots=(np.float64, (_MOST_KNOTS, 4, 4)),
    closes=np.float64,  # when the last rule does
    count=np.int64,
    stages=(np.int64, (MAX_RULES,)),
    of_speed=(np.int64, (MAX_RULES,)),  # whether the clearance is in m/s
    rules=(np.float64, (MAX_RULES, COLUMNS)),
)
World = Annotated[Record, WORLD]


def set_up_world(world: Record, specification: Specification) -> None:
    premises, world["orbit"], rules = specification
    for name, value in premises._asdict().items():
        world[name] = value
    world["count"], world["rules"][: len(rules)] = len(rules), packed(rules)
    world["closes"] = min(max((rule.window[1] for rule in rules), default=0.0), premises.end)
    for at, rule in enumerate(rules):
        world["stages"][at] = number_of(type(rule).clearance, call_clearance)
        world["of_speed"][at] = rule.unit == "m/s"
        if rule.tumble is not None:
            step, knots, _ = coarsened(rule.tumble.attitude, _COARSER)
            world["knot_step"], world["knot_count"] = step, len(knots)
            world["knots"][: len(knots)] = knots
            world["turning"], world["sweep"] = at, norm(rule.terms.point) + rule.terms.reach
            world["spin"] = rule.tumble.fastest_spin + premises.turn


def can_keep(rule: Rule) -> bool:
    if type(rule).clearance is None or rule.tumble is None:
        return type(rule).clearance is not None
    return isinstance(rule, Corridor) and len(rule.tumble.attitude.pieces) <= _COARSER * _MOST_KNOTS


@inlined
def tide(world: Record, position: Vector) -> float:
    """The most acceleration of a point at rest at `position`, in the linear model. It is convex."""
    x, y, e = abs(position.x), abs(position.y), world.eccentricity
    return world.turn**2 * norm(Vector(3.0 * x + 2.0 * e * y, e * (2.0 * x + y), position.z))


@inlined
def stiffness(world: Record) -> float:
    """The most `tide` for each metre, in any direction."""
    return (3.0 + 2.0 * world.eccentricity) * world.turn**2


@inlined
def delay_growth(world: Record) -> float:
    """The most by which orbital motion magnifies an error during the delay."""
    if not world.delay:
        return 1.0
    return math.exp((2.0 * world.turn + stiffness(world) * world.delay) * world.delay)


@inlined
def jerk(world: Record, distance: float, speed: float, tidal: float, acceleration: float) -> float:
    """How fast the linear model's acceleration can change. `tidal` is the velocity's `tide`."""
    turn = world.turn
    of_ellipse = world.eccentricity * turn**2 * (4.0 * speed + 24.0 * turn * distance)
    return 2.0 * turn * acceleration + tidal + of_ellipse


@inlined
def beyond_linear(world: Record, distance: float, speed: float) -> float:
    """The most by which the true acceleration differs from the linear model's."""
    if world.radius == math.inf:
        return 0.0
    share, turn = distance / world.radius, world.turn
    curvature = 3.0 * turn**2 * distance * share / max(1.0 - share, 1e-3) ** 4
    drifted = world.departure * (stiffness(world) * distance + 2.0 * turn * speed)
    local = world.local_force * math.exp(min(distance / world.force_length, 50.0))
    return curvature + drifted + local
