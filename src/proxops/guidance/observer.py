"""The evader's acceleration, read from the motion that the pursuer's thrust does not explain."""

import numpy as np

from proxops.compiled import LANE_VECTORS, Record, new_record, record_type, subroutine
from proxops.dynamics.algebra import inverse, load, store
from proxops.guidance.interface import Briefing, put_state, state_in
from proxops.guidance.predictor import PREDICTOR, new_predictor, period_ending, predicted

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
    if view.filtered:
        for run in range(view.runs):
            store(observer.evader_acceleration, run, load(view.evader_acceleration, run))
        return
    if period > 0.0:
        step, strength = period_ending(observer.model, view.time, period)
        per_velocity = inverse(step.velocity_response)
        for run in range(view.runs):
            before, command = state_in(observer, run), load(seat.command, run)
            expected = predicted(step, strength, period, before, command).velocity
            shortfall = expected - load(view.velocity, run)
            store(observer.evader_acceleration, run, per_velocity @ shortfall)
    observer.time = view.time
    for run in range(view.runs):
        put_state(observer, run, state_in(view, run))
