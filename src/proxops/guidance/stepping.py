"""Laws with a memory, stepped one command at a time from another simulator."""

import dataclasses
import math
from typing import ClassVar

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array, Memory, Record, as_memory, new_record
from proxops.dynamics.algebra import Vector
from proxops.dynamics.gravity import Gravity, TrueOrbit, perigee_rate
from proxops.dynamics.kepler import Elements, state_from_elements
from proxops.dynamics.matrices import linear_orbit
from proxops.errors import InputError
from proxops.game.goal import checked_goal
from proxops.guidance.interface import (
    ACTUATION,
    NAVIGATION_STATE,
    PURSUER,
    LawConfig,
    LawInstance,
    clipped,
)
from proxops.guidance.reserve.law import reserve
from proxops.guidance.resumable import Resumable


class SteppedLaw(Resumable):
    """One player's law for one game. Subclasses say which law."""

    _assembled: ClassVar[tuple[str, ...]] = ("_instance", "_actuation", "_nav")

    def __init__(self, config: LawConfig) -> None:
        self._config = config
        self.reset()

    def _brief(self, config: LawConfig) -> LawInstance:
        raise NotImplementedError

    def _in_true_gravity(self, config: LawConfig) -> LawConfig:
        raise NotImplementedError

    def _steer(self, nav: Record) -> None:
        """Set the command, within its bound, once `nav` holds the latest measurement."""
        actuation = self._actuation
        self._instance.kernel(nav, actuation, self._instance.memory)
        demand = Vector(*actuation["command"][:, 0].tolist())
        actuation["command"][:, 0] = clipped(demand, actuation["bound"][0])[0]

    def _note_applied(self, acceleration: Array) -> None:
        self._actuation["command"][:, 0] = acceleration

    def reset(self) -> None:
        """Forget the game so far."""
        self._assemble()

    def _memories(self) -> list[Memory]:
        return [self._instance.memory, as_memory(self._actuation), as_memory(self._nav)]

    def _assemble(self) -> None:
        config = dataclasses.replace(self._config, shared={})
        bound = config.pursuer_bound if config.role == PURSUER else config.evader_bound
        self._instance = self._brief(config)
        self._actuation = new_record(ACTUATION, role=config.role, bound=bound)
        self._nav = new_record(NAVIGATION_STATE, runs=1, end_time=config.duration)

    @property
    def warnings(self) -> list[str]:
        """What the law has to say so far, such as that it has no assured margin."""
        return self._instance.warnings()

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
        if time == 0.0 and self._nav["serial"]:
            self.reset()
        evader = None if evader_inertial is None else self._checked_orbit(evader_inertial)
        nav, actuation, period = self._nav, self._actuation, self._config.control_period
        if time < nav["time"]:
            raise InputError("time went backwards. Step the law in order, or call reset() first.")
        time_to_go = self._config.duration - time
        if time_to_go <= 0.0:
            return np.zeros(3)
        if applied is not None:
            self._note_applied(arguments.vector("applied", applied))

        nav["serial"] += 1
        nav["time"], nav["time_to_go"] = time, time_to_go
        nav["period"] = time_to_go if time_to_go < 1.5 * period else period
        nav["position"][:, 0], nav["velocity"][:, 0] = measured[:3], measured[3:]
        nav["located"] = evader is not None
        if evader is not None:
            nav["evader_position"][:, 0], nav["evader_velocity"][:, 0] = evader[:3], evader[3:]
        self._steer(nav)
        command: Array = actuation["command"][:, 0].copy()
        if not np.isfinite(command).all():
            raise InputError("The command overflows. Is the state in metres and m/s?")
        return command

    def _checked_orbit(self, evader_inertial: npt.ArrayLike) -> Array:
        """The evader's state. One given at the start moves a linear law into true gravity."""
        evader = arguments.vector("evader_inertial", evader_inertial, 6)
        if self._config.true_orbit is None and not self._nav["serial"]:
            self._config = self._in_true_gravity(self._config)
            self.reset()
        if (orbit := self._config.true_orbit) is not None:
            # The semi-latus rectum, against the first perigee. No burn makes it twenty times less.
            mu, momentum = orbit.gravity.mu, np.cross(evader[:3], evader[3:])
            if momentum @ momentum / mu < 0.05 * (mu / orbit.fastest_rate**2) ** (1.0 / 3.0):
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
        config = LawConfig(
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
        curved = math.isfinite(config.semi_major_axis)
        super().__init__(self._in_true_gravity(config) if curved else config)

    def _brief(self, config: LawConfig) -> LawInstance:
        return reserve(config)

    def _in_true_gravity(self, config: LawConfig) -> LawConfig:
        (n, e, _), axis = config.orbit, config.semi_major_axis
        if math.isinf(axis):
            raise InputError("evader_inertial needs the law's semi_major_axis. Give it, in m.")
        mu = n * n * axis**3
        start = state_from_elements(Elements(axis, e, 0.0, 0.0, 0.0, self._true_anomaly), mu)
        orbit = TrueOrbit(Gravity(mu, 0.0), tuple(start.tolist()), perigee_rate(n, e))
        return dataclasses.replace(config, true_orbit=orbit)
