"""Both spacecraft coasting, in steps fifteen times as long as the propagator's."""

import math

from proxops.compiled import Record, formula, inlined, stage, subroutine
from proxops.dynamics.algebra import (
    ZERO,
    Blocks,
    Matrix,
    State,
    combined,
    norm,
    state_of,
    write_state,
)
from proxops.dynamics.force_model import (
    KEPT_DRIFTS,
    Accelerations,
    ModelRecord,
    gravity_in,
    is_linear,
    one_force,
    perturbation,
)
from proxops.dynamics.gravity import Gravity, inertial_offset, pull, relative_state, rtn_axes
from proxops.dynamics.linear import Step, after, orbit_of, place, step_over, transition_over
from proxops.dynamics.propagator import Moment

# The turn that one step may cover, where a cubic strays by 2e-5.
DRIFT_ANGLE = 0.3
_ON_TIME = 1e-6  # of a step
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


@inlined
def end_of_step(model: ModelRecord, moment: Moment) -> float:
    """On a circle all drifts step between the same times, so that they can share their work."""
    step = drift_step(model, moment)
    if is_linear(model) and not model.orbit[1]:
        return (math.floor(moment.time / step + _ON_TIME) + 1.0) * step
    return moment.time + step


@stage
def drifted(model: ModelRecord, moment: Moment, duration: float) -> Moment:
    """The moment after `duration`. Only the linear model, with no forces, can pass `drift_step`."""
    time = moment.time + duration
    if not is_linear(model):
        later = _fallen(gravity_in(model), moment, duration)
        return _perturbed(model, moment, later) if model.forces else later
    if model.forces:
        return Moment(time, _pushed_linearly(model, moment, duration), moment.evader)
    phi = transition_over(orbit_of(model.orbit), time, duration)
    return Moment(time, phi @ moment.relative, moment.evader)


@stage
def _pushed_linearly(model: ModelRecord, moment: Moment, duration: float) -> State:
    """There a force depends only on the time, but for each run's scale."""
    steps, slot = model.orbit[0] / DRIFT_ANGLE, KEPT_DRIFTS - 1
    if abs(duration * steps - 1.0) < _ON_TIME:
        slot = int(moment.time * steps + 0.5) % slot
    if model.drift_spans[slot, 0] != moment.time or model.drift_spans[slot, 1] != duration:
        _work_out(model, slot, moment.time, duration)
    state = (_kept_transition(model, slot) @ moment.relative) if duration else moment.relative
    for force in range(model.forces):
        state = state + state_of(model.drift_pushes[slot, force]) * model.scales[force, model.run]
    return state


@formula
def _kept_transition(model: Record, slot: int) -> Blocks:
    kept = model.drift_transitions
    return Blocks(*(Matrix(*(kept[slot, block, at] for at in range(5))) for block in range(4)))


@formula
def _keep_transition(model: Record, slot: int, phi: Blocks) -> None:
    for block, matrix in enumerate(phi):
        for at, value in enumerate(matrix):
            model.drift_transitions[slot, block, at] = value


@stage
def _work_out(model: ModelRecord, slot: int, time: float, duration: float) -> None:
    half, beside = 0.5 * duration, State(ZERO, ZERO)
    first, second = _halves(model, time + duration, half)
    model.drift_spans[slot, 0], model.drift_spans[slot, 1] = time, duration
    _keep_transition(model, slot, second.transition @ first.transition)
    for force in range(model.forces):
        early = one_force(model, force, time + 0.5 * half, half, beside, beside).net
        late = one_force(model, force, time + 1.5 * half, half, beside, beside).net
        write_state(
            model.drift_pushes[slot, force], 0, after(second, after(first, beside, early), late)
        )


@inlined
def _halves(model: Record, end: float, half: float) -> tuple[Step, Step]:
    orbit = orbit_of(model.orbit)
    second = step_over(orbit, end, half)
    return step_over(orbit, end - half, half) if orbit.eccentricity else second, second


@stage
def _perturbed(model: ModelRecord, moment: Moment, later: Moment) -> Moment:
    """Forces are so slight that their effect over one step simply adds to gravity's."""
    half = 0.5 * (later.time - moment.time)
    early, late = _forces_at(model, moment, later, 0.25), _forces_at(model, moment, later, 0.75)
    first, second = _halves(model, later.time, half)
    added = after(second, after(first, State(ZERO, ZERO), early.net), late.net)
    slowed = State(ZERO, combined(rtn_axes(later.evader), (early.own + late.own) * half))
    return Moment(later.time, later.relative + added, later.evader + slowed)


@subroutine
def _forces_at(model: ModelRecord, moment: Moment, later: Moment, share: float) -> Accelerations:
    """Over the half of a step that has its middle at this `share` of it."""
    duration = later.time - moment.time
    evader = _on_cubic(moment.evader, later.evader, duration, share)
    apart = inertial_offset(evader, moment.relative * (1.0 - share) + later.relative * share)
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
