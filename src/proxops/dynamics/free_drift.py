"""Both spacecraft coasting, in steps fifteen times as long as the propagator's."""

import math

from proxops.compiled import formula, inlined, stage, subroutine
from proxops.dynamics.algebra import ZERO, State, combined, norm
from proxops.dynamics.force_model import (
    Accelerations,
    ModelRecord,
    gravity_in,
    is_linear,
    perturbation,
)
from proxops.dynamics.gravity import Gravity, inertial_offset, pull, relative_state, rtn_axes
from proxops.dynamics.linear import after, orbit_of, place, step_over, transition_over
from proxops.dynamics.propagator import Moment

# The turn that one step may cover, where a cubic strays by 2e-5.
DRIFT_ANGLE = 0.3
# Leapfrog in 1, 2, 3 and 4 parts, extrapolated to eighth order (Gragg's method).
_EXTRAPOLATION = (-1.0 / 360.0, 16.0 / 45.0, -729.0 / 280.0, 1024.0 / 315.0)


@stage
def drift_step(model: ModelRecord, moment: Moment) -> float:
    """The longest that `drifted` may step from here."""
    n, e, _ = orbit = orbit_of(model.orbit)
    if is_linear(model):
        radius = place(orbit, moment.time)[0]
        square = n * n / (radius * radius * radius)
    else:
        square = model.gravity[0] / norm(moment.evader.position) ** 3
    return DRIFT_ANGLE / (math.sqrt(square) * (1.0 + 2.0 * e))


@stage
def drifted(model: ModelRecord, moment: Moment, duration: float) -> Moment:
    """The moment after `duration`. Only the linear model, with no forces, can pass `drift_step`."""
    time = moment.time + duration
    if is_linear(model):
        phi = transition_over(orbit_of(model.orbit), time, duration)
        later = Moment(time, phi @ moment.relative, moment.evader)
    else:
        later = _fallen(gravity_in(model), moment, duration)
    return _perturbed(model, moment, later) if model.forces else later


@stage
def _perturbed(model: ModelRecord, moment: Moment, later: Moment) -> Moment:
    """Forces are so slight that their effect over one step simply adds to gravity's."""
    half, orbit = 0.5 * (later.time - moment.time), orbit_of(model.orbit)
    early, late = _forces_at(model, moment, later, 0.25), _forces_at(model, moment, later, 0.75)
    second = step_over(orbit, later.time, half)
    first = step_over(orbit, later.time - half, half) if orbit.eccentricity else second
    added = after(second, after(first, State(ZERO, ZERO), early.net), late.net)
    own = (early.own + late.own) * half
    slowed = State(ZERO, ZERO if is_linear(model) else combined(rtn_axes(later.evader), own))
    return Moment(later.time, later.relative + added, later.evader + slowed)


@subroutine
def _forces_at(model: ModelRecord, moment: Moment, later: Moment, share: float) -> Accelerations:
    """Over the half of a step that has its middle at this `share` of it."""
    duration, evader, apart = later.time - moment.time, moment.evader, moment.relative
    if not is_linear(model):
        evader = _on_cubic(evader, later.evader, duration, share)
        apart = inertial_offset(evader, apart * (1.0 - share) + later.relative * share)
    return perturbation(model, moment.time + share * duration, 0.5 * duration, evader, apart)


@inlined
def _on_cubic(start: State, end: State, duration: float, share: float) -> State:
    chord = (end.position - start.position) * (1.0 / duration) if duration else start.velocity
    square = chord * 3.0 - start.velocity * 2.0 - end.velocity
    cube = start.velocity + end.velocity - chord * 2.0
    mean = start.velocity + (square + cube * share) * share
    velocity = start.velocity + (square * 2.0 + cube * (3.0 * share)) * share
    return State(start.position + mean * (share * duration), velocity)


@stage
def _fallen(gravity: Gravity, moment: Moment, duration: float) -> Moment:
    evader, apart = moment.evader, inertial_offset(moment.evader, moment.relative)
    pursuer = evader + apart
    for parts in range(1, 5):
        own, other = moment.evader, pursuer
        for _ in range(parts):
            own, other = (
                _leap(gravity, own, duration / parts),
                _leap(gravity, other, duration / parts),
            )
        weight = _EXTRAPOLATION[parts - 1]
        gap = State(other.position - own.position, other.velocity - own.velocity)
        evader = own * weight if parts == 1 else evader + own * weight
        apart = gap * weight if parts == 1 else apart + gap * weight
    return Moment(moment.time + duration, relative_state(evader, apart), evader)


@formula
def _leap(gravity: Gravity, state: State, step: float) -> State:
    middle = state.position + state.velocity * (0.5 * step)
    velocity = state.velocity + pull(gravity, middle) * step
    return State(middle + velocity * (0.5 * step), velocity)
