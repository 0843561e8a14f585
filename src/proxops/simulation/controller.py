"""Any of a scenario's laws, lifted out of the loop."""

from dataclasses import replace

import numpy as np
import numpy.typing as npt

from proxops.compiled import (
    Array,
    Array2D,
    Memory,
    as_memory,
    kernel,
    new_record,
    record_in,
)
from proxops.dynamics.states import EVADER, PURSUER
from proxops.errors import InputError, quoted
from proxops.guidance.abort.burn import CAUSES, set_up_aborter
from proxops.guidance.onboard import STAND_ALONE, FlightComputer
from proxops.guidance.stepping import SteppedLaw
from proxops.scenario.axes import into
from proxops.scenario.loading import Source, load
from proxops.simulation.aborts.tables import armed, table_for
from proxops.simulation.actuators import ENGINE, fire, set_up_engine
from proxops.simulation.assurance.specification import with_safety_filter
from proxops.simulation.configuration import avionics_for, config_for, law_of
from proxops.simulation.dispersions import Runs

ROLES = {"pursuer": PURSUER, "evader": EVADER}


def role_of(player: object) -> int:
    if not isinstance(player, str) or player not in ROLES:
        raise InputError(f'player is {quoted(player)}. Give "pursuer" or "evader".')
    return ROLES[player]


class Controller(SteppedLaw):
    """The law that `scenario` gives to `player`, to be stepped from another simulator.

    With [navigation], the pursuer takes the states that it is given for noisy measurements and
    filters them. With [thrusters], `delivered` is what they make of its commands. The bound stays
    at its starting value, whatever propellant is spent.
    """

    def __init__(self, scenario: Source, player: str = "pursuer") -> None:
        self._role, self.scenario = role_of(player), load(scenario)
        super().__init__(in_gravity=not self.scenario.force_model.linear)

    @property
    def delivered(self) -> Array:
        """The mean acceleration in the period of the last command, after any pulses and delay."""
        return self._delivered.copy()

    def abort(self) -> None:
        """Command the scenario's [abort]. It begins with the next `command`."""
        if self._role == EVADER:
            raise InputError("This is the evader's controller, and only the pursuer can abort.")
        if self.scenario.abort is None:
            raise InputError('An abort needs an [abort] table. Add one, like delta_v = "0.5 m/s".')
        aborter = self._computer.computer["aborter"]
        if not aborter["count"]:
            set_up_aborter(aborter, table_for(self.scenario))
        aborter["due"][0] = min(aborter["due"][0], max(self._time, 0.0))

    @property
    def abort_cause(self) -> str | None:
        """Once an abort has begun: "commanded", or the monitor's "rule", "thrust" or "sensor"."""
        aborter = self._computer.computer["aborter"]
        return CAUSES[int(aborter["cause"][0])] if aborter["under_way"] else None

    def _checked_orbit(self, evader_inertial: npt.ArrayLike) -> Array:
        return into(self.scenario.polar_axes, super()._checked_orbit(evader_inertial))

    def _new_computer(self, in_gravity: bool) -> FlightComputer:
        scenario, role = self.scenario, self._role
        if in_gravity and role == PURSUER and scenario.force_model.linear:
            scenario = scenario.with_overrides({"simulation.dynamics": "two-body"})
        runs = Runs.nominal(scenario)
        config, engine = config_for(scenario, role, runs), new_record(ENGINE)
        set_up_engine(engine, scenario, config, replace(runs, thrust_scale=np.ones(1)))
        self._engine = as_memory(engine) if engine["fallible"] else None
        avionics = avionics_for(scenario, config)
        if role == PURSUER and scenario.may_abort:
            avionics = armed(avionics, scenario)
        if role == PURSUER:
            avionics = with_safety_filter(avionics, scenario)
        computer = FlightComputer(law_of(scenario, role).brief, config, avionics)
        computer.computer["aborter"]["due"][0] = runs.abort_at[0]
        return computer

    def _fire(self) -> None:
        if self._engine is not None:
            _fire_alone(self._computer.memory, self._engine, np.empty((3, 1)))


@kernel
def _fire_alone(computer: Memory, engine: Memory, thrust: Array2D) -> None:
    alone = record_in(computer, STAND_ALONE)
    fire(alone.computer.actuation, record_in(engine, ENGINE), alone.given, thrust)
