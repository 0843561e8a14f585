"""A disturbance observer, for a pursuer that knows its state exactly.

The evader's acceleration is the mean, over the last period, that explains the change in velocity.
"""

from proxops.compiled import stage
from proxops.dynamics.algebra import inverse, load, store
from proxops.dynamics.force_model import is_linear
from proxops.dynamics.linear import after
from proxops.dynamics.propagator import linear_step
from proxops.dynamics.states import NavigationState, copy_states, state_in
from proxops.navigation.navigator import Navigator, Thrust, conclude, predict


@stage
def observer(navigator: Navigator, given: NavigationState, thrust: Thrust) -> None:
    estimate, propagator = navigator.estimate, navigator.propagator
    period = given.time - navigator.time
    if period > 0.0:
        step = linear_step(propagator, given.time, period)
        gain = inverse(step.velocity_response)
        if is_linear(propagator.model) and not propagator.model.forces:  # the quick way
            for run in range(given.runs):
                expected = after(step, state_in(estimate, run), load(thrust, run)).velocity
                shortfall = expected - load(given.velocity, run)
                store(estimate.evader_acceleration, run, gain @ shortfall)
        else:
            predict(navigator, given.time, thrust)
            for run in range(given.runs):
                shortfall = load(estimate.velocity, run) - load(given.velocity, run)
                assumed = load(estimate.evader_acceleration, run)
                store(estimate.evader_acceleration, run, assumed + gain @ shortfall)
    copy_states(given, estimate)
    conclude(navigator, given)
