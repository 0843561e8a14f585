"""Any of a scenario's laws, lifted out of the loop."""

import numpy.typing as npt

from proxops.compiled import Array, Memory, Record, as_memory, new_record
from proxops.errors import InputError, quoted
from proxops.guidance.delay import is_in_time
from proxops.guidance.interface import EVADER, PURSUER, LawConfig, LawInstance
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.guidance.stepping import SteppedLaw
from proxops.scenario.axes import into
from proxops.scenario.loading import Source, load
from proxops.simulation.block import BLOCK
from proxops.simulation.configuration import config_for, vehicle_config
from proxops.simulation.dispersions import Runs
from proxops.simulation.engines import fit_engine
from proxops.simulation.instruments import navigator_for
from proxops.simulation.thrusters import fit_thrusters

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

    _assembled = (*SteppedLaw._assembled, "_kalman", "_filter_step", "_block", "_thrusters")

    def __init__(self, scenario: Source, player: str = "pursuer") -> None:
        role, self.scenario = role_of(player), load(scenario)
        super().__init__(config_for(self.scenario, role, Runs.nominal(self.scenario)))

    def _assemble(self) -> None:
        super()._assemble()
        scenario, config = self.scenario, self._config
        self._kalman, self._thrusters, self._block = None, None, new_record(BLOCK)
        self._block["estimate"]["runs"] = 1
        if config.role != PURSUER:
            return
        self._kalman, self._filter_step = navigator_for(scenario, config)
        if scenario.thrusters is not None:
            self._actuation = self._block["pursuer"]
            fit_engine(self._actuation, self._block["pursuer_engine"], scenario.pursuer)
            known, failure = vehicle_config(scenario, config), Runs.nominal(scenario).fails_at
            self._thrusters = fit_thrusters(self._block, scenario, known, failure)

    def _memories(self) -> list[Memory]:
        records = [self._block, self._nav] + ([] if self._kalman is None else [self._kalman])
        if self._thrusters is None:
            return [self._instance.memory, *map(as_memory, (*records, self._actuation))]
        return [self._instance.memory, *map(as_memory, records), self._thrusters[2]]

    @property
    def delivered(self) -> Array:
        """The mean acceleration in the period of the last command, after any pulses and delay."""
        thrust: Array = self._known_thrust["command"][:, 0].copy()
        return thrust

    @property
    def _known_thrust(self) -> Record:
        return self._actuation if self._thrusters is None else self._block["delivered"]

    def _note_applied(self, acceleration: Array) -> None:
        self._known_thrust["command"][:, 0] = acceleration

    def _checked_orbit(self, evader_inertial: npt.ArrayLike) -> Array:
        return into(self.scenario.polar_axes, super()._checked_orbit(evader_inertial))

    def _brief(self, config: LawConfig) -> LawInstance:
        if config.role == PURSUER:
            return PURSUER_LAWS[self.scenario.pursuer.law].brief(config)
        return EVADER_LAWS[self.scenario.evader.law].brief(config)

    def _in_true_gravity(self, config: LawConfig) -> LawConfig:
        if config.role != PURSUER or not PURSUER_LAWS[self.scenario.pursuer.law].plans:
            return config
        real = self.scenario.with_overrides({"simulation.dynamics": "two-body"})
        return config_for(real, PURSUER, Runs.nominal(real))

    def _steer(self, nav: Record) -> None:
        block = self._block
        if self._kalman is not None:
            estimate = block["estimate"]
            for name in ("serial", "time", "time_to_go", "end_time", "period"):
                estimate[name] = nav[name]
            estimate["filtered"] = True
            self._filter_step(self._kalman, nav, self._known_thrust, estimate)
        if self._thrusters is None:
            super()._steer(nav if self._kalman is None else block["estimate"])
            return
        (foresee, drive, memory), block["truth"] = self._thrusters, nav
        foresee(block, memory)
        if is_in_time(block["ahead"]["time_to_go"], block["ahead"]["period"]):
            self._instance.kernel(block["ahead"], self._actuation, self._instance.memory)
        drive(block, memory)
