"""The truth's part in an abort: a thruster that sticks on, and the judge of the way out."""

from typing import Annotated

import numpy as np

from proxops.compiled import LANE_VALUES, LANE_VECTORS, LANES, Array2D, Record, record_type, stage
from proxops.dynamics.algebra import ZERO, dot, load, norm, store
from proxops.dynamics.states import NAVIGATION_STATE, NavigationState, copy_states, state_in
from proxops.guidance.abort.burn import Aborter
from proxops.guidance.interface import Actuation
from proxops.rules.abort_room import ERROR_COLUMNS, Span, least_range
from proxops.scenario.scenario import Scenario
from proxops.simulation.actuators import Engine
from proxops.simulation.dispersions import Runs

FAILURES = record_type(
    sticks=np.int64,
    stuck_at=LANE_VALUES,
    stuck_for=np.float64,
    stuck_direction=LANE_VECTORS,  # a unit vector
    within=np.float64,
    drift_time=np.float64,
    before=NAVIGATION_STATE,
    least=(np.float64, (2, LANES)),  # range since the abort, and since it should have left
    no_errors=(np.float64, (1, ERROR_COLUMNS)),
)
Failures = Annotated[Record, FAILURES]


def set_up_failures(failures: Record, scenario: Scenario, runs: Runs) -> None:
    failures["least"], count = np.inf, len(runs)
    if scenario.abort is not None:
        failures["within"], failures["drift_time"] = (
            scenario.abort.within,
            scenario.abort.drift_time,
        )
    if np.isfinite(runs.stuck_at).any():
        x, y, z = directions = runs.stuck_direction.T
        failures["sticks"], failures["stuck_for"] = True, scenario.stuck_for
        failures["stuck_at"][:count] = runs.stuck_at
        failures["stuck_direction"][:, :count] = directions / np.hypot(np.hypot(x, y), z)


@stage
def stick(
    failures: Failures,
    actuation: Actuation,
    engine: Engine,
    clock: NavigationState,
    thrust: Array2D,
) -> None:
    """Add what a stuck thruster gives beyond its command. The flight computer is not told."""
    for run in range(clock.runs):
        opens = max(failures.stuck_at[run], clock.time)
        closes = min(
            failures.stuck_at[run] + failures.stuck_for,
            clock.time + clock.period,
            engine.lost_at[run],
        )
        if closes > opens:
            way, given = load(failures.stuck_direction, run), load(thrust, run)
            extra = max(actuation.bound[run] * engine.scale[run] - max(dot(way, given), 0.0), 0.0)
            added = given + way * (extra * (closes - opens) / clock.period)
            store(thrust, run, added)
            engine.delta_v[run] += extra * (closes - opens)
            engine.cost[run] += 0.5 * (dot(added, added) - dot(given, given)) * clock.period
            engine.peak[run] = max(engine.peak[run], norm(added))


@stage
def before_step(
    failures: Failures, aborter: Aborter, evader: Actuation, truth: NavigationState
) -> None:
    """An abort is judged against an evader that coasts."""
    copy_states(truth, failures.before)
    for run in range(truth.runs):
        if aborter.began[run] <= truth.time:
            store(evader.command, run, ZERO)


@stage
def after_step(failures: Failures, aborter: Aborter, truth: NavigationState) -> None:
    """Lower the least ranges by the step that has just brought `truth` to its time."""
    least, no_errors = failures.least, failures.no_errors[:0]
    for run in range(truth.runs):
        leaves = aborter.began[run] + failures.within
        if (
            aborter.began[run] < truth.time
            and truth.time - truth.period < leaves + failures.drift_time
        ):
            span = Span(state_in(failures.before, run), state_in(truth, run), truth.period)
            has_left = truth.time > leaves + 1e-9
            found = least_range(span, no_errors, least[1, run] if has_left else least[0, run])
            least[0, run] = min(least[0, run], found)
            least[1, run] = min(least[1, run], found) if has_left else least[1, run]
