"""The on-board step: navigation, delay compensation, the law, a safety filter, any abort, and the
modulator.

The simulation's loop, `Controller` and the learning environments' policies all call `step`.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import (
    Array,
    Memory,
    Record,
    as_memory,
    interface,
    kernel,
    new_record,
    number_of,
    record_in,
    record_type,
    stage,
)
from proxops.dynamics.algebra import load, store
from proxops.dynamics.force_model import ForceModel
from proxops.dynamics.propagator import ARC_ANGLE
from proxops.dynamics.states import (
    NAVIGATION_STATE,
    NavigationState,
    copy_evader,
    place_states,
    set_clock,
)
from proxops.guidance.abort.burn import ABORTER, AbortTable, abort, set_up_aborter
from proxops.guidance.abort.monitor import MONITOR, Watch, set_up_monitor, watch
from proxops.guidance.delay import COMPENSATOR, compensate
from proxops.guidance.evaders.scripted import is_coasting
from proxops.guidance.interface import ACTUATION, LawConfig, LawInstance, call_law
from proxops.guidance.modulator import MODULATOR, Thrusters, limit, modulate
from proxops.guidance.resumable import Resumable
from proxops.guidance.safety_filter.memory import ASSURANCE, set_up_assurance
from proxops.guidance.safety_filter.premises import Specification
from proxops.guidance.safety_filter.step import filter_commands, tally
from proxops.navigation.ekf import ekf
from proxops.navigation.navigator import (
    ALL_SENSOR_ERRORS,
    NAVIGATOR,
    FilterTuning,
    Navigator,
    call_navigator,
    note_due,
    note_seen,
    set_up_navigator,
    take_readings,
)
from proxops.navigation.observer import observer
from proxops.navigation.reduced_ekf import reduced_ekf

COMPUTER = record_type(
    law=np.int64,  # the numbers of their stages
    navigation=np.int64,  # zero if the law takes the state as it is given
    prefiltered=np.int64,
    has_thrusters=np.int64,
    is_watched=np.int64,
    actuation=ACTUATION,
    navigator=NAVIGATOR,
    compensator=COMPENSATOR,
    modulator=MODULATOR,
    assurance=ASSURANCE,
    aborter=ABORTER,
    monitor=MONITOR,
)
Computer = Annotated[Record, COMPUTER]


class Avionics(NamedTuple):
    """All that a flight computer has besides its law. By default that is nothing."""

    dynamics: ForceModel | None = None  # with no `tuning`, it is for a disturbance observer
    tuning: FilterTuning | None = None
    thrusters: Thrusters | None = None
    # The state given is another filter's. This one then supplies only what it knows of the evader.
    prefiltered: bool = False
    aborts: AbortTable | None = None
    watch: Watch | None = None  # for a monitor that may command one
    specification: Specification | None = None  # for a safety filter


def period_count(duration: float, period: float) -> int:
    """How many commands a game has.

    A last period under half the length joins the one before. The gains grow without limit as time
    runs out, and a fresh command for a sliver of time would only amplify what error is left.
    """
    return max(math.floor(duration / period + 0.5), 1)


def set_up_actuation(actuation: Record, law: LawInstance, config: LawConfig) -> int:
    """Returns the number of the law's stage."""
    actuation["role"], actuation["bound"], actuation["b"] = config.role, config.bound, np.nan
    return number_of(law.kernel, call_law)


def set_up_computer(
    computer: Record, law: LawInstance, config: LawConfig, avionics: Avionics
) -> None:
    dynamics, tuning, thrusters, computer["prefiltered"], aborts, watched, specification = avionics
    computer["law"] = set_up_actuation(computer["actuation"], law, config)
    if specification is not None:
        set_up_assurance(computer["assurance"], specification, is_coasting(law))
    if aborts is not None:
        set_up_aborter(computer["aborter"], aborts)
    if watched is not None:
        computer["is_watched"] = True
        set_up_monitor(computer["monitor"], watched)
    if dynamics is None:
        return
    navigation = observer if tuning is None else reduced_ekf if tuning.reduced else ekf
    computer["navigation"] = number_of(navigation, call_navigator)
    set_up_navigator(computer["navigator"], dynamics, tuning)
    if thrusters is not None:
        computer["has_thrusters"], propagator = True, computer["compensator"]["propagator"]
        propagator["model"], propagator["step_angle"] = dynamics.record(), ARC_ANGLE
        for name, value in thrusters._asdict().items():
            computer["modulator"][name] = value


@stage
def navigate(computer: Computer, given: NavigationState) -> None:
    """The first part of `step`, for a caller who wants the estimate before the command."""
    navigator, actuation = computer.navigator, computer.actuation
    if given.time != navigator.time:
        navigator.estimate.runs = given.runs
        held = actuation.delivered if computer.has_thrusters else actuation.command
        call_navigator(computer.navigation, navigator, given, held)


@interface
def call_step(number: int, computer: Computer, given: NavigationState, memory: Memory) -> None:
    """Another on-board step than ours, such as the exported C."""


@stage
def step(computer: Computer, given: NavigationState, law_memory: Memory) -> None:
    """Set `computer.actuation` for the period that `given` begins."""
    nav, actuation = given, computer.actuation
    if computer.navigation:
        navigate(computer, given)
        nav = computer.navigator.estimate
        set_clock(nav, given.time, given.end_time, given.period)
        if computer.prefiltered:
            _adopt_evader(given, nav)
            nav = given
    if computer.has_thrusters:
        if compensate(computer.compensator, computer.modulator, actuation, nav):
            call_law(computer.law, computer.compensator.ahead, actuation, law_memory)
    elif given.time_to_go > 0.0:  # an abort may go on past the end
        call_law(computer.law, nav, actuation, law_memory)
    if computer.assurance.is_on:
        acting = computer.compensator.ahead if computer.has_thrusters else nav
        filter_commands(
            computer.assurance, computer.navigator, acting, actuation, computer.aborter, nav
        )
    if computer.is_watched:
        ahead = computer.compensator.ahead
        watch(computer.monitor, computer.navigator, nav, ahead, actuation, computer.aborter)
    if computer.aborter.count:
        abort(computer.aborter, nav, actuation)
    if computer.has_thrusters:
        modulate(computer.modulator, actuation, given.runs, given.period)
    else:
        limit(actuation, given.runs)
    if computer.assurance.is_on:
        tally(computer.assurance, actuation, given.runs)


@stage
def _adopt_evader(given: NavigationState, estimate: NavigationState) -> None:
    given.filtered = True
    for run in range(given.runs):
        store(given.evader_acceleration, run, load(estimate.evader_acceleration, run))
    if estimate.located:
        copy_evader(estimate, given)


STAND_ALONE = record_type(computer=COMPUTER, given=NAVIGATION_STATE, no_errors=ALL_SENSOR_ERRORS)


class FlightComputer(Resumable):
    """One player's computer for a block of runs, outside the simulation's loop."""

    _assembled = ("law", "computer", "_given", "memory")

    def __init__(
        self, build: Callable[[LawConfig], LawInstance], config: LawConfig, avionics: Avionics
    ) -> None:
        self._build, self.config, self._avionics = build, config, avionics
        self._assemble()

    def _assemble(self) -> None:
        record = new_record(STAND_ALONE)
        self.computer, self._given, self.memory = (
            record["computer"],
            record["given"],
            as_memory(record),
        )
        self.law = self._build(dataclasses.replace(self.config, shared={}))
        set_up_computer(self.computer, self.law, self.config, self._avionics)

    def _memories(self) -> list[Memory]:
        return [self.memory, self.law.memory]

    def period_from(self, time: float) -> float:
        """The last is what is left of the game, which may be up to half as long again."""
        period, time_to_go = self.config.control_period, self.config.duration - time
        return time_to_go if 0.0 < time_to_go < 1.5 * period else period

    def command(
        self, time: float, period: float, states: Array, evader: Array | None = None
    ) -> Array:
        """The commands for rows of `states`, which any sensors read with no further error."""
        place_states(self._given, states, evader)
        _step_alone(self.memory, self.law.memory, time, self.config.duration, period)
        commands: Array = self.computer["actuation"]["command"][:, : len(states)].T.copy()
        return commands


@stage
def _note_seen_alone(navigator: Navigator, given: NavigationState) -> None:
    """With no orbit given, the Sun is seen from where the evader was last reckoned to be."""
    if not given.located:
        copy_evader(navigator.estimate, given)
        given.located = False
    note_seen(navigator, given)


@kernel
def _step_alone(memory: Memory, law_memory: Memory, time: float, end: float, period: float) -> None:
    alone = record_in(memory, STAND_ALONE)
    set_clock(alone.given, time, end, period)
    navigator = alone.computer.navigator
    if note_due(navigator, time):
        if navigator.is_limited:
            _note_seen_alone(navigator, alone.given)
        take_readings(navigator, alone.given, alone.no_errors)
    step(alone.computer, alone.given, law_memory)
