"""Laws with a memory, stepped one command at a time from another simulator."""

import dataclasses
import math

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array
from proxops.dynamics.force_model import ForceModel
from proxops.dynamics.gravity import Gravity
from proxops.dynamics.kepler import Elements, state_from_elements
from proxops.dynamics.matrices import linear_orbit
from proxops.dynamics.states import PURSUER
from proxops.errors import InputError
from proxops.game.goal import checked_goal
from proxops.guidance.interface import LawConfig
from proxops.guidance.onboard import Avionics, FlightComputer
from proxops.guidance.reserve.law import reserve


class SteppedLaw:
    """One player's law for one game. Subclasses say which law."""

    def __init__(self, in_gravity: bool) -> None:
        self._in_gravity = in_gravity
        self.reset()

    def _new_computer(self, in_gravity: bool) -> FlightComputer:
        raise NotImplementedError

    def _fire(self) -> None:
        """Follow a command, for a subclass that has real thrusters."""

    def reset(self) -> None:
        """Forget the game so far."""
        self._computer, self._time = self._new_computer(self._in_gravity), -math.inf

    @property
    def _delivered(self) -> Array:
        computer = self._computer.computer
        return computer["actuation"]["delivered" if computer["has_thrusters"] else "command"][:, 0]

    @property
    def _is_aborting(self) -> bool:
        aborter = self._computer.computer["aborter"]
        return bool(aborter["count"] and aborter["due"][0] <= self._computer.config.duration)

    @property
    def warnings(self) -> list[str]:
        """What the law has to say so far, such as that it has no assured margin."""
        return self._computer.law.warnings()

    def command(
        self,
        time: float,
        state: npt.ArrayLike,
        applied: npt.ArrayLike | None = None,
        *,
        evader_inertial: npt.ArrayLike | None = None,
    ) -> Array:
        """The RTN acceleration to hold from `time` on, in m/s² and within the bound.

        `time` is in seconds from the start and must not go back, except that zero begins a new
        game. `state` is the pursuer relative to the evader in RTN. Give `applied` if the
        acceleration since the last call is known to differ from the one commanded.

        `evader_inertial` is the evader's position and velocity about the central body, in the axes
        of a scenario's `evader_state`. `reserve` then plans on that orbit, in true gravity. Without
        it, the law reckons the orbit from where it began and from the burns that it has seen.
        """
        time = arguments.number("time (s)", time, least=0.0)
        measured = arguments.vector("state", state, 6)
        if time == 0.0 <= self._time:
            self.reset()
        evader = None if evader_inertial is None else self._checked_orbit(evader_inertial)
        if time < self._time:
            raise InputError("time went backwards. Step the law in order, or call reset() first.")
        if time >= self._computer.config.duration and not self._is_aborting:
            return np.zeros(3)
        if applied is not None:
            self._delivered[:] = arguments.vector("applied", applied)
        period = self._computer.period_from(time)
        command: Array = self._computer.command(time, period, measured[None], evader)[0]
        self._time = time
        self._fire()
        if not np.isfinite(command).all():
            raise InputError("The command overflows. Is the state in metres and m/s?")
        return command

    def _checked_orbit(self, evader_inertial: npt.ArrayLike) -> Array:
        """The evader's state. One given at the start moves a linear law into true gravity."""
        evader = arguments.vector("evader_inertial", evader_inertial, 6)
        if not self._in_gravity and self._time < 0.0:
            self._computer, self._in_gravity = self._new_computer(in_gravity=True), True
        if (model := self._computer.config.dynamics) and model.gravity:
            # The semi-latus rectum, against the first perigee. No burn makes it twenty times less.
            mu, momentum = model.gravity.mu, np.cross(evader[:3], evader[3:])
            if momentum @ momentum / mu < 0.05 * (mu / model.fastest_turn**2) ** (1.0 / 3.0):
                raise InputError(
                    "evader_inertial is not an orbit about the central body. Give the evader's "
                    "position and velocity from the body's centre, in m and m/s."
                )
        return evader

    def __call__(self, time: float, state: npt.ArrayLike) -> Array:
        return self.command(time, state)


class ReserveLaw(SteppedLaw):
    """The `reserve` law, to arrive at `speed` (None: any) `duration` seconds from the start.

    The two bounds are on the size of each player's acceleration, in m/s². `true_anomaly` (rad) is
    the evader's at the start. Give the `semi_major_axis` (m) in a world with real gravity, and the
    law predicts two-body motion. It arrives at `aim` (m, in RTN), or else at the evader's centre.
    Call `command` once every `control_period` seconds.
    """

    def __init__(
        self,
        mean_motion: float,
        duration: float,
        speed: float | None,
        max_acceleration: float,
        evader_max_acceleration: float,
        *,
        direction: npt.ArrayLike | None = None,
        eccentricity: float = 0.0,
        true_anomaly: float = 0.0,
        semi_major_axis: float = math.inf,
        control_period: float = 1.0,
        aim: npt.ArrayLike | None = None,
    ) -> None:
        self._config = LawConfig(
            PURSUER,
            linear_orbit(mean_motion, eccentricity, true_anomaly),
            checked_goal(speed, direction=direction, aim=aim),
            arguments.number("duration (s)", duration, above=0.0, most=1e12),
            arguments.number("control_period (s)", control_period, least=1e-6),
            arguments.number("max_acceleration", max_acceleration, least=0.0, infinite=True),
            arguments.number(
                "evader_max_acceleration", evader_max_acceleration, least=0.0, infinite=True
            ),
            arguments.number("semi_major_axis (m)", semi_major_axis, above=0.0, infinite=True),
        )
        self._true_anomaly = float(true_anomaly)
        super().__init__(in_gravity=math.isfinite(self._config.semi_major_axis))

    def _new_computer(self, in_gravity: bool) -> FlightComputer:
        orbit, axis = self._config.orbit, self._config.semi_major_axis
        (n, e, _), model = orbit, ForceModel(orbit)
        if in_gravity:
            if math.isinf(axis):
                raise InputError("evader_inertial needs the law's semi_major_axis. Give it, in m.")
            mu = n * n * axis**3
            start = state_from_elements(Elements(axis, e, 0.0, 0.0, 0.0, self._true_anomaly), mu)
            model = ForceModel(orbit, axis, tuple(start.tolist()), Gravity(mu, 0.0))
        return FlightComputer(
            reserve, dataclasses.replace(self._config, dynamics=model), Avionics(model)
        )
