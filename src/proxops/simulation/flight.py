"""A block of runs in flight: the scenario's parts, assembled around the compiled loop."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from proxops import checks
from proxops.compiled import Array, Record, as_memory, new_record
from proxops.guidance import scripted
from proxops.guidance.interface import EVADER, PURSUER, Briefing, Script
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import BLOCK
from proxops.simulation.engines import distort, fit_engine
from proxops.simulation.history import column_names
from proxops.simulation.loop import LAW, MOTION, SENSOR, compiled_loop, linked
from proxops.simulation.motion import set_in_motion
from proxops.simulation.sensors import fit_sensors

Strategy = Callable[[float, Array], npt.ArrayLike]  # from the time and state to an acceleration
EXTERNAL = "external"  # in place of a law's name: the caller writes that player's commands


@dataclass(frozen=True)
class Runs:
    """What may differ between the runs of a block. Each array has a row for each run."""

    start: Array
    seed: np.ndarray
    thrust_scale: Array
    pointing_error: Array
    noise_scale: Array
    evader_direction: Array
    evader_period: Array
    evader_lead_time: Array

    @classmethod
    def nominal(cls, scenario: Scenario, count: int = 1) -> "Runs":
        pursuer, evader = scenario.pursuer, scenario.evader
        values = (
            scenario.start,
            scenario.simulation.seed,
            pursuer.thrust_scale,
            pursuer.pointing_error,
            scenario.navigation.noise_scale if scenario.navigation else 1.0,
            evader.direction,
            evader.period,
            scenario.game.duration if evader.lead_time is None else evader.lead_time,
        )
        return cls(*(np.repeat([value], count, axis=0) for value in values))

    def __len__(self) -> int:
        return len(self.seed)

    def __getitem__(self, rows: slice | np.ndarray) -> "Runs":
        return Runs(*(values[rows] for values in vars(self).values()))


def control_times(duration: float, period: float) -> Array:
    """When commands are given, then the end.

    A last period under half the length joins the one before. The gains grow without limit as time
    runs out, and a fresh command for a sliver of time would only amplify what error is left.
    """
    times: Array = period * np.arange(max(math.floor(duration / period + 0.5), 1) + 1.0)
    times[-1] = duration
    return times


def briefing_for(scenario: Scenario, role: int, runs: Runs) -> Briefing:
    curved = scenario.simulation.dynamics != "linear"
    briefing = Briefing(
        role,
        scenario.model_orbit,
        scenario.goal,
        scenario.game.duration,
        scenario.control_period or 0.0,
        scenario.pursuer.bound,
        scenario.evader.bound,
        scenario.elements.semi_major_axis if curved else math.inf,
    )
    script = Script(runs.evader_direction, runs.evader_period, runs.evader_lead_time, runs.seed)
    return briefing if role == PURSUER else dataclasses.replace(briefing, script=script)


class Flight:
    """Up to LANES runs of a scenario, which `advance` flies in step."""

    def __init__(
        self,
        scenario: Scenario,
        runs: Runs,
        pursuer_law: str | None = None,
        evader_law: str | None = None,
        logged: bool = False,
    ) -> None:
        self.scenario, self.runs, self.step = scenario, len(runs), 0
        self.block = block = new_record(BLOCK)
        self.memory = as_memory(block)
        navigated = scenario.navigation is not None
        block["truth"]["runs"] = block["estimate"]["runs"] = self.runs
        block["estimate"]["filtered"], block["evader"]["role"] = navigated, EVADER
        self.seats = (block["pursuer"], block["evader"])
        self.engines = (block["pursuer_engine"], block["evader_engine"])
        self.views = (block["estimate" if navigated else "truth"], block["truth"])
        fit_engine(self.seats[PURSUER], self.engines[PURSUER], scenario.pursuer)
        fit_engine(self.seats[EVADER], self.engines[EVADER], scenario.evader)
        distort(self.engines[PURSUER], runs.thrust_scale, runs.pointing_error)
        move = set_in_motion(block, scenario, runs.start)

        pursuer, evader = (briefing_for(scenario, role, runs) for role in (PURSUER, EVADER))
        if not navigated:
            evader = dataclasses.replace(evader, shared=pursuer.shared)
        self.pilots = [
            scripted.coast(briefing) if name == EXTERNAL else laws[name].brief(briefing)
            for laws, name, briefing in (
                (PURSUER_LAWS, pursuer_law or scenario.pursuer.law, pursuer),
                (EVADER_LAWS, evader_law or scenario.evader.law, evader),
            )
        ]
        sense, sensor_memory = fit_sensors(scenario, pursuer, runs.seed, runs.noise_scale)
        self._stages = (
            *(part for pilot in self.pilots for part in (linked(pilot.kernel, LAW), pilot.memory)),
            *(linked(move, MOTION), linked(sense, SENSOR), sensor_memory),
        )
        if navigated:
            sense(block, sensor_memory)

        self.columns = column_names(scenario.simulation.dynamics == "linear", navigated)
        duration = scenario.game.duration
        self.schedule(control_times(duration, scenario.control_period or duration), logged)

    def schedule(self, times: Array, logged: bool) -> None:
        """Hold commands between these `times`, from the block's present state."""
        self.times, self.step = times, 0
        self.history = np.empty((len(times) if logged else 0, len(self.columns)))

    @property
    def time(self) -> float:
        return float(self.times[self.step])

    @property
    def finished(self) -> bool:
        return self.step == len(self.times) - 1

    def advance(self, steps: int) -> None:
        first, self.step = self.step, min(self.step + steps, len(self.times) - 1)
        compiled_loop()(self.memory, self.times, first, self.step, *self._stages, self.history)

    def finish(self, cancelled: Callable[[], bool] = bool) -> None:
        while not (self.finished or cancelled()):
            self.advance(1_000_000 // (self.runs + 10))  # Python sees Ctrl-C only between calls

    def states(self, view: Record) -> Array:
        """A copy of the states in one of the block's views, of shape (runs, 6)."""
        return np.concatenate(
            [view["position"][:, : self.runs], view["velocity"][:, : self.runs]]
        ).T

    def consult(self, role: int, strategy: Strategy, time: float) -> None:
        """Set an EXTERNAL player's next command from a Python callable."""
        wanted = strategy(time, self.states(self.views[role])[0])
        name = f"The {'evader' if role else 'pursuer'}'s acceleration at {time:g} s"
        self.command(role, checks.vector(name, wanted)[None])

    def command(self, role: int, accelerations: Array) -> None:
        """Set an EXTERNAL player's next commands, of shape (runs, 3)."""
        self.seats[role]["command"][:, : self.runs] = accelerations.T
