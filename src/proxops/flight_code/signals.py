"""The flight code's inputs and outputs as rows of numbers, laid out as in c/test/signals.h."""

from proxops.compiled import Array2D, stage
from proxops.dynamics.algebra import State, components, load, vector_of, write_state
from proxops.dynamics.states import NavigationState, evader_in, state_in
from proxops.guidance.abort.burn import is_due
from proxops.guidance.onboard import Computer

TIME, STATE, EVADER, APPLIED_GIVEN, APPLIED, BOUND, ABORT, READINGS = 0, 1, 7, 13, 14, 17, 18, 19
READING, INPUTS = 5, 39  # a reading is whether it is given, and then four values

STATUS, MODE, ACCELERATION, ON_TIME, PERIOD, DELIVERED, SATURATED = 0, 1, 2, 5, 8, 9, 12
ESTIMATE, SIGMA, ABORT_CAUSE, ABORT_LEFT, OUTPUTS = 13, 22, 31, 32, 35

STATUSES = ("ok", "not ready", "bad tables", "bad time", "missed step", "bad input", "diverged")


@stage
def gather(computer: Computer, truth: NavigationState, axes: Array2D, inputs: Array2D) -> None:
    """Write, for each run, just what the Python's step would be given.

    `axes` has the scenario's inertial axes as rows, in those of the truth.
    """
    navigator, actuation = computer.navigator, computer.actuation
    turning = vector_of(axes[0]), vector_of(axes[1]), vector_of(axes[2])
    for run in range(truth.runs):
        row = inputs[run]
        row[:] = 0.0
        row[TIME] = truth.time
        if not navigator.sensor_count:
            write_state(row, STATE, state_in(truth, run))
        elif truth.time == 0.0:
            write_state(row, STATE, state_in(navigator.estimate, run))  # as it was handed over
        if truth.located:
            position, velocity = evader_in(truth, run)
            write_state(
                row, EVADER, State(components(turning, position), components(turning, velocity))
            )
        given = actuation.delivered if computer.has_thrusters else actuation.command
        row[APPLIED_GIVEN] = 1.0
        row[APPLIED], row[APPLIED + 1], row[APPLIED + 2] = load(given, run)
        row[BOUND] = actuation.bound[run] if actuation.bound[run] < 1e300 else 0.0
        row[ABORT] = 1.0 if computer.aborter.count and is_due(computer.aborter, truth, run) else 0.0
        for at in range(navigator.sensor_count):
            sensor, first = navigator.sensors[at], READINGS + READING * at
            if sensor.due and sensor.seen[run]:
                row[first] = 1.0
                for value in range(READING - 1):
                    row[first + 1 + value] = sensor.reading[value, run]
