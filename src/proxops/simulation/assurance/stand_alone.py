"""`SafetyFilter`: the filter on its own, for another simulator."""

import functools
import math

import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array, Record
from proxops.errors import InputError
from proxops.scenario.loading import Source, load
from proxops.simulation.assurance.afterwards import warnings_afterwards
from proxops.simulation.assurance.beforehand import filter_alone, warnings_beforehand
from proxops.words.safety_filter import PAST_THE_END


class SafetyFilter:
    """Keeps the zones, corridor and speed limit of `scenario`, whatever a law commands.

    It needs no `pursuer.safety_filter`, and takes no notice of `pursuer.law`. With [navigation], it
    takes the states that it is given for noisy measurements, and filters them.
    """

    def __init__(self, scenario: Source) -> None:
        self.scenario = load(scenario)
        self._computer = filter_alone(self.scenario)
        self._fresh = self._computer.memory.copy()
        self._time, self._unassured = -math.inf, 0.0

    @property
    def _assurance(self) -> Record:
        return self._computer.computer["assurance"]

    @functools.cached_property
    def _beforehand(self) -> list[str]:
        return warnings_beforehand(self.scenario)

    def reset(self) -> None:
        """Forget the flight so far."""
        self._computer.memory[:], self._time, self._unassured = self._fresh, -math.inf, 0.0

    @property
    def changed(self) -> bool:
        """Whether it changed the last command, other than by cutting it to the bound."""
        return bool(self._assurance["changed"][0])

    @property
    def assured(self) -> bool:
        """Whether it had a safe backup in hand for the last command."""
        return bool(self._assurance["unassured"][0] == self._unassured)

    @property
    def warnings(self) -> list[str]:
        """What it cannot assure. Read them before flying, and again afterwards."""
        end = self.scenario.game.duration
        late = [PAST_THE_END(end=end)] * (self._time > end)
        return self._beforehand + warnings_afterwards(self._assurance) + late

    def command(self, time: float, state: npt.ArrayLike, wanted: npt.ArrayLike) -> Array:
        """The RTN acceleration to hold for one control period, in m/s² and within the bound.

        It is `wanted`, unless the rules could not be kept after that. Call it once in each period.
        `time` is in seconds from the start and must not go back, except that zero begins a new
        flight. `state` is the pursuer relative to the evader, in RTN.
        """
        time = arguments.number("time (s)", time, least=0.0)
        measured, wanted = arguments.vector("state", state, 6), arguments.vector("wanted", wanted)
        if time == 0.0 <= self._time:
            self.reset()
        if time < self._time:
            raise InputError(
                "time went backwards. Give the states in order, or call reset() first."
            )
        computer, assurance = self._computer, self._assurance
        assurance["wanted"][:, 0], self._unassured = wanted, assurance["unassured"][0]
        command: Array = computer.command(time, computer.period_from(time), measured[None])[0]
        self._time = time
        return command
