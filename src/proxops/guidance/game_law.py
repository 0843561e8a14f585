"""The saddle-point law as a function of state and time-to-go, for other simulators."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import (
    LANES,
    Array,
    Array2D,
    Memory,
    as_memory,
    kernel,
    new_record,
    record_in,
    record_type,
)
from proxops.dynamics.kepler import mean_anomaly
from proxops.dynamics.linear import orbit_of, transition_and_gramian
from proxops.dynamics.matrices import linear_orbit
from proxops.dynamics.states import NAVIGATION_STATE, state_in
from proxops.errors import InputError
from proxops.game.goal import checked_goal
from proxops.game.paper_variants import solve_any
from proxops.game.solver import ARRIVED, BY_SPEED, GAME, new_game, solve_alone
from proxops.guidance.game import gains

_WORKSPACE = record_type(
    gains=(np.float64, (2,)),
    idle_b=np.float64,
    plain=np.bool_,  # a circular orbit, and none of the paper's variants
    seen=NAVIGATION_STATE,
    game=GAME,
)


@dataclass(frozen=True, eq=False)
class Command:
    """Both players' strategies in RTN and SI. Each field has a leading axis if the state had."""

    pursuer: Array  # acceleration, m/s², with no bound applied
    evader: Array
    b: Array | float | None  # s; inf for a free speed, 0 for a fixed velocity, None if undefined
    terminal_velocity: Array  # m/s, if both keep to the saddle point
    value: Array | float  # the cost to go, m²/s³, with the penalties of any weights given


class _Law:
    def __init__(self, mean_motion: float, eccentricity: float, *terms: object) -> None:
        self._orbit = linear_orbit(mean_motion, eccentricity, 0.0)
        self._goal = checked_goal(*terms)
        self._has_b = not np.isnan(self._goal.fixed_b)
        workspace = new_record(
            _WORKSPACE,
            gains=gains(self._goal.eta),
            idle_b=self._goal.fixed_b,
            plain=self._goal.is_plain and self._orbit.eccentricity == 0.0,
            game=new_game(self._orbit, self._goal),
        )
        self._blank = as_memory(workspace)

    def _command(self, state: npt.ArrayLike, time_to_go: npt.ArrayLike, anomaly: Array) -> Command:
        states = arguments.states("state", state)
        rows = states.reshape(-1, 6)
        times = arguments.array("time_to_go", time_to_go)
        for name, values in (("time_to_go", times), ("true_anomaly", anomaly)):
            if values.ndim and values.shape != states.shape[:-1]:
                raise InputError(f"{name} must be one number, or one for each state.")
        instants = np.empty((max(times.size, anomaly.size), 2))
        instants[:, 0], instants[:, 1] = times, anomaly
        if times.size and not 0.0 <= times.min() <= times.max() <= 1e12:
            raise InputError("time_to_go must be the seconds that remain, from 0 to 1e12.")
        if min(self._goal.velocity_weight or (0.0,)) < 0.0:
            self._refuse_conjugate_points(instants)

        out = np.empty((11, len(rows)))
        # A private workspace lets threads share one law. Numba types a read-only array apart.
        if not _commands(
            self._blank.copy(), np.require(rows, requirements=["C", "W"]), instants, out
        ):
            raise InputError("The command overflows. Is the state in metres and m/s?")
        fields = out.T if states.ndim == 2 else out[:, 0]
        b, value = fields.T[9], fields.T[10]
        return Command(
            fields[..., 0:3], fields[..., 3:6], b if self._has_b else None, fields[..., 6:9], value
        )

    def _refuse_conjugate_points(self, instants: Array) -> None:
        for anomaly in np.unique(instants[:, 1]):
            longest = instants[instants[:, 1] == anomaly, 0].max()
            if longest > 0.0:
                orbit = self._orbit._replace(mean_anomaly=float(anomaly))
                self._goal.refuse_conjugate_point(orbit, float(longest))


class GameLaw(_Law):
    """Drucker and Shaferman's law about a circular orbit of `mean_motion` (rad/s).

    `speed` is the terminal speed in m/s: 0 is a rendezvous, and None leaves it free. `direction`
    also fixes the way of arrival. `eta` above 1 is how much dearer thrust is to the evader, and
    `math.inf` gives the one-sided law. The weights, `solver` and `aim` (m, in RTN) are as in a
    scenario's [game].
    """

    def __init__(
        self,
        mean_motion: float,
        speed: float | None = None,
        eta: float = 2.0,
        *,
        direction: npt.ArrayLike | None = None,
        position_weight: str | npt.ArrayLike = "hard",
        velocity_weight: npt.ArrayLike | None = None,
        solver: str = "newton",
        aim: npt.ArrayLike | None = None,
    ) -> None:
        terms = (speed, eta, direction, position_weight, velocity_weight, solver, aim)
        super().__init__(mean_motion, 0.0, *terms)

    def command(self, state: npt.ArrayLike, time_to_go: npt.ArrayLike) -> Command:
        """The strategies for an RTN `state` of shape (6,) or (N, 6), pursuer minus evader.

        `time_to_go` is in seconds: one number, or one for each state. At zero, no one thrusts.
        """
        return self._command(state, time_to_go, np.zeros(()))


class EllipticGameLaw(_Law):
    """The same game about an ellipse, on Yamanaka and Ankersen's model. See `GameLaw`."""

    def __init__(
        self,
        mean_motion: float,
        eccentricity: float,
        speed: float | None = None,
        eta: float = 2.0,
        *,
        direction: npt.ArrayLike | None = None,
        position_weight: str | npt.ArrayLike = "hard",
        velocity_weight: npt.ArrayLike | None = None,
        solver: str = "newton",
        aim: npt.ArrayLike | None = None,
    ) -> None:
        terms = (speed, eta, direction, position_weight, velocity_weight, solver, aim)
        super().__init__(mean_motion, eccentricity, *terms)

    def command(
        self, state: npt.ArrayLike, time_to_go: npt.ArrayLike, true_anomaly: npt.ArrayLike
    ) -> Command:
        """As `GameLaw.command`, given the evader's `true_anomaly` now, in radians."""
        anomaly = arguments.array("true_anomaly", true_anomaly)
        means = [mean_anomaly(each, self._orbit.eccentricity) for each in anomaly.flat]
        return self._command(state, time_to_go, np.reshape(means, anomaly.shape))


@kernel
def _commands(memory: Memory, states: Array2D, instants: Array2D, out: Array2D) -> bool:
    """Solve `states` in blocks, or singly if each has its own instant. True if all is finite."""
    workspace = record_in(memory, _WORKSPACE)
    nav, game = workspace.seen, workspace.game
    shared_instant, finite = len(instants) == 1, True
    plain = workspace.plain and game.arrival == BY_SPEED
    for first in range(0, len(states), LANES if shared_instant else 1):
        nav.runs = min(LANES, len(states) - first) if shared_instant else 1
        instant = 0 if shared_instant else first
        nav.time_to_go = nav.end_time = instants[instant, 0]
        game.orbit[2] = instants[instant, 1]
        for run in range(nav.runs):
            game.b[run] = workspace.idle_b
            for axis in range(3):
                nav.position[axis, run] = states[first + run, axis]
                nav.velocity[axis, run] = states[first + run, 3 + axis]
        if plain and nav.runs == 1 and nav.time_to_go >= ARRIVED:
            phi, gramian = transition_and_gramian(
                orbit_of(game.orbit), nav.end_time, nav.time_to_go
            )
            solve_alone(game, state_in(nav, 0), phi, gramian)
        else:
            solve_any(game, nav, False)
        for run in range(nav.runs):
            for axis in range(3):
                net = game.net_acceleration[axis, run]
                out[axis, first + run] = net * workspace.gains[0]
                out[3 + axis, first + run] = net * workspace.gains[1]
                out[6 + axis, first + run] = game.terminal_velocity[axis, run]
            out[9, first + run] = game.b[run]
            out[10, first + run] = game.value[run] * workspace.gains[0]
            finite &= game.value[run] - game.value[run] == 0.0
    return finite
