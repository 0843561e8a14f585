"""A block of runs in flight: the scenario's parts, assembled around the compiled loop."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array, Memory, Record, as_memory, new_record, number_of
from proxops.guidance.interface import EVADER, PURSUER, call_law
from proxops.guidance.resumable import Resumable
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import BLOCK, call_motion, call_part
from proxops.simulation.configuration import start_both, vehicle_config
from proxops.simulation.dispersions import Runs
from proxops.simulation.engines import distort, fit_engine
from proxops.simulation.expectations import follows_file
from proxops.simulation.history import column_names
from proxops.simulation.instruments import fit_instruments
from proxops.simulation.loop import fly
from proxops.simulation.monitor import Judge, judge_step
from proxops.simulation.thrusters import fit_thrusters
from proxops.simulation.truth import set_in_motion

Strategy = Callable[[float, Array], npt.ArrayLike]  # from the time and state to an acceleration
_NOTHING = np.zeros(0, np.uint8)


def control_times(duration: float, period: float) -> Array:
    """When commands are given, then the end.

    A last period under half the length joins the one before. The gains grow without limit as time
    runs out, and a fresh command for a sliver of time would only amplify what error is left.
    """
    times: Array = period * np.arange(max(math.floor(duration / period + 0.5), 1) + 1.0)
    times[-1] = duration
    return times


class Flight(Resumable):
    """Up to LANES runs of a scenario, which `advance` flies in step."""

    _assembled = (
        *("block", "memory", "actuations", "engines", "navs"),
        *("instances", "judge", "_hardware", "_stages"),
    )

    def __init__(
        self,
        scenario: Scenario,
        runs: Runs,
        pursuer_law: str | None = None,
        evader_law: str | None = None,
        logged: bool = False,
    ) -> None:
        self.scenario, self.runs, self.step = scenario, len(runs), 0
        self._inputs = runs
        self._laws = pursuer_law or scenario.pursuer.law, evader_law or scenario.evader.law
        self._assemble()
        linear, navigated = (
            scenario.simulation.dynamics == "linear",
            scenario.navigation is not None,
        )
        self.columns, duration = column_names(linear, navigated), scenario.game.duration
        self.schedule(control_times(duration, scenario.control_period or duration), logged)

    def _assemble(self) -> None:
        scenario, runs = self.scenario, self._inputs
        self.block = block = new_record(BLOCK)
        self.memory = as_memory(block)
        navigated = scenario.navigation is not None
        block["truth"]["runs"] = block["estimate"]["runs"] = self.runs
        block["estimate"]["filtered"], block["evader"]["role"] = navigated, EVADER
        self.actuations = (block["pursuer"], block["evader"])
        self.engines = (block["pursuer_engine"], block["evader_engine"])
        self.navs = (block["estimate" if navigated else "truth"], block["truth"])
        fit_engine(self.actuations[PURSUER], self.engines[PURSUER], scenario.pursuer)
        fit_engine(self.actuations[EVADER], self.engines[EVADER], scenario.evader)
        if follows_file(self._laws[EVADER]):  # which is never clipped
            self.actuations[EVADER]["bound"] = self.engines[EVADER]["first_bound"] = math.inf
        distort(self.engines[PURSUER], runs.thrust_scale, runs.pointing_error)
        move = set_in_motion(block, scenario, runs.start, runs.density_scale)

        pursuer, self.instances = start_both(scenario, runs, *self._laws)
        sense, sensor_memory = fit_instruments(scenario, pursuer, runs.seed, runs.noise_scale)
        # The loop skips a stage that has no memory, so any kernel of its signature can stand in.
        foresee, drive, thruster_memory = sense, sense, _NOTHING
        if scenario.thrusters is not None:
            known = vehicle_config(scenario, pursuer)
            foresee, drive, thruster_memory = fit_thrusters(block, scenario, known, runs.fails_at)
        # Under continuous control the loop flies only the end, so the history is judged instead.
        self.judge = Judge(scenario, block) if scenario.rules and scenario.control_period else None
        judging = (judge_step, self.judge.memory) if self.judge else (sense, _NOTHING)
        self._stages: tuple[Any, ...] = (
            np.array(
                [
                    *(number_of(instance.kernel, call_law) for instance in self.instances),
                    number_of(move, call_motion),
                    *(number_of(each, call_part) for each in (foresee, drive, sense, judging[0])),
                ]
            ),
            *(instance.memory for instance in self.instances),
            *(thruster_memory, sensor_memory, judging[1]),
        )
        self._hardware = [sensor_memory, thruster_memory]
        if navigated:
            sense(block, sensor_memory)

    def _memories(self) -> list[Memory]:
        judged = [self.judge.memory] if self.judge else []
        return [
            self.memory,
            *self._hardware,
            *(instance.memory for instance in self.instances),
            *judged,
        ]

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
        last, judge = min(self.step + steps, len(self.times) - 1), self.judge
        while self.step < last:
            first, self.step = self.step, judge.next_stop(self.step, last) if judge else last
            fly(self.memory, self.times, first, self.step, self.history, *self._stages)
            if judge:
                judge.catch_up(self.times, self.step)

    def margins(self) -> tuple[Array, Array]:
        """Each rule's least margin so far and its time, both of shape (rules, runs)."""
        if self.judge is None:
            return np.empty((0, self.runs)), np.empty((0, self.runs))
        return self.judge.margins(self.times, self.step)

    def finish(self, cancelled: Callable[[], bool] = bool) -> None:
        while not (self.finished or cancelled()):
            self.advance(1_000_000 // (self.runs + 10))  # Python sees Ctrl-C only between calls

    def states(self, nav: Record) -> Array:
        """A copy of the states in one of the block's views, of shape (runs, 6)."""
        return np.concatenate([nav["position"][:, : self.runs], nav["velocity"][:, : self.runs]]).T

    def consult(self, role: int, strategy: Strategy, time: float) -> None:
        """Set an EXTERNAL player's next command from a Python callable."""
        wanted = strategy(time, self.states(self.navs[role])[0])
        name = f"The {'evader' if role else 'pursuer'}'s acceleration at {time:g} s"
        self.command(role, arguments.vector(name, wanted)[None])

    def command(self, role: int, accelerations: Array) -> None:
        """Set an EXTERNAL player's next commands, of shape (runs, 3)."""
        self.actuations[role]["command"][:, : self.runs] = accelerations.T
