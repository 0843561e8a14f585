"""What the game law will do if both players keep to the saddle point and no bound interferes."""

import math
from typing import NamedTuple

import numpy as np

from proxops.dynamics.algebra import IDENTITY, State, Vector, diagonal, norm
from proxops.dynamics.linear import after, step_over, transition_and_gramian, transition_over
from proxops.game import terminal_speed as secular
from proxops.game.conjugate_point import gamma_of
from proxops.game.saddle_point import (
    control_of,
    costate_for,
    drift_of,
    eigensystem,
    outlook_of,
    weighted_response,
)
from proxops.scenario.scenario import Scenario

_SAMPLES_PER_ORBIT, _FEWEST_SAMPLES, _MOST_SAMPLES = 200, 400, 4000


class Prediction(NamedTuple):
    free_speed: float
    b: float | None
    largest_eigenvalue: float
    conjugate_margin: float | None  # the least eigenvalue of I + γSQ_v: at zero, no saddle point
    peak_acceleration: float
    delta_v: float
    widest_separation: float


def predict(scenario: Scenario) -> Prediction:
    goal, orbit, duration = scenario.goal, scenario.model_orbit, scenario.game.duration
    state = State(Vector(*scenario.start[:3].tolist()), Vector(*scenario.start[3:].tolist()))
    outlook = outlook_of(*transition_and_gramian(orbit, duration, duration), goal.compliance)
    drift = drift_of(outlook, state, goal.aim)

    b, margin, velocity = goal.fixed_b, None, goal.fixed_velocity
    if goal.speed is None:
        weight = goal.scaled_velocity_weight
        velocity = weighted_response(outlook, weight) @ drift.free_velocity
        m = IDENTITY + outlook.schur @ diagonal(weight)
        margin = min(m.zz, *np.linalg.eigvals([[m.xx, m.xy], [m.yx, m.yy]]).real.tolist())
    elif velocity is None:
        spectrum = secular.spectrum_of(outlook.schur, goal.speed)
        loads = secular.loads_of(spectrum, drift.free_velocity)
        shift = secular.newton_shift(spectrum.gaps, loads)
        velocity = secular.velocity_at(spectrum, loads, shift)
        b = secular.b_at(spectrum, shift) if shift != 1.0 else math.inf
        margin = min((gap + shift) / (gap + 1.0) for gap in spectrum.gaps)
    costate = costate_for(outlook, drift, velocity)

    wanted = _SAMPLES_PER_ORBIT * duration / scenario.orbit_period
    times = np.linspace(0.0, duration, int(np.clip(wanted, _FEWEST_SAMPLES, _MOST_SAMPLES)) + 1)
    transitions = (transition_over(orbit, duration, duration - time) for time in times.tolist())
    net = [control_of(phi.rv, phi.vv, costate) * -1.0 for phi in transitions]
    widest = norm(state.position)
    for time, earlier, later in zip(times[1:].tolist(), net, net[1:], strict=False):
        state = after(step_over(orbit, time, float(times[1])), state, (earlier + later) * 0.5)
        widest = max(widest, norm(state.position))
    thrust = np.linalg.norm(net, axis=1) / gamma_of(goal.eta)
    return Prediction(
        norm(drift.free_velocity),
        b if math.isfinite(b) else None,
        max(eigensystem(outlook.schur)[0]),
        margin,
        float(thrust.max()),
        float(np.trapezoid(thrust, times)),
        widest,
    )
