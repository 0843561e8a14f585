"""A disturbance observer, for a pursuer that knows its state exactly.

The evader's acceleration is the mean, over the last period, that explains the change in velocity.
"""

from proxops.compiled import stage
from proxops.dynamics.algebra import inverse, load, store
from proxops.dynamics.propagator import linear_step
from proxops.dynamics.states import NavigationState, copy_states
from proxops.navigation.navigator import Navigator, conclude, predict


@stage
def observer(navigator: Navigator, given: NavigationState) -> None:
    estimate, period = navigator.estimate, given.time - navigator.time
    if period > 0.0:
        predict(navigator, given.time)
        gain = inverse(linear_step(navigator.propagator, given.time, period).velocity_response)
        for run in range(given.runs):
            shortfall = load(estimate.velocity, run) - load(given.velocity, run)
            assumed = load(estimate.evader_acceleration, run)
            store(estimate.evader_acceleration, run, assumed + gain @ shortfall)
    copy_states(given, estimate)
    conclude(navigator, given)
