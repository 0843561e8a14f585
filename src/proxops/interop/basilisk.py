"""A Basilisk module that flies one player's law.

Only Basilisk's architecture is imported: some of its utilities go to the network when they load.
"""

# ruff: noqa: E402
from proxops.dynamics.gravity import gravity_of
from proxops.errors import InputError, require_extra

require_extra("Basilisk", "basilisk")

import math
from typing import Any
from warnings import warn

import numpy as np
from Basilisk.architecture import messaging, sysModel

from proxops import arguments
from proxops.dynamics.algebra import ZERO, State, Vector, cross, norm
from proxops.dynamics.gravity import STEP_ANGLE, relative_state, runge_kutta
from proxops.scenario.loading import Source
from proxops.simulation.controller import Controller
from proxops.simulation.flight import control_times

__all__ = ["GuidanceModule"]

_NANOSECOND = 1e-9
_CLOCK_SLACK = 1e-3  # of a control period: a task's period is rounded to whole nanoseconds
# Of a control period. A spacecraft that lags the module may fly a new force from the time of its
# message, and not from now. From half a period on, carrying its state makes the loop unstable.
_OLDEST_CARRIED = 0.35
_RADIUS_MISMATCH = 0.1
_PICKLED = (
    *("_controller", "_follow_orbit", "_start_time", "_mass"),
    *("_step", "_command", "_last_time", "_warned"),
)


class GuidanceModule(sysModel.SysModel):
    """Reads both spacecraft's states, and writes the force that `player`'s law asks for.

    Subscribe `pursuerStateInMsg` and `evaderStateInMsg` to each spacecraft's `scStateOutMsg`, and
    an effector to `forceOutMsg`, which is in inertial axes and newtons. The mass comes from
    `massInMsg` if that is subscribed, or else from `mass` (kg), or else from the scenario.

    The game begins at the simulation's `start_time` (s), and the force is zero outside it. Run the
    module after the spacecraft, once in each control period or a whole number of times. States
    up to a third of a period old are carried forward to the present, and older ones get a warning.

    With `follow_orbit`, the law is also given the evader's inertial state, so that `reserve` plans
    on the orbit that Basilisk flies. Basilisk's axes must then be the scenario's.
    """

    _step: int  # the control period that `_command` is for
    _last_time: float
    _warned: bool

    def __init__(
        self,
        scenario: Source = "paper",
        player: str = "pursuer",
        *,
        mass: float | None = None,
        start_time: float = 0.0,
        follow_orbit: bool = False,
    ) -> None:
        super().__init__()
        self._controller = Controller(scenario, player)
        scenario = self._controller.scenario
        if scenario.control_period is None:
            raise InputError(
                'simulation.control_period is "continuous", but a Basilisk task runs in steps. '
                'Give a period, like "1 s".'
            )
        self._player, self._follow_orbit = player, follow_orbit
        self._period, self._gravity = scenario.control_period, gravity_of(scenario.true_body)
        self._times = control_times(scenario.game.duration, self._period)
        self._start_time = arguments.number("start_time (s)", start_time, least=0.0)
        self._mass = getattr(scenario, player).mass
        if mass is not None:
            self._mass = arguments.number("mass (kg)", mass, above=0.0)

        self.ModelTag = f"proxops-{player}"
        self.pursuerStateInMsg = messaging.SCStatesMsgReader()
        self.evaderStateInMsg = messaging.SCStatesMsgReader()
        self.massInMsg = messaging.SCMassPropsMsgReader()
        self.forceOutMsg = messaging.CmdForceInertialMsg()
        self._payload = messaging.CmdForceInertialMsgPayload()
        self._forget()

    def __reduce__(self) -> tuple[Any, ...]:
        """Basilisk's messages cannot be pickled, so a copy must be subscribed again."""
        own = {name: value for name, value in vars(self).items() if name in _PICKLED}
        return type(self), (self._controller.scenario, self._player), own

    def abort(self) -> None:
        """Command the scenario's [abort]. It begins with the next control period."""
        self._controller.abort()

    @property
    def abort_cause(self) -> str | None:
        """As `Controller` has it."""
        return self._controller.abort_cause

    def Reset(self, nanoseconds: int) -> None:
        for name in ("pursuerStateInMsg", "evaderStateInMsg"):
            if not getattr(self, name).isLinked():
                raise InputError(f"{name} is not linked. Subscribe it to a scStateOutMsg.")
        if self._mass is None and not self.massInMsg.isLinked():
            raise InputError(
                "A force needs a mass. Give mass= in kg, or subscribe massInMsg to a scMassOutMsg."
            )
        self._forget()
        self._write(ZERO, nanoseconds)

    def UpdateState(self, nanoseconds: int) -> None:
        time = nanoseconds * _NANOSECOND - self._start_time
        task_period = min(time - self._last_time, self._period)
        self._last_time = time
        step = int(self._times.searchsorted(time + _CLOCK_SLACK * task_period, side="right")) - 1
        overtime = step == len(self._times) - 1
        if overtime and self._controller._is_aborting:  # its burn may outlast the game
            step += int((time - self._times[-1]) / self._period + _CLOCK_SLACK)
        elif overtime or step < 0:
            self._write(ZERO, nanoseconds)
            return

        evader = _state_in(self.evaderStateInMsg)
        apart = _state_in(self.pursuerStateInMsg) + evader * -1.0
        if step != self._step:
            self._check_times()
            if self._step < 0:
                self._check_orbit(evader)
        evader, apart = self._at_present(evader, apart, nanoseconds, step != self._step)
        if step != self._step:
            position, velocity = relative_state(evader, apart)
            self._controller.command(
                max(time, self._times[-1] * overtime),
                np.array([*position, *velocity]),
                evader_inertial=np.ravel(evader) if self._follow_orbit else None,
            )
            self._step, self._command = step, Vector(*self._controller.delivered.tolist())
        mass = self.massInMsg().massSC if self.massInMsg.isLinked() else self._mass
        held_for = task_period if overtime else min(task_period, self._times[-1] - time)
        self._write(_in_inertial_axes(self._command, evader, 0.5 * held_for) * mass, nanoseconds)

    def _forget(self) -> None:
        self._controller.reset()
        self._step, self._command, self._last_time = -1, ZERO, -math.inf
        self._warned = False

    def _at_present(
        self, evader: State, apart: State, nanoseconds: int, for_law: bool
    ) -> tuple[State, State]:
        """The states carried from their messages' time, under gravity and this player's thrust."""
        age = (nanoseconds - self.evaderStateInMsg.timeWritten()) * _NANOSECOND
        if not 0.0 <= age <= _OLDEST_CARRIED * self._period:
            if for_law and not self._warned:
                self._warned, now = True, nanoseconds * _NANOSECOND
                warn(
                    f"At {now:.12g} s both spacecraft's states are of {now - age:.12g} s. That is "
                    "too far from the present to correct, so the law takes them as they are, and "
                    "may miss by the distance closed in that time. Run this module after both "
                    "spacecraft and no more often, and write each message with its time.",
                    stacklevel=2,
                )
            return evader, apart
        thrust = self._command
        own, net = (ZERO, thrust) if self._player == "pursuer" else (thrust, thrust * -1.0)
        steps = math.ceil(age * self._controller.scenario.force_model.fastest_turn / STEP_ANGLE)
        for _ in range(steps):
            evader, apart = runge_kutta(self._gravity, evader, apart, own, net, age / steps)
        return evader, apart

    def _check_times(self) -> None:
        """In low orbit, a tenth of a second between the two states is 750 m of false separation."""
        pursuer, evader = self.pursuerStateInMsg.timeWritten(), self.evaderStateInMsg.timeWritten()
        if pursuer != evader:
            raise InputError(
                f"The pursuer's state is of {pursuer * _NANOSECOND:.12g} s and the evader's of "
                f"{evader * _NANOSECOND:.12g} s. Put both spacecraft in one task, and run this "
                "module after both."
            )

    def _check_orbit(self, evader: State) -> None:
        """Catch states in km, about another body, or read before any was written."""
        found, elements = norm(evader.position), self._controller.scenario.elements
        axis, spread = elements.semi_major_axis, elements.eccentricity
        if abs(found / axis - 1.0) > spread + _RADIUS_MISMATCH:
            raise InputError(
                f"The evader is {found:,.0f} m from the origin, which is not on the "
                "scenario's orbit. Centre Basilisk's frame on the central body, and run this "
                "module after both spacecraft."
            )

    def _write(self, force: Vector, nanoseconds: int) -> None:
        self._payload.forceRequestInertial = list(force)
        self.forceOutMsg.write(self._payload, nanoseconds, self.moduleID)


def _state_in(reader: Any) -> State:
    payload = reader()
    return State(Vector(*payload.r_CN_N), Vector(*payload.v_CN_N))


def _in_inertial_axes(command: Vector, evader: State, lead: float) -> Vector:
    """An RTN `command`, by the axes that the evader will have in `lead` seconds.

    The law's command turns with the frame, while Basilisk holds a force still. Aiming it for the
    middle of the step makes the two agree to second order.
    """
    ahead = evader.position + evader.velocity * lead
    momentum = cross(evader.position, evader.velocity)
    radial, normal = ahead * (1.0 / norm(ahead)), momentum * (1.0 / norm(momentum))
    return radial * command.x + cross(normal, radial) * command.y + normal * command.z
