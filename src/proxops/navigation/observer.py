"""The evader's acceleration, read from the motion that the pursuer's thrust does not explain."""

import numpy as np

from proxops.compiled import LANE_VECTORS, Record, inlined, new_record, record_type, subroutine
from proxops.dynamics.algebra import inverse, load, store
from proxops.dynamics.linear import after, orbit_of, step_over
from proxops.guidance.interface import LawConfig, put_state, state_in
from proxops.navigation.predictor import (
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


def new_observer(config: LawConfig) -> Record:
    return new_record(OBSERVER, model=new_predictor(config), time=np.inf)


@subroutine
def observe(observer: Record, nav: Record, actuation: Record) -> None:
    """Set `evader_acceleration` to its mean over the last period, or to the filter's estimate."""
    period = nav.time - observer.time
    if period > 0.0 and not nav.filtered:
        step = step_over(orbit_of(observer.model.orbit), nav.time, period)
        per_velocity = inverse(step.velocity_response)
        drag = linear_drag(observer.model, nav.time - 0.5 * period)
        for run in range(nav.runs):
            expected = after(
                step, state_in(observer, run), load(actuation.command, run) + drag
            ).velocity
            shortfall = expected - load(nav.velocity, run)
            store(observer.evader_acceleration, run, per_velocity @ shortfall)
    _remember(observer, nav)


@subroutine
def observe_in_gravity(observer: Record, nav: Record, actuation: Record) -> None:
    """The same in true gravity. It also keeps `model` on the evader's orbit."""
    model, period = observer.model, nav.time - observer.time
    advanced = period > 0.0 and not nav.filtered
    if advanced:
        advance(model, observer, actuation, nav.runs, period)
        step = step_over(orbit_of(model.orbit), nav.time, period)
        per_velocity = inverse(step.velocity_response)
        for run in range(nav.runs):
            shortfall = load(observer.velocity, run) - load(nav.velocity, run)
            assumed = load(observer.evader_acceleration, run)
            store(observer.evader_acceleration, run, assumed + per_velocity @ shortfall)
    elif period < 0.0:
        catch_up(model, nav)
    _remember(observer, nav)
    locate(model, nav, observer, advanced)


@inlined
def _remember(observer: Record, nav: Record) -> None:
    observer.time = nav.time
    for run in range(nav.runs):
        put_state(observer, run, state_in(nav, run))
    if nav.filtered:
        for run in range(nav.runs):
            store(observer.evader_acceleration, run, load(nav.evader_acceleration, run))
