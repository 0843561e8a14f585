"""Any of a scenario's laws, lifted out of the loop."""

import numpy.typing as npt

from proxops.compiled import Array, Memory, Record, as_memory, new_record
from proxops.errors import InputError, quoted
from proxops.guidance.interface import EVADER, PURSUER, VIEW, Briefing, Pilot
from proxops.guidance.navigation import filter_step
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.guidance.stepping import SteppedLaw
from proxops.scenario.axes import into
from proxops.scenario.loading import Source, load
from proxops.simulation.briefing import briefing_for
from proxops.simulation.runs import Runs
from proxops.simulation.sensors import filter_for

ROLES = {"pursuer": PURSUER, "evader": EVADER}


def role_of(player: object) -> int:
    if not isinstance(player, str) or player not in ROLES:
        raise InputError(f'player is {quoted(player)}. Give "pursuer" or "evader".')
    return ROLES[player]


class Controller(SteppedLaw):
    """The law that `scenario` gives to `player`, to be stepped from another simulator.

    With [navigation], the pursuer takes the states that it is given for noisy measurements and
    filters them. The bound stays at its starting value, whatever propellant is spent.
    """

    _assembled = (*SteppedLaw._assembled, "_kalman", "_estimate")

    def __init__(self, scenario: Source, player: str = "pursuer") -> None:
        role, self.scenario = role_of(player), load(scenario)
        super().__init__(briefing_for(self.scenario, role, Runs.nominal(self.scenario)))

    def _assemble(self) -> None:
        super()._assemble()
        is_pursuer = self._briefing.role == PURSUER
        self._kalman = filter_for(self.scenario, self._briefing) if is_pursuer else None
        self._estimate = new_record(VIEW, runs=1, filtered=True)

    def _memories(self) -> list[Memory]:
        records = [self._estimate] if self._kalman is None else [self._estimate, self._kalman]
        return [*super()._memories(), *map(as_memory, records)]

    def _checked_orbit(self, evader_inertial: npt.ArrayLike) -> Array:
        return into(self.scenario.polar_axes, super()._checked_orbit(evader_inertial))

    def _brief(self, briefing: Briefing) -> Pilot:
        if briefing.role == PURSUER:
            return PURSUER_LAWS[self.scenario.pursuer.law].brief(briefing)
        return EVADER_LAWS[self.scenario.evader.law].brief(briefing)

    def _in_true_gravity(self, briefing: Briefing) -> Briefing:
        if briefing.role != PURSUER or not PURSUER_LAWS[self.scenario.pursuer.law].plans:
            return briefing
        real = self.scenario.with_overrides({"simulation.dynamics": "two-body"})
        return briefing_for(real, PURSUER, Runs.nominal(real))

    def _understood(self, view: Record) -> Record:
        if self._kalman is None:
            return view
        for name in ("serial", "time", "time_to_go", "end_time", "period"):
            self._estimate[name] = view[name]
        filter_step(self._kalman, view, self._seat, self._estimate)
        return self._estimate
