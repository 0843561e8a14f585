"""A block of runs in flight: the scenario's parts, assembled around the compiled loop."""

from collections.abc import Callable

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array, Memory, Record, as_memory, new_record, number_of
from proxops.dynamics.states import EVADER, PURSUER
from proxops.guidance.abort.burn import began_at, begin_overdue
from proxops.guidance.interface import LawInstance
from proxops.guidance.onboard import call_step, period_count, set_up_actuation, set_up_computer
from proxops.guidance.resumable import Resumable
from proxops.scenario.scenario import Scenario
from proxops.simulation.aborts.in_flight import set_up_failures
from proxops.simulation.actuators import set_up_engine
from proxops.simulation.assurance.specification import with_safety_filter
from proxops.simulation.block import BLOCK, place_truth
from proxops.simulation.configuration import EXTERNAL, avionics_for, start_both
from proxops.simulation.dispersions import Runs
from proxops.simulation.history import column_names
from proxops.simulation.loop import begin_flight, fly
from proxops.simulation.monitor import Judge
from proxops.simulation.sensing import set_up_sensing

Strategy = Callable[[float, Array], npt.ArrayLike]  # from the time and state to an acceleration
# Given the pursuer's computer and the number of runs, it returns a stage for `call_step`.
Installer = Callable[[Record, Scenario, int], LawInstance]


def control_times(duration: float, period: float) -> Array:
    """When commands are given, then the end."""
    times: Array = period * np.arange(period_count(duration, period) + 1.0)
    times[-1] = duration
    return times


class Flight(Resumable):
    """Up to LANES runs of a scenario, which `advance` flies in step."""

    _assembled = ("block", "memory", "actuations", "engines", "navs", "laws", "judge", "_rest")

    def __init__(
        self,
        scenario: Scenario,
        runs: Runs,
        pursuer_law: str | None = None,
        evader_law: str | None = None,
        logged: bool = False,
        installer: Installer | None = None,
    ) -> None:
        self.scenario, self.runs, self.step = scenario, len(runs), 0
        self.inputs, self._installer = runs, installer
        self.stride = 1_000_000 // (self.runs + 10)  # steps: Python sees Ctrl-C only between calls
        self._names = pursuer_law or scenario.pursuer.law, evader_law or scenario.evader.law
        self._assemble()
        self.columns = column_names(scenario)
        duration = scenario.game.duration
        self.schedule(control_times(duration, scenario.control_period or duration), logged)

    def _assemble(self) -> None:
        scenario, runs = self.scenario, self.inputs
        self.block = block = new_record(BLOCK)
        self.memory, computer, truth = as_memory(block), block["computer"], block["truth"]
        configs, self.laws = start_both(scenario, runs, *self._names)
        avionics = avionics_for(scenario, configs[PURSUER], self._names[EVADER])
        if scenario.may_abort and self._installer is None:
            from proxops.simulation.aborts.tables import armed  # which flies the approach itself

            avionics = armed(avionics, scenario, self._names[PURSUER] == EXTERNAL)
        avionics = with_safety_filter(avionics, scenario, self._names[EVADER])
        place_truth(block, scenario.force_model, runs)
        set_up_computer(computer, self.laws[PURSUER], configs[PURSUER], avionics)
        if self._installer is not None:
            self.laws[PURSUER] = self._installer(computer, scenario, len(runs))
            block["hosted_step"] = number_of(self.laws[PURSUER].kernel, call_step)
        set_up_failures(block["failures"], scenario, runs)
        computer["aborter"]["due"][: len(runs)] = runs.abort_at
        block["evader_law"] = set_up_actuation(block["evader"], self.laws[EVADER], configs[EVADER])
        self.actuations = (computer["actuation"], block["evader"])
        self.engines = (block["pursuer_engine"], block["evader_engine"])
        self.navs = (computer["navigator"]["estimate"] if avionics.tuning else truth, truth)
        for engine, config in zip(self.engines, configs, strict=True):
            set_up_engine(engine, scenario, config, runs)
        if avionics.tuning is not None:
            set_up_sensing(block["sensing"], avionics.tuning, runs)
        # Under continuous control the loop flies only the end, so the history is judged instead.
        judged = scenario.rules and scenario.control_period
        self.judge = Judge(scenario, block, runs) if judged else None
        judge_memory = self.judge.memory if self.judge else np.zeros(0, np.uint8)
        self._rest = (*(law.memory for law in self.laws), judge_memory)
        if self.judge or avionics.tuning:
            begin_flight(self.memory, judge_memory)

    def _memories(self) -> list[Memory]:
        return [self.memory, *self._rest]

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

    @property
    def assurance(self) -> Record:
        return self.block["computer"]["assurance"]

    @property
    def aborted_at(self) -> Array:
        """For each run. It is infinite with no abort."""
        return began_at(self.block["computer"]["aborter"], self.runs)

    def advance(self, steps: int) -> None:
        last, judge = min(self.step + steps, len(self.times) - 1), self.judge
        while self.step < last:
            first, self.step = self.step, judge.next_stop(self.step, last) if judge else last
            fly(self.memory, self.times, first, self.step, self.history, *self._rest)
            if judge:
                judge.catch_up(self.times, self.step)
        if self.scenario.abort is not None and self.finished:
            begin_overdue(self.block["computer"]["aborter"], self.runs, self.time)

    def margins(self) -> tuple[Array, Array]:
        """Each rule's least margin so far and its time, both of shape (rules, runs)."""
        if self.judge is None:
            return np.empty((0, self.runs)), np.empty((0, self.runs))
        return self.judge.margins(self.times, self.step)

    def finish(self) -> None:
        while not self.finished:
            self.advance(self.stride)

    def states(self, nav: Record) -> Array:
        """A copy of the states in one of the block's `navs`, of shape (runs, 6)."""
        return np.concatenate([nav["position"][:, : self.runs], nav["velocity"][:, : self.runs]]).T

    def consult(self, role: int, strategy: Strategy, time: float) -> None:
        """Set an EXTERNAL player's next command from a Python callable."""
        wanted = strategy(time, self.states(self.navs[role])[0])
        name = f"The {'evader' if role else 'pursuer'}'s acceleration at {time:g} s"
        self.command(role, arguments.vector(name, wanted)[None])

    def command(self, role: int, accelerations: Array) -> None:
        """Set an EXTERNAL player's next commands, of shape (runs, 3)."""
        self.actuations[role]["command"][:, : self.runs] = accelerations.T
        if role == PURSUER and self.scenario.pursuer.safety_filter:  # it needs it in each period
            self.assurance["wanted"][:, : self.runs] = accelerations.T
