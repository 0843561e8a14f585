"""When the linear model is not to be trusted."""

import math

import numpy as np

from proxops.compiled import Array, kernel
from proxops.dynamics.algebra import ZERO, State, dense, state_of, vector_of
from proxops.dynamics.curvilinear import error_from
from proxops.dynamics.forces.drag import drag_on_orbit
from proxops.dynamics.gravity import (
    Gravity,
    gravity_of,
    inertial_offset,
    perigee_rate,
    runge_kutta,
)
from proxops.dynamics.linear import transition_and_gramian
from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import metric
from proxops.runs.result import Result
from proxops.runs.what_if import outcome_with
from proxops.scenario.scenario import Scenario
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.dispersions import Runs

_LINEAR_RANGE = 0.01  # of the perigee radius: there the neglected gravity is 1% of what is kept
_ROUND_ENOUGH = 1e-3
_NOTABLE = 0.05  # a change in Δv
_NEGLIGIBLE = 1e-4  # m/s
_STEP_ANGLE, _FEWEST_STEPS = 0.07, 200


def model_warnings(scenario: Scenario, widest: float) -> list[str]:
    """Doubts about the linear model, given the `widest` separation in metres."""
    linear = scenario.simulation.dynamics == "linear"
    if not (linear or PURSUER_LAWS[scenario.pursuer.law].plays_game):
        return []
    axis, eccentricity = scenario.elements[:2]
    warnings = []
    share = widest / (axis * (1.0 - eccentricity))
    if share > _LINEAR_RANGE:
        effect = "The law is guiding on a poor model. The reserve law predicts true gravity."
        if linear:
            effect = 'Confirm the result with simulation.dynamics = "j2".'
        warnings.append(
            f"The separation reaches {metric(widest, 'm', 3)}, {share:.1%} of the orbit's radius, "
            f"which is too large for the linear model. {effect}"
        )
    if scenario.game.model == "circular" and eccentricity > _ROUND_ENOUGH:
        warnings.append(
            f"The laws assume a circular orbit, but the eccentricity is {eccentricity:.3g}. "
            'Set game.model = "elliptic".'
        )
    return warnings


def delta_v_warnings(result: Result) -> list[str]:
    """Whether true gravity would change a linear run's Δv. It is flown if it might."""
    scenario, summary = result.scenario, result.summary
    if scenario.simulation.dynamics != "linear" or summary["pursuer_law"] == "coast":
        return []
    if summary.get("propellant_out_s") or Runs.nominal(scenario).fails_at[0] < result.time[-1]:
        return []  # a run that lost its thrust has no Δv worth comparing
    spent, dynamics = summary["pursuer_delta_v_m_s"], "j2" if scenario.body.j2 else "two-body"
    notable, correction = max(_NOTABLE * spent, _NEGLIGIBLE), _correction(result)
    cure = f'Set simulation.dynamics = "{dynamics}".'
    if EXTERNAL in (summary["pursuer_law"], summary["evader_law"]):  # which cannot be flown twice
        if correction <= notable:
            return []
        return [f"True gravity may change the Δv of {spent:.3g} m/s by over {_NOTABLE:.0%}. {cure}"]
    # A law that only reacts pays more than the correction would cost if planned.
    if correction <= notable * (1.0 if PURSUER_LAWS[scenario.pursuer.law].plans else 0.5):
        return []
    true = outcome_with(scenario, {"simulation.dynamics": dynamics})
    if true is None:
        return [f"In true gravity no plan was found. {cure}"]
    needed = float(true["pursuer_delta_v_m_s"])
    if abs(needed - spent) <= notable:
        return []
    effect = f"spends {needed:.3g} m/s" if math.isfinite(needed) else "diverges"
    if math.isfinite(needed) and not true["arrived"]:
        effect += f", and misses by {metric(true['miss_m'], 'm', 3)}"
    return [
        f"The linear model gives a Δv of {spent:.3g} m/s, but in true gravity the pursuer "
        f"{effect}. {cure}"
    ]


def _correction(result: Result) -> float:
    """A bound on the Δv that undoes what true gravity adds to the run's final state."""
    scenario, duration = result.scenario, result.scenario.game.duration
    rate = perigee_rate(scenario.mean_motion, scenario.elements.eccentricity)
    error = np.array(
        _replayed_error(
            *gravity_of(scenario.body),
            min(_STEP_ANGLE / rate, duration / _FEWEST_STEPS),
            scenario.evader_state,
            *(result.time, result.state, *_with_drag(result)),
        )
    ).ravel()
    held = 3 if scenario.goal.speed is None else 6
    gramian = dense(transition_and_gramian(scenario.true_orbit, duration, duration)[1])
    energy = error[:held] @ np.linalg.solve(gramian[:held, :held], error[:held])
    return math.sqrt(duration * energy) if energy >= 0.0 else math.inf


def _with_drag(result: Result) -> tuple[Array, Array]:
    """Each player's thrust, and the drag that it met in the linear model."""
    scenario, thrusts = result.scenario, (result.pursuer_acceleration, result.evader_acceleration)
    if scenario.drag is None:
        return thrusts
    times = np.linspace(0.0, scenario.orbit_period, _FEWEST_STEPS)
    net, own = np.swapaxes(
        [drag_on_orbit(scenario.air, scenario.true_orbit, t) for t in times], 0, 1
    )
    drag = np.hstack([net + own, own]) * scenario.drag.density_scale
    phases = result.time % scenario.orbit_period
    both = np.hstack(thrusts) + np.column_stack([np.interp(phases, times, each) for each in drag.T])
    return both[:, :3], both[:, 3:]


@kernel
def _replayed_error(
    mu: float,
    oblateness: float,
    longest: float,
    inertial: Array,
    time: Array,
    state: Array,
    pursuer_thrust: Array,
    evader_thrust: Array,
) -> State:
    """How far from its end the run's thrust leads in true gravity, in steps of up to `longest`."""
    gravity, evader = Gravity(mu, oblateness), state_of(inertial)
    apart = inertial_offset(evader, state_of(state[0]))
    own, net, since = ZERO, ZERO, 0.0
    for row in range(len(time) - 1):
        held, push = time[row + 1] - time[row], vector_of(evader_thrust[row])
        own, net = own + push * held, net + (vector_of(pursuer_thrust[row]) - push) * held
        length = time[row + 1] - since
        if length > 0.0 and (length + held > longest or row == len(time) - 2):
            pieces, own, net = (
                math.ceil(length / longest),
                own * (1.0 / length),
                net * (1.0 / length),
            )
            for _ in range(pieces):
                evader, apart = runge_kutta(gravity, evader, apart, own, net, length / pieces)
            own, net, since = ZERO, ZERO, time[row + 1]
    return error_from(mu, evader, apart, state_of(state[-1]))
