"""Laws with a memory, stepped one command at a time from another simulator."""

import dataclasses
import math

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array, Record, new_record
from proxops.dynamics.algebra import Vector
from proxops.dynamics.matrices import linear_orbit
from proxops.errors import InputError
from proxops.game.goal import checked_goal
from proxops.guidance.interface import PURSUER, SEAT, VIEW, Briefing, Pilot, clipped
from proxops.guidance.reserve import reserve


class SteppedLaw:
    """One player's law for one game. Subclasses say which law."""

    def __init__(self, briefing: Briefing) -> None:
        self._briefing = briefing
        self.reset()

    def _brief(self, briefing: Briefing) -> Pilot:
        raise NotImplementedError

    def _understood(self, view: Record) -> Record:
        """The view that the law is given, once `view` holds the latest measurement."""
        return view

    def reset(self) -> None:
        """Forget the game so far."""
        briefing = dataclasses.replace(self._briefing, shared={})
        bound = briefing.pursuer_bound if briefing.role == PURSUER else briefing.evader_bound
        self._pilot = self._brief(briefing)
        self._seat = new_record(SEAT, role=briefing.role, bound=bound)
        self._view = new_record(VIEW, runs=1, end_time=briefing.duration)

    @property
    def warnings(self) -> list[str]:
        """What the law has to say so far, such as that it has no assured margin."""
        return self._pilot.warnings()

    def command(
        self, time: float, state: npt.ArrayLike, applied: npt.ArrayLike | None = None
    ) -> Array:
        """The RTN acceleration to hold from `time` on, in m/s² and within the bound.

        `time` is in seconds from the start and must not go back, except that zero begins a new
        game. `state` is the pursuer relative to the evader in RTN. Give `applied` if the
        acceleration since the last call is known to differ from the one commanded.
        """
        time = arguments.number("time (s)", time, least=0.0)
        measured = arguments.vector("state", state, 6)
        if time == 0.0 and self._view["serial"]:
            self.reset()
        view, seat, period = self._view, self._seat, self._briefing.control_period
        if time < view["time"]:
            raise InputError("time went backwards. Step the law in order, or call reset() first.")
        time_to_go = self._briefing.duration - time
        if time_to_go <= 0.0:
            return np.zeros(3)
        if applied is not None:
            seat["command"][:, 0] = arguments.vector("applied", applied)

        view["serial"] += 1
        view["time"], view["time_to_go"] = time, time_to_go
        view["period"] = time_to_go if time_to_go < 1.5 * period else period
        view["position"][:, 0], view["velocity"][:, 0] = measured[:3], measured[3:]
        self._pilot.kernel(self._understood(view), seat, self._pilot.memory)
        command = np.array(clipped(Vector(*seat["command"][:, 0].tolist()), seat["bound"][0])[0])
        if not np.isfinite(command).all():
            raise InputError("The command overflows. Is the state in metres and m/s?")
        seat["command"][:, 0] = command
        return command

    def __call__(self, time: float, state: npt.ArrayLike) -> Array:
        return self.command(time, state)


class ReserveLaw(SteppedLaw):
    """The `reserve` law, to arrive at `speed` (None: any) `duration` seconds from the start.

    The two bounds are on the size of each player's acceleration, in m/s². `true_anomaly` (rad) is
    the evader's at the start. Give the `semi_major_axis` (m) in a world with real gravity, and the
    law predicts its curvature. Call `command` once every `control_period` seconds.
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
        super().__init__(
            Briefing(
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
        )

    def _brief(self, briefing: Briefing) -> Pilot:
        return reserve(briefing)
