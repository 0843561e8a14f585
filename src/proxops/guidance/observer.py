"""The evader's acceleration, read from the motion that the pursuer's thrust does not explain."""

import numpy as np

from proxops.compiled import LANE_VECTORS, Record, inlined, new_record, record_type, subroutine
from proxops.dynamics.algebra import inverse, load, store
from proxops.dynamics.linear import after, orbit_of, step_over
from proxops.guidance.interface import Briefing, put_state, state_in
from proxops.guidance.predictor import (
    PREDICTOR,
    advance,
    catch_up,
    linear_drag,
    locate,
    new_predictor,
)

OBSERVER = record_type(
    model=PREDICTOR,
    time=np.float64,  # of the state below
    position=LANE_VECTORS,
    velocity=LANE_VECTORS,
    evader_acceleration=LANE_VECTORS,
)


def new_observer(briefing: Briefing) -> Record:
    return new_record(OBSERVER, model=new_predictor(briefing), time=np.inf)


@subroutine
def observe(observer: Record, view: Record, seat: Record) -> None:
    """Set `evader_acceleration` to its mean over the last period, or to the filter's estimate."""
    period = view.time - observer.time
    if period > 0.0 and not view.filtered:
        step = step_over(orbit_of(observer.model.orbit), view.time, period)
        per_velocity = inverse(step.velocity_response)
        drag = linear_drag(observer.model, view.time - 0.5 * period)
        for run in range(view.runs):
            expected = after(step, state_in(observer, run), load(seat.command, run) + drag).velocity
            shortfall = expected - load(view.velocity, run)
            store(observer.evader_acceleration, run, per_velocity @ shortfall)
    _remember(observer, view)


@subroutine
def observe_in_gravity(observer: Record, view: Record, seat: Record) -> None:
    """The same in true gravity. It also keeps `model` on the evader's orbit."""
    model, period = observer.model, view.time - observer.time
    advanced = period > 0.0 and not view.filtered
    if advanced:
        advance(model, observer, seat, view.runs, period)
        step = step_over(orbit_of(model.orbit), view.time, period)
        per_velocity = inverse(step.velocity_response)
        for run in range(view.runs):
            shortfall = load(observer.velocity, run) - load(view.velocity, run)
            assumed = load(observer.evader_acceleration, run)
            store(observer.evader_acceleration, run, assumed + per_velocity @ shortfall)
    elif period < 0.0:
        catch_up(model, view)
    _remember(observer, view)
    locate(model, view, observer, advanced)


@inlined
def _remember(observer: Record, view: Record) -> None:
    observer.time = view.time
    for run in range(view.runs):
        put_state(observer, run, state_in(view, run))
    if view.filtered:
        for run in range(view.runs):
            store(observer.evader_acceleration, run, load(view.evader_acceleration, run))
