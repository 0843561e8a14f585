"""The pursuer's model of one control period, shared by the observer and the Kalman filter."""

import numpy as np

from proxops.compiled import Record, inlined, new_record, record_type
from proxops.dynamics.algebra import State, Vector
from proxops.dynamics.linear import ORBIT, Step, after, orbit_of, place, step_over
from proxops.dynamics.nonlinear import curvature
from proxops.guidance.interface import Briefing

PREDICTOR = record_type(
    curvature=np.float64,  # 3μ/a⁴, or zero in a linear world
    orbit=ORBIT,
)


def new_predictor(briefing: Briefing) -> Record:
    return new_record(
        PREDICTOR,
        curvature=3.0 * briefing.orbit.mean_motion**2 / briefing.semi_major_axis,
        orbit=briefing.orbit,
    )


@inlined
def period_ending(model: Record, time: float, period: float) -> tuple[Step, float]:
    """The linear step that ends at `time`, and the strength of gravity's curvature during it."""
    strength = model.curvature
    if strength != 0.0:
        strength /= place(orbit_of(model.orbit), time - 0.5 * period)[0] ** 4
    return step_over(orbit_of(model.orbit), time, period), strength


@inlined
def predicted(step: Step, strength: float, period: float, state: State, net: Vector) -> State:
    midway = state.position + state.velocity * (0.5 * period)
    return after(step, state, net + curvature(strength, midway))
