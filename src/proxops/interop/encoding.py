"""How a learner meets the game: states become observations, and actions become thrust."""

import functools
import math

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array
from proxops.dynamics.algebra import dense
from proxops.dynamics.linear import LinearOrbit, transition_over
from proxops.dynamics.states import PURSUER
from proxops.errors import InputError
from proxops.interop.reward import typical_acceleration, velocity_error
from proxops.interop.validation import PLAYERS, whole_number
from proxops.scenario.scenario import Scenario
from proxops.simulation.flight import control_times

_STATE, _COASTING, _ELAPSED, _REMAINING, SIZE = slice(0, 6), slice(6, 12), 12, 13, 14
_LIMIT = 5.0
LOW = np.array([-_LIMIT] * 12 + [0.0, 0.0])
HIGH = np.array([_LIMIT] * 12 + [1.0, 1.0])

# Brings ten thousand tolerances to about 1, and leaves the limit beyond any state that can occur.
_COMPRESSION = 10.0


class Encoding:
    """One player's observations and actions in one scenario, and the times at which it acts."""

    def __init__(self, scenario: Scenario, role: int, periods_per_action: int) -> None:
        name, period = PLAYERS[role], scenario.control_period
        if period is None:
            raise InputError(
                'simulation.control_period is "continuous", but a policy acts in steps. '
                'Give a period, like "1 s".'
            )
        if scenario.ellipse is not None:
            raise InputError(
                "game.ellipse has no single point to observe or reward. Give game.speed instead."
            )
        self.bound = (scenario.pursuer if role == PURSUER else scenario.evader).bound
        if not 0.0 < self.bound < math.inf:
            raise InputError(
                f"{name}.max_acceleration is {'missing' if self.bound else 'zero'}, and an action "
                'is a fraction of it. Give one, like max_acceleration = "1 mm/s^2".'
            )
        self.player, self._goal, self._orbit = name, scenario.goal, scenario.model_orbit
        self._duration, self._acceleration = scenario.game.duration, typical_acceleration(scenario)
        self._tolerances = np.repeat([self._goal.miss_tolerance, self._goal.speed_tolerance], 3)

        self._aim = np.array([*self._goal.aim, 0.0, 0.0, 0.0])

        times = control_times(self._duration, period)
        count = len(times) - 1
        held = min(whole_number("periods_per_action", periods_per_action, 1), count)
        self._period, self.action_period = period, held * period
        # When actions begin, then the end: as numbers of control periods, and in seconds.
        self.steps = control_times(count, held).astype(int)
        self.times = times[self.steps]

    def observations(self, time: float, states: Array) -> Array:
        """Observations of shape (N, SIZE), from RTN `states` of shape (N, 6)."""
        goal, time_to_go = self._goal, max(self._duration - time, 0.0)
        coasting = states @ _transition(self._orbit, self._duration, time_to_go).T - self._aim
        # Errors at the end are measured against what thrust can still do about them, so they
        # stay near 1 through the end game, while the state itself shrinks by powers of ten.
        delta_v = self._acceleration * time_to_go
        coasting[:, :3] /= 0.5 * delta_v * time_to_go + goal.miss_tolerance
        coasting[:, 3:] = velocity_error(goal, coasting[:, 3:]) / (delta_v + goal.speed_tolerance)

        result = np.empty((len(states), SIZE))
        result[:, _STATE] = np.arcsinh((states - self._aim) / self._tolerances) / _COMPRESSION
        result[:, _COASTING] = np.arcsinh(coasting)
        result[:, _ELAPSED] = time / self._duration
        periods_left, periods = time_to_go / self._period, self._duration / self._period
        result[:, _REMAINING] = math.log1p(periods_left) / math.log1p(periods)
        return result.clip(LOW, HIGH, out=result)

    def decoded(self, observations: Array) -> tuple[int, Array]:
        """The index in `times` and the states that `observations` were made from."""
        elapsed = observations[:, _ELAPSED]
        if (elapsed != elapsed[0]).any():
            raise InputError("These observations are of different times. Pass one step's together.")
        time = elapsed[0] * self._duration
        later = min(max(int(self.times.searchsorted(time)), 1), len(self.times) - 1)
        index = later - int(time - self.times[later - 1] < self.times[later] - time)
        return index, np.sinh(observations[:, _STATE] * _COMPRESSION) * self._tolerances + self._aim

    def accelerations(self, actions: npt.ArrayLike, shape: tuple[int, ...]) -> Array:
        """Commands in m/s². The engine then cuts their length to the bound."""
        name = f"The {self.player}'s action"
        values = arguments.array(name, actions)
        if values.shape != shape:
            raise InputError(
                f"{name} must have the shape {shape}, not {values.shape}. Give fractions of full "
                "thrust along R, T and N."
            )
        return values.clip(-1.0, 1.0) * self.bound


@functools.lru_cache(maxsize=2**15)  # every episode visits the same times
def _transition(orbit: LinearOrbit, end_time: float, time_to_go: float) -> Array:
    return dense(transition_over(orbit, end_time, time_to_go))
