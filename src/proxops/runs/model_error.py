"""When the linear model is not to be trusted."""

import math
from dataclasses import replace

import numpy as np

from proxops.compiled import Array1D, Array2D, Memory, kernel, record_in
from proxops.dynamics.algebra import ZERO, State, dense, state_of, write_state
from proxops.dynamics.curvilinear import error_from
from proxops.dynamics.force_model import FORCE_MODEL, Accelerations
from proxops.dynamics.gravity import gravity_of, inertial_offset
from proxops.dynamics.linear import transition_and_gramian
from proxops.dynamics.propagator import Moment, thrusted
from proxops.guidance.registry import PURSUER_LAWS
from proxops.runs.result import Result
from proxops.runs.what_if import outcome_with
from proxops.scenario.scenario import Scenario
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.dispersions import Runs
from proxops.words import warnings as words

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
        too_wide = words.TOO_WIDE_TO_SIMULATE if linear else words.TOO_WIDE_TO_GUIDE
        warnings.append(too_wide(widest=widest, share=share))
    if scenario.game.model == "circular" and eccentricity > _ROUND_ENOUGH:
        warnings.append(words.NOT_CIRCULAR(eccentricity=eccentricity))
    return warnings


def delta_v_warnings(result: Result) -> list[str]:
    """Whether true gravity would change a linear run's Δv. It is flown if it might."""
    scenario, summary = result.scenario, result.summary
    if scenario.simulation.dynamics != "linear" or summary["pursuer_law"] == "coast":
        return []
    if summary.get("propellant_out_s") or Runs.nominal(scenario).fails_at[0] < result.time[-1]:
        return []  # a run that lost its thrust has no Δv worth comparing
    dynamics = "j2" if scenario.body.j2 else "two-body"
    doubt = _doubt_in(result, dynamics)
    return [words.USE_GRAVITY(doubt=doubt, dynamics=dynamics)] if doubt else []


def _doubt_in(result: Result, dynamics: str) -> str | None:
    scenario, summary = result.scenario, result.summary
    spent, correction = summary["pursuer_delta_v_m_s"], _correction(result)
    notable = max(_NOTABLE * spent, _NEGLIGIBLE)
    if EXTERNAL in (summary["pursuer_law"], summary["evader_law"]):  # which cannot be flown twice
        return None if correction <= notable else words.GRAVITY_MAY_COST(spent=spent, by=_NOTABLE)
    # A law that only reacts pays more than the correction would cost if planned.
    if correction <= notable * (1.0 if PURSUER_LAWS[scenario.pursuer.law].plans else 0.5):
        return None
    true = outcome_with(scenario, {"simulation.dynamics": dynamics})
    if true is None:
        return words.GRAVITY_HAS_NO_PLAN
    needed = float(true["pursuer_delta_v_m_s"])
    if not math.isfinite(needed):
        return words.GRAVITY_DIVERGES(spent=spent)
    if abs(needed - spent) <= notable:
        return None
    effect = words.GRAVITY_COSTS if true["arrived"] else words.GRAVITY_MISSES
    return effect(spent=spent, needed=needed, miss=true["miss_m"])


def _correction(result: Result) -> float:
    """A bound on the Δv that undoes what true gravity adds to the run's final state."""
    scenario, duration = result.scenario, result.scenario.game.duration
    model = replace(scenario.force_model, gravity=gravity_of(scenario.body))
    longest, end = min(_STEP_ANGLE / model.fastest_turn, duration / _FEWEST_STEPS), np.empty((2, 6))
    end[:] = scenario.start, model.evader
    thrusts = result.pursuer_acceleration - result.evader_acceleration, result.evader_acceleration
    memory = model.memory(Runs.nominal(scenario).force_scales)
    _replay(memory, longest, result.time.copy(), np.hstack(thrusts), end)
    relative, evader, goal = (state_of(each) for each in (*end, result.state[-1]))
    with np.errstate(all="ignore"):
        error = np.ravel(
            error_from(scenario.body.mu, evader, inertial_offset(evader, relative), goal)
        )
    held = 3 if scenario.goal.speed is None else 6
    gramian = dense(transition_and_gramian(scenario.true_orbit, duration, duration)[1])
    energy = error[:held] @ np.linalg.solve(gramian[:held, :held], error[:held])
    return math.sqrt(duration * energy) if energy >= 0.0 else math.inf


@kernel
def _replay(
    memory: Memory, longest: float, time: Array1D, thrusts: Array2D, states: Array2D
) -> None:
    """Carry the relative and the evader's `states` through a run's thrusts, averaged over steps."""
    moment, given = Moment(0.0, state_of(states[0]), state_of(states[1])), State(ZERO, ZERO)
    for row in range(len(time) - 1):
        held, length = time[row + 1] - time[row], time[row + 1] - moment.time
        given = given + state_of(thrusts[row]) * held
        if length > 0.0 and (length + held > longest or row == len(time) - 2):
            mean = Accelerations(given[0] * (1.0 / length), given[1] * (1.0 / length))
            moment, given = (
                thrusted(record_in(memory, FORCE_MODEL), moment, mean, length),
                given * 0.0,
            )
    write_state(states[0], 0, moment.relative)
    write_state(states[1], 0, moment.evader)
